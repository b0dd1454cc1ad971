"""The real payload on Debian's Arm Python under qemu-user, reached through a real OpenSSH server.

With --target ssh:..., the first test runs on that Pi instead, and replaces what is installed there.
MYOEDGE_TEST_PI=trixie-aarch64 emulates the other release.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pi_rig.pi import Pi

import myoedge
from myoedge.edge.pi import plan
from myoedge.firmware_bridge.emulators.registry import make_emulator
from myoedge.firmware_bridge.sources import spi

pytest_plugins = ["pi_rig.fixtures"]
pytestmark = pytest.mark.slow
SYSTEM = os.environ.get("MYOEDGE_TEST_PI", "bookworm-aarch64")


def test_a_pi_from_first_flash_to_rollback(
    request, target, pi_cache, cli, monkeypatch, tmp_path, sim_bundle, other_bundle, broken_bundle,
    db1_bundle, db1_file,
):  # fmt: skip
    """One test, since each step needs the last, and an emulated Pi is slow to make."""
    pi = None
    if not (target and target.startswith("ssh:")):
        pi = Pi(pi_cache, SYSTEM)
        request.addfinalizer(pi.__exit__)
        target = pi.target

    def succeed(*arguments):
        done = cli(*arguments, "--json")
        assert done.status == 0, done.err
        return done.json()

    first = succeed("flash", sim_bundle, target, "--source", "sim", "--hand", "sim")
    assert first["state"] == "ok" and first["device"]["emulated"] == bool(pi)
    assert first["payload_bytes"] <= 100e6
    assert not any(name.startswith(("tensorflow", "keras", "h5py", "pip")) for name in first["parts"])

    if pi:
        pi.systemd.power_off()  # It would only slow the rest down.
    verified = succeed("verify", db1_bundle, db1_file, "--on", target)
    there = verified["target"]
    assert verified["repetitions"] == [2, 5, 7] and there["compared"] >= verified["windows"] > 4000
    assert there["mismatches"] == there["inputs_differing"] == 0
    assert abs(verified["drop_points"]) <= 1 and there["decisions_differing"] == 0
    assert (there["arch"], there["interpreter"]) == (first["arch"], "ai_edge_litert")

    timed = succeed("bench", db1_bundle, "--on", target, "--decisions", 20)
    assert timed["emulated"] == bool(pi) == ("timings" in timed["target"])
    assert set(timed["stage_percentiles_us"]) == {"front_end", "model", "decision"}
    assert timed["target"]["board"] and timed["target"]["temperature_c"] and timed["target"]["throttling"]

    monkeypatch.setattr(plan, "self_test", lambda bundle: None)  # The laptop would not send it.
    refused = cli("flash", broken_bundle, target)
    assert refused.status == 1 and "golden vectors" in refused.err and "Nothing has changed" in refused.err

    if pi:
        # An upgrade by the card, on the same system.
        second = succeed("flash", other_bundle, f"sd:{pi.boot}", "--source", "sim", "--os", first["os"])
        assert f"INSTALLED {second['release']}" in pi.first_boot()
    else:
        second = succeed("flash", other_bundle, target)
    back = succeed("flash", target, "--rollback")
    assert (back["release"], back["previous"], back["state"]) == (first["release"], second["release"], "ok")

    if pi:
        pi.systemd.power_off()
        record_from_an_emulated_converter(pi, cli, tmp_path)
    print(there, *(f"{kind} {verified[kind]['balanced_accuracy']:.1f}" for kind in ("float", "int8")))


def record_from_an_emulated_converter(pi, cli, tmp_path):
    """This is what runs the cross-compiled spidev and sampler."""
    shim = Path(spi.__file__).with_name("spi_shim.c")
    compile_it = ["-m", "ziglang", "cc", "-target", "aarch64-linux-gnu.2.36", "-shared", "-fPIC", "-O3", "-s"]
    caches = dict.fromkeys(
        ("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), f"{os.environ['MYOEDGE_CACHE']}/pi/zig"
    )
    subprocess.run(
        [sys.executable, *compile_it, shim, "-o", pi.root / "shim.so"], env=os.environ | caches, check=True
    )
    pi.program("python3", f'QEMU_SET_ENV=LD_PRELOAD={pi.root}/shim.so exec {pi.python} "$@"')
    codes = np.random.default_rng(0).integers(0, 1024, (2000, 2)).astype(np.float32)
    signal = myoedge.Recording(emg=codes, rate_hz=1000)
    with make_emulator("mcp3008", signal, loop=True) as chip:
        arguments = ("--source", chip.source, "--seconds", 1, "--fast", "--no-check", "-o", tmp_path / "r.db")
        done = cli("record", "--on", pi.target, *arguments)
        assert done.status == 0, done.err
        assert chip.violations == []
    np.testing.assert_array_equal(myoedge.read(tmp_path / "r.db").emg, codes[:1000])


def test_a_32_bit_pi_runs_on_tflite_runtime(pi_cache, db1_bundle, db1_file):
    with Pi(pi_cache, "bookworm-armv7l") as pi:
        assert not shutil.which("cc", path=pi.environment["PATH"])
        verified = myoedge.verify(db1_bundle, db1_file, on=pi.target, reps=[2], max_drop=100)
    there = verified["target"]
    assert (there["arch"], there["interpreter"], there["mismatches"]) == ("armv7l", "tflite_runtime", 0)
    assert there["compared"] > 1000 and there["decisions_differing"] == 0
