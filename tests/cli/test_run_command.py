"""`run`, `stop`, `resume`, `release` and `hand`, as a user gives them."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager
from functools import partial

import pytest

from myoedge.edge.runtime.commands import Commands
from myoedge.edge.runtime.observer import Report
from myoedge.edge.runtime.remote import Listener
from myoedge.firmware_bridge.emulators.registry import make_hand_emulator


@pytest.fixture(autouse=True)
def control(tmp_path_factory, monkeypatch):
    """A folder of its own, so that no test can reach a controller that it did not start."""
    folder = tmp_path_factory.mktemp("c")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MYOEDGE_CONTROL", ".")  # A socket's whole path may have only about 100 bytes.
    return folder


@contextmanager
def controller(*arguments, python=(), **streams):
    command = [sys.executable, *python, "-m", "myoedge", "run", "--jsonl", *map(str, arguments)]
    with subprocess.Popen(
        command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def line_with(process, **wanted):
    for text in process.stdout:
        if wanted.items() <= (line := json.loads(text)).items():
            return line
    raise AssertionError(f"no line had {wanted}")


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_fast_replay_prints_every_decision(cli, sim_bundle):
    done = cli("run", sim_bundle, "--source", "sim", "--fast", "--seconds", 130, "--jsonl")
    lines = [json.loads(line) for line in done.out.splitlines()]
    assert (done.status, done.err) == (0, "")
    assert [line["sample"] for line in lines] == list(range(lines[0]["sample"], 130_001, 50))
    assert list(lines[0])[:7] == ["sample", "time_s", "raw", "confidence", "gesture", "speed", "state"]
    assert lines[0]["unknown"] is False


def test_the_default_output_is_a_line_for_each_change(cli, sim_bundle):
    done = cli("run", sim_bundle, "--source", "sim", "--fast", "--seconds", 9, "--hand", "sim")
    lines = done.out.splitlines()[1:]
    assert [line.split()[2] for line in lines] == ["rest", "open", "rest", "close"]
    assert "hand: hold" in lines[0] and "hand: open" in lines[1]
    assert "simulated" in done.err


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--source", "sim,channels=4"], 2, "has 4 EMG channels"),
        (["--source", "sim,rate=500"], 2, "rate of 500 Hz"),
        (["--source", "sim", "--seconds", "nan"], 2, "--seconds"),
        (["--source", "sim", "--hand", "abilty:x"], 2, "did you mean ability"),
        (["--source", "sim", "--hand", "sim,map=absent.toml"], 2, "absent.toml"),
        (["--source", "sim", "--hand", "ability:absent"], 1, "plug it in"),
        (["--source", "sim", "--stop-button", "4", "--release-button", "4"], 2, "of its own"),
    ],
)
def test_bad_input_is_one_line(cli, sim_bundle, arguments, status, words):
    done = cli("run", sim_bundle, *arguments)
    assert (done.status, done.out, done.err.count("\n")) == (status, "", 1)
    assert words in done.err


@pytest.mark.slow
def test_the_loop_imports_neither_scipy_nor_tensorflow_and_ends_with_its_reader(sim_bundle, tmp_path):
    with (
        open(tmp_path / "imports", "w") as imports,
        controller(sim_bundle, "--source", "sim", python=["-X", "importtime"], stderr=imports) as process,
    ):
        line_with(process, state="ok")
        process.stdout.close()
        assert process.wait(60) == 0
    names = {line.split("|")[-1].strip() for line in (tmp_path / "imports").read_text().splitlines()}
    assert names & {"numpy", "scipy", "tensorflow", "keras"} == {"numpy"}


@pytest.mark.slow
def test_a_stop_holds_through_release_and_a_restart(cli, sim_bundle):
    arguments = sim_bundle, "--source", "sim", "--hand", "sim", "--seconds", 120
    with controller(*arguments) as process:
        line_with(process, state="ok")
        assert cli("stop").status == 0
        line_with(process, state="stopped", command="stop")
        assert cli("release").status == 0
        line_with(process, state="stopped", command="release")
    with controller(*arguments) as process:
        assert line_with(process)["state"] == "stopped"
        assert cli("resume").status == 0
        line_with(process, state="ok")
        process.terminate()
        line_with(process, state="stopped", command="stop", reason="the controller was told to end")
        assert process.wait(60) == 0
    done = cli("stop")
    assert (done.status, "no controller is running" in done.err) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGTSTP, signal.SIGHUP, signal.SIGQUIT]
)
def test_a_signal_stops_a_moving_hand_even_while_the_disk_is_full(sim_bundle, tmp_path, request, number):
    (tmp_path / "map").write_text("motion.travel_ms = 20000")
    # A child inherits a signal that is ignored, as under nohup, and the controller then leaves it so.
    request.addfinalizer(partial(signal.signal, number, signal.signal(number, signal.SIG_DFL)))
    with make_hand_emulator("inspire") as hand, open("/dev/full", "w") as full:
        hand.fingers.obstacle = [0.01] * 6
        name = f"inspire:{hand.path},map={tmp_path / 'map'},patience_ms=30000"
        with controller(
            sim_bundle, "--source", "sim,hold=1,rest=0.5", "--hand", name, stdout=full
        ) as process:
            until(lambda: hand.fingers.strain(5) >= 0.003)
            process.send_signal(number)
            assert process.wait(60) == 0
            assert b"No space left" in process.stderr.read()
        until(lambda: hand.fingers.target == pytest.approx(hand.fingers.position, abs=0.001))


def test_a_full_disk_fails_a_fast_replay(sim_bundle):
    with (
        open("/dev/full", "w") as full,
        controller(sim_bundle, "--source", "sim", "--fast", stdout=full) as process,
    ):
        assert process.wait(60) == 1
        assert b"No space left" in process.stderr.read()


@pytest.mark.slow
def test_a_hand_is_stopped_and_released_after_its_controller_has_died(cli, tmp_path):
    (tmp_path / "map").write_text("motion.travel_ms = 700")
    with make_hand_emulator("inspire") as hand:
        fingers, name = hand.fingers, f"inspire:{hand.path},map={tmp_path / 'map'},patience_ms=30000"
        fingers.position, fingers.obstacle, fingers.target = [0.1] * 6, [0.1] * 6, [1.0] * 6
        assert cli("stop", "--hand", name).status == 0
        until(lambda: fingers.target == pytest.approx([0.1] * 6))
        assert cli("release", "--hand", name).status == 0
        until(lambda: max(fingers.position) < 0.01)


@pytest.mark.parametrize(
    ("sample", "state", "command", "arguments", "status", "words"),
    [
        (200, "ok", "hold", ["release"], 0, "is opening"),
        (0, "not_connected", None, ["release"], 0, "is opening"),
        (200, "hand_fault", "stop", ["release"], 1, "may not open: the reason"),
        (200, "ok", None, ["release"], 1, "driving no hand"),
        (200, "ok", None, ["stop", "--hand", "sim"], 0, "The hand is stopped"),
        (200, "ok", "hold", ["stop", "--hand", "sim"], 0, "Stopped, until `myoedge resume`"),
        (200, "ok", "hold", ["stop", "--hand", "ability:absent"], 1, "plug it in"),
    ],
)
def test_an_order_says_what_came_of_it(cli, sample, state, command, arguments, status, words):
    with Listener(commands := Commands(), hand="sim" if command or not sample else "") as listener:
        listener.decided(Report(sample, 0.0, None, 0.0, 0, 0.0, state, "the reason", command))
        done = cli(*arguments)
    assert (done.status, words in done.out + done.err, commands.latest[1]) == (status, True, arguments[0])


def test_a_slow_caller_is_obeyed_and_holds_up_no_other(cli, control, monkeypatch):
    monkeypatch.setattr("myoedge.edge.runtime.remote._ANSWER_S", 60)
    with Listener(commands := Commands()), socket.socket(socket.AF_UNIX) as slow:
        slow.connect(next(control.glob("*.sock")).name)
        assert (cli("release").status, commands.stopped) == (0, False)
        slow.sendall(b"stop\n")
        assert json.loads(slow.recv(1000))["stopped"]


@pytest.fixture
def keys(monkeypatch):
    reader, writer = os.pipe()

    def press(text):
        os.write(writer, text.encode())
        os.close(writer)

    with open(reader) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        yield press


def test_jogging_saves_direction_and_end_points_and_keeps_the_rest(cli, keys, tmp_path):
    path = tmp_path / "hand.toml"
    path.write_text('[joints.claw]\nopen = 10\nchannel = 3\n\n# Mine.\n[gestures]\nopen = "open"\n')
    keys("-c\x1b[A+++o\n")
    assert cli("hand", f"sim,map={path}").status == 0
    saved = tomllib.loads(path.read_text())
    assert saved == {
        "joints": {"claw": {"channel": 3, "open": 16, "closed": 8}},
        "gestures": {"open": "open"},
    }
    assert "# Mine.\n[gestures]" in path.read_text()


def test_end_points_in_one_place_are_not_saved(cli, keys, tmp_path):
    keys("oc" + "\n" * 6)
    assert cli("hand", "sim", "-o", tmp_path / "hand.toml").status == 1
    assert not (tmp_path / "hand.toml").exists()


def test_hand_shows_what_each_gesture_does(cli, sim_bundle):
    assert "pinch      close in pinch" in cli("hand", "ability:port", "--gestures", sim_bundle).out
