"""A Pi that the released code has flashed takes this code, and can go back."""

import json
import socket
import subprocess
import sys

import pytest
from release import checkout
from release.surface import HERE, STORED, Slack, keys

from support import ROOT, missing

pytest_plugins = ["pi_rig.fixtures"]
pytestmark = pytest.mark.slow
SOURCE = "--source=sim:channels=4,rate=200"


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Runs a command of the release with --json."""
    if subprocess.run(["git", "-C", ROOT, "cat-file", "-e", checkout.COMMIT]).returncode:
        missing("the release is not in this clone's history; run `git fetch --unshallow`")
    environment = checkout.check_out(tmp_path_factory.mktemp("release"))

    def run(*arguments):
        command = [sys.executable, HERE / "host_command.txt", *map(str, arguments), "--json"]
        return json.loads(subprocess.check_output(command, env=environment))

    return run


def assert_keeps_keys(old, done):
    assert done.status == 0, done.err
    assert not {fact for fact in keys("", old) if not isinstance(fact, Slack)} - set(keys("", done.json()))
    return done.json()


@pytest.mark.parametrize("console", [False, True])
def test_it_upgrades_and_rolls_back(released, host_pi, cli, sim_bundle, console):
    pi, hand_map = host_pi, STORED / "hand.toml"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        page = ["--hotspot", f"--listen=127.0.0.1:{probe.getsockname()[1]}"] * console
    devices = [SOURCE, f"--hand=sim,map={hand_map}", *page]
    old = released("flash", STORED / "lda.myo", pi.target, *devices)
    assert pi.running() == old["release"]
    assert_keeps_keys(released("status", pi.target), cli("status", pi.target, "--json"))

    new = assert_keeps_keys(old, cli("flash", pi.target, "--json"))
    assert pi.running() == new["release"] != old["release"] == new["previous"]
    kept = ("model", "source", "hand", "console", "hotspot")
    assert [new.get(key) for key in kept] == [old.get(key) for key in kept]
    assert (pi.store / "current/hand.toml").read_bytes() == hand_map.read_bytes()

    assert cli("flash", pi.target, "--rollback").status == 0
    pi.power_cycle()
    assert pi.running() == old["release"] and released("status", pi.target)["passed"]

    # With a bundle of today's format in between, which the release may be unable to read.
    assert cli("flash", sim_bundle, pi.target, "--source=sim", "--hand=sim", *page).status == 0
    assert pi.running() not in (old["release"], new["release"])
    assert cli("flash", pi.target, "--rollback").status == 0
    assert pi.running() == old["release"]


def test_the_keys_of_other_commands_for_a_pi(released, host_pi, cli, tmp_path):
    """The release is asked first, and then this code, of the Pi that the release has flashed."""
    bundle, on = STORED / "lda.myo", f"--on={host_pi.target}"
    visit = tmp_path / "visit.db"
    visit.write_bytes((STORED / "visit.db").read_bytes())
    released("flash", bundle, host_pi.target, SOURCE)
    for command in (
        ["verify", bundle, visit, on],
        ["bench", bundle, on, "--decisions=20"],
        ["flash", bundle, f"sd:{host_pi.boot}", SOURCE, "--os=bookworm", "--dry-run"],
    ):
        assert_keeps_keys(released(*command), cli(*command, "--json"))
