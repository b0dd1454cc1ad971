import os
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import gpiod
import pytest
from pi_rig.pi import wait_for

from myoedge import Commands, Observer, PortLost, run
from myoedge.edge.pi import led, watchdog
from myoedge.edge.pi.installer.settings import Settings
from myoedge.edge.pi.service import _Releases, control_folder
from myoedge.edge.pi.visit import why_recalibrate
from myoedge.edge.runtime.observer import FitNews, Report
from myoedge.edge.runtime.remote import Listener, send
from myoedge.firmware_bridge.emulators.registry import make_hand_emulator

STRICT, LAX = b"WATCHDOG_USEC=2000000\nWATCHDOG=1", b"WATCHDOG_USEC=60000000\nWATCHDOG=1"


def test_only_a_turning_loop_feeds_the_watchdog(monkeypatch):
    name, now = f"myoedge-test-{os.urandom(4).hex()}", [100.0]
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    monkeypatch.setenv("WATCHDOG_USEC", "2000000")
    monkeypatch.setattr(watchdog, "time", SimpleNamespace(monotonic=lambda: now[0]))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.setblocking(False)
        with closing(watchdog.Watchdog()) as dog:
            for _ in range(50):
                now[0] += 0.02
                dog.ticked("ok")
            now[0] += 10
            dog.decided(Report(0, 0.0, None, 0.0, 0, 0.0, "ok", None))
            dog.ended()
        assert [systemd.recv(100) for _ in range(7)] == [b"READY=1", LAX, *[STRICT] * 4, LAX]
        with pytest.raises(BlockingIOError):
            systemd.recv(100)


@pytest.mark.parametrize(
    ("state", "others", "silent_s", "pattern"),
    [
        ("ok", {}, 0, "11111111"),
        ("stopped", {}, 0, "11100001"),
        ("hand_fault", {}, 0, "01010101"),
        ("ok", {}, 1, "01010101"),
        ("ok", {"fit": "poor"}, 0, "01000001"),
        ("hand_fault", {"fit": "poor"}, 0, "01010101"),
        ("waiting", {"fit": "poor", "command": "follow"}, 0, "11100001"),
    ],
)
def test_the_led(monkeypatch, state, others, silent_s, pattern):
    shown, enough, now = [], threading.Event(), [0.0]

    class Line:
        __enter__ = __exit__ = lambda *_: None

        def set_value(self, pin, value):
            shown.append(str(value.value))
            if len(shown) == 8:
                enough.set()

    monkeypatch.setattr(gpiod, "request_lines", lambda *_, **__: Line())
    monkeypatch.setattr(led, "_BEAT_S", 0.001)
    monkeypatch.setattr(led, "time", SimpleNamespace(monotonic=lambda: now[0]))
    light = led.Led(16, "chip")
    light.decided(Report(0, 0.0, None, 0.0, 0, 0.0, state, None, **others))
    now[0] += silent_s
    with light:
        assert enough.wait(60)
    assert "".join(shown[:8]) == pattern and shown[-1] == "0"


@pytest.mark.slow
def test_it_waits_for_its_source_and_can_release_meanwhile(sim_bundle, tmp_path, monkeypatch):
    (tmp_path / "bundle.myo").write_bytes(sim_bundle.read_bytes())
    monkeypatch.chdir(tmp_path)
    with make_hand_emulator("lines-hand") as hand:
        hand.fingers.position, hand.fingers.target = [0.3] * 6, [0.3] * 6
        settings = Settings(f"lines:{tmp_path}/absent", f"lines:{hand.path},patience_ms=20000", model="lda")
        (tmp_path / "settings.json").write_bytes(settings.to_json())
        command = [sys.executable, "-X", "importtime", "-m", "myoedge.edge.pi.tasks", "serve"]
        with open("log", "w") as log:
            service = subprocess.Popen(
                command,
                env=os.environ | {"RUNTIME_DIRECTORY": "run", "STATE_DIRECTORY": "state"},
                stdout=log,
                stderr=log,
            )
        try:
            wait_for(lambda: service.poll() or "not_connected" in (tmp_path / "log").read_text())
            assert send("release", "run")[0]["state"] == "not_connected"
            wait_for(lambda: max(hand.fingers.position) < 0.01)
            send("stop", "run")
        finally:
            service.terminate()
        assert service.wait() == 0
    log = (tmp_path / "log").read_text()
    assert log.count("not_connected") == 1 and "scipy" not in log
    shutil.rmtree("run")  # As a power cut does.
    monkeypatch.setenv("RUNTIME_DIRECTORY", "run")
    monkeypatch.setenv("STATE_DIRECTORY", "state")
    with Listener(commands := Commands(), control_folder()):
        assert commands.stopped


@pytest.mark.slow
def test_the_service_adapts_and_keeps_the_fit_on_the_card(sim_bundle, tmp_path, monkeypatch):
    (tmp_path / "bundle.myo").write_bytes(sim_bundle.read_bytes())
    monkeypatch.chdir(tmp_path)
    settings = Settings("sim:channels=4-8,1-3,speed=20", model="lda", adapt=True)
    (tmp_path / "settings.json").write_bytes(settings.to_json())
    environment = os.environ | {"RUNTIME_DIRECTORY": "run", "STATE_DIRECTORY": "state"}
    command = [sys.executable, "-m", "myoedge.edge.pi.tasks", "serve"]
    log = tmp_path / "log"
    with log.open("w") as file, subprocess.Popen(command, env=environment, stdout=file) as service:
        try:
            wait_for(lambda: any(word in log.read_text() for word in ("dapted", "refused")))
            assert "135 degrees" in log.read_text()
            assert send("status", "run")[0]["fits"]["in_use"] == "adapted"
        finally:
            service.terminate()
    assert list(tmp_path.glob("state/fits/*/1-adapted.myo")) and list(tmp_path.glob("state/fits/*/fits.json"))


def test_status_asks_for_recalibration(tmp_path):
    def why():
        return why_recalibrate(send("status", str(tmp_path))[0])

    report = Report(0, 0.0, None, 0.0, 0, 0.0, "ok", None)
    with Listener(Commands(), str(tmp_path)) as listener:
        listener.decided(report)
        assert why() is None
        listener.refitted(FitNews("given", 0, True, ""))
        assert "round was refused" in why()
        listener.decided(report._replace(fit="poor"))
        assert "no longer fits" in why()


def test_a_release_is_kept_until_the_hand_is_there(monkeypatch):
    tries = []

    def connect(hand, release, cancelled):
        tries.append(release)
        if len(tries) == 1:
            raise PortLost("absent")

    monkeypatch.setattr("myoedge.edge.pi.service.command_hand", connect)
    releases = _Releases(commands := Commands(), "sim")
    commands.release()
    with pytest.raises(PortLost):
        releases.obey()
    releases.obey()
    releases.obey()
    assert tries == [True, True]


@pytest.mark.parametrize(("seconds", "kept"), [(0.3, True), (5, False)])
def test_a_release_that_its_run_did_not_finish_is_kept(sim_bundle, seconds, kept):
    releases = _Releases(commands := Commands(), "sim")

    class Asks(Observer):
        def started(self, bundle, source):
            commands.release()

    run(sim_bundle, "sim", "sim", fast=True, seconds=seconds, commands=commands, observers=[Asks(), releases])
    assert (commands.latest[1] == "release") == kept


def test_a_stop_cuts_short_a_release_between_runs(monkeypatch):
    releases, naps = _Releases(commands := Commands(), "sim"), []
    clock = SimpleNamespace(sleep=lambda seconds: naps.append(commands.stop()))
    monkeypatch.setattr("myoedge.edge.runtime.manual_override.time", clock)
    commands.release()
    releases.obey()
    assert len(naps) == 1
