"""Flashing over a real OpenSSH server. The Pi runs this machine's Python, since Arm adds nothing here."""

import io
import os
import shutil
import signal
import socket
import subprocess
import sys
import termios
import threading
from contextlib import closing, redirect_stdout
from http.client import HTTPConnection

import pytest
from pi_rig.pi import SUDO_PASSWORD, wait_for

import myoedge
from myoedge.edge.pi import payload
from myoedge.edge.pi.installer.settings import Settings
from myoedge.edge.pi.record import record_on
from myoedge.firmware_bridge.emulators.registry import make_hand_emulator

pytest_plugins = ["pi_rig.fixtures"]
pytestmark = pytest.mark.slow


def idle(pi):
    """Wait until no installer is at work."""
    wait_for(lambda: subprocess.run(["flock", "-n", pi.store / "lock", "true"]).returncode == 0)


def test_a_connection_cut_at_each_step_leaves_a_release_running(host_pi, sim_bundle, tmp_path, monkeypatch):
    pi, pid = host_pi, tmp_path / "pid"
    (tmp_path / "ssh").write_text(f'#!/bin/sh\necho $$ >{pid}\nexec {shutil.which("ssh")} "$@"\n')
    (tmp_path / "ssh").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    running = myoedge.flash(sim_bundle, pi.target, source="sim", hand="sim")["release"]
    parts, ballast = (
        payload.runtime_parts,
        payload.Archive.of("ballast", payload.zipped({"b": os.urandom(4 << 20)})),
    )
    monkeypatch.setattr(payload, "runtime_parts", lambda *arguments: [*parts(*arguments), ballast])

    # Once the Pi has everything, it finishes by itself.
    steps = {"stopping the hand": False, "sending 4 MB": False, "sending the bundle and the settings": False}
    steps |= dict.fromkeys(("running the golden vectors", "trying the new release", "switching"), True)
    for seed, (step, finishes) in enumerate(steps.items()):

        def cut(stage, fraction, step=step):
            if stage == step and pid.exists() and (fraction > 0.5 or "MB" not in step):
                os.kill(int(pid.read_text()), signal.SIGKILL)
                pid.unlink()

        try:
            myoedge.flash(sim_bundle, pi.target, source=f"sim:seed={seed}", hand="sim", progress=cut)
        except myoedge.DeviceError as error:
            assert "was lost" in str(error)
        assert not pid.exists(), step
        idle(pi)
        assert (pi.current != running) == finishes, step
        assert (running := pi.running()) == pi.current
    assert not list((pi.store / "scratch").iterdir()) and len(list((pi.store / "releases").iterdir())) == 2


def test_upgrade_failure_and_rollback(host_pi, cli, sim_bundle, other_bundle, tmp_path):
    pi, hand_map = host_pi, tmp_path / "a $(touch owned) 'map'.toml"
    hand_map.write_text("[motion]\ntravel_ms = 700\n")
    assert cli("status", pi.target).status == 1
    assert cli("flash", sim_bundle, pi.target, "--source", "sim", "--dry-run").status == 0
    assert not pi.store.exists()

    first = cli(
        "flash", sim_bundle, pi.target, "--source", "sim", "--hand", f"sim,map={hand_map}", "--json"
    ).json()
    assert cli("flash", pi.target, "--rollback").status == 2
    hand_map.unlink()
    second = cli("flash", other_bundle, pi.target, "--json").json()
    assert (second["source"], second["hand"], second["previous"]) == (
        "sim",
        "sim,map=hand.toml",
        first["release"],
    )
    assert second["sent_bytes"] < 2 * other_bundle.stat().st_size
    assert (pi.store / "current/hand.toml").read_text() == "[motion]\ntravel_ms = 700\n"

    absent = f"lines:{tmp_path}/$(touch owned);`touch owned`"
    failed = cli("flash", sim_bundle, pi.target, "--hand", absent)
    assert (
        failed.status == 1 and f"gone back to {second['release']}" in failed.err and "$(touch" in failed.err
    )
    assert pi.running() == pi.current == second["release"] and not list(pi.root.parent.rglob("owned"))

    assert "Rolled back" in cli("flash", pi.target, "--rollback").out
    pi.power_cycle()
    assert pi.running() == first["release"]
    status = cli("status", pi.target, "--json").json()
    assert (status["passed"], status["model"], status["previous"]) == (True, "lda", second["release"])
    assert (status["temperature_c"], status["throttling"]) == (
        48.3,
        "undervoltage earlier, throttled earlier",
    )
    assert "other on sim: 8 channels at 1000 Hz" in cli("logs", pi.target).out


def test_the_service_stops_the_hand_and_writes_nothing(host_pi, cli, sim_bundle, sim_recording):
    pi = host_pi
    with make_hand_emulator("lines-hand") as hand:
        heard, parse = [], hand.parse
        hand.parse = lambda data: (
            heard.append((pi.systemd.process.pid, pi.systemd.process.poll(), data)) or parse(data)
        )
        myoedge.flash(sim_bundle, pi.target, source="sim", hand=f"lines:{hand.path},patience_ms=20000")

        def files():
            kept = (
                path
                for folder in ("opt", "etc", "usr", "var", "boot")
                for path in (pi.root / folder).rglob("*")
            )
            return {path: path.lstat().st_mtime_ns for path in kept}

        before, victim = files(), pi.systemd.process
        assert (
            pi.systemd.notices[0] == "READY=1" and "WATCHDOG_USEC=2000000\nWATCHDOG=1" in pi.systemd.notices
        )
        victim.kill()
        wait_for(lambda: "told to stop" in pi.systemd.log.read_text())
        # The emulator reads in a thread of its own, which may come to the command after the log has it.
        wait_for(lambda: any(pid == victim.pid and code and b"stop\n" in data for pid, code, data in heard))
        wait_for(lambda: pi.systemd.restarts)
        assert pi.running() == pi.current and files() == before

        frames = []

        def count(stage, _):
            if stage.startswith(("sending the recording", "deciding")):
                assert not pi.systemd.active
                frames.append(hand.frames)

        assert myoedge.verify(sim_bundle, sim_recording, on=pi.target, progress=count)["passed"]
        assert len(frames) > 2 and frames[1] == frames[-1]
        assert pi.running() == pi.current and not hand.violations


def test_a_first_flash_with_no_bundle_is_for_recording(host_pi, cli, tmp_path):
    pi = host_pi
    done = cli("flash", pi.target, "--source", "mcp3008:0.0,channels=1-2,rate=1000", "--hand", "pca9685:1")
    assert done.status == 0 and "myoedge record --on" in done.out and not pi.systemd.active
    assert Settings.from_json((pi.store / "current/settings.json").read_bytes()).groups == ["i2c", "spi"]
    assert {"dtparam=spi=on", "dtparam=i2c_arm=on"} <= set((pi.boot / "config.txt").read_text().splitlines())
    version = subprocess.check_output(
        [pi.root / "usr/bin/python3", pi.root / "usr/local/bin/myoedge", "--version"]
    )
    assert myoedge.__version__ in version.decode()

    assert cli("flash", pi.target, "--source", "sim:channels=2").status == 0
    done = cli("record", "--on", pi.target, "--seconds", 2, "--fast", "-o", tmp_path / "r.db")
    assert done.status == 0 and f"Wrote {tmp_path / 'r.db'}" in done.out
    assert myoedge.read(tmp_path / "r.db").emg.shape == (2000, 2)
    assert not list((pi.root / "var/lib/myoedge/outbox").iterdir())
    report = cli("doctor", "--on", pi.target, "--seconds", 0.5, "--json").json()
    assert len(report["signal"]["channels"]) == 2 and "undervoltage" in report["problems"][-1]


def test_host_keys_and_sudo(host_pi, cli, monkeypatch):
    with_sudo = f"{host_pi.target},sudo=yes"
    done = cli("status", with_sudo)
    assert done.status == 2 and "MYOEDGE_SUDO_PASSWORD" in done.err
    monkeypatch.setenv("MYOEDGE_SUDO_PASSWORD", "wrong")
    assert "did not accept the password" in cli("status", with_sudo).err
    monkeypatch.setenv("MYOEDGE_SUDO_PASSWORD", SUDO_PASSWORD)
    assert "not installed" in cli("status", with_sudo).err
    assert SUDO_PASSWORD not in (host_pi.root / "commands").read_text()

    assert "Permission denied" in cli("status", host_pi.target.replace("pi@", "nobody@")).err
    host_pi.server.trust("stranger")
    done = cli("flash", host_pi.target, "--source", "sim")
    assert done.status == 1 and "Host key verification failed" in done.err and not host_pi.store.exists()


def test_record_passes_keys_to_the_pi(host_pi, tmp_path):
    """Ctrl-C goes to the Pi's terminal, where it finishes the recording, and the file still comes back."""
    keyboard, terminal = os.openpty()

    def person():
        wait_for(
            lambda: any(path.stat().st_size for path in host_pi.root.glob("var/lib/myoedge/outbox/*.db"))
        )
        wait_for(lambda: "close" in screen.getvalue())
        os.write(keyboard, b"\x03")

    arguments = ["--gestures=close", "--reps=50", "--no-check"]
    with (
        open(terminal) as stdin,
        pytest.MonkeyPatch.context() as patch,
        redirect_stdout(io.StringIO()) as screen,
    ):
        patch.setattr(sys, "stdin", stdin)
        before = termios.tcgetattr(stdin)
        threading.Thread(target=person, daemon=True).start()
        status = record_on(host_pi.target, arguments, str(tmp_path / "r.db"), source="sim", terminal=True)
        assert termios.tcgetattr(stdin) == before
    os.close(keyboard)
    assert status == 0 and "Wrote" in screen.getvalue() and (tmp_path / "r.db").stat().st_size


def test_the_console_needs_its_token_and_keeps_it(host_pi, cli, sim_bundle):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        listen = f"127.0.0.1:{probe.getsockname()[1]}"
    done = cli(
        "flash",
        sim_bundle,
        host_pi.target,
        "--source",
        "sim",
        "--hand",
        "sim",
        "--hotspot",
        "--listen",
        listen,
    )
    assert done.status == 0, done.err
    token = (host_pi.store / "current/private/token").read_text().strip()
    assert f"http://{listen}/?token={token}" in done.out and "with the password" in done.out
    assert host_pi.running() == host_pi.current

    def answer(query):
        with closing(HTTPConnection(listen)) as page:
            page.request("GET", f"/{query}")
            return page.getresponse().status

    assert answer(f"?token={token}") < 400 <= answer("?token=wrong")
    assert token in cli("flash", host_pi.target, "--json").json()["console"]
