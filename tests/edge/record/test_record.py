import json
import os
import pty
import resource
import sqlite3
import subprocess
import sys
import time
from collections import deque
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.edge.record.options import RecordOptions, label_gestures
from myoedge.firmware_bridge.address import Address
from myoedge.firmware_bridge.emulators.registry import make_emulator
from myoedge.firmware_bridge.sources.base import Context
from myoedge.firmware_bridge.sources.sim.driver import SimSource
from myoedge.recordings.store.tables import contents

SHORT = RecordOptions(gestures="open,close,pinch", reps=3, hold_s=2, rest_s=1.5)
BRIEF = ["--source", "sim:rate=200", "--fast", "--gestures", 2, "--reps", 2, "--hold", 2, "--rest", 1]
COMMAND = [sys.executable, "-P", "-m", "myoedge", "record"]


class Wearer(SimSource):
    """The simulated subject, who makes the cues numbered in `faults`, from 1, in another way."""

    def __init__(self, faults=None, spoil=None):
        super().__init__(Address("sim:rate=200", "source"), Context(myoedge.ReadOptions(), fast=True))
        self.faults, self.spoil, self.asked, self.cues = faults or {}, spoil or {}, 0, 0
        self.open()

    def cue(self, gesture):
        self.cues += bool(gesture and not self.asked)
        self.asked = gesture
        super().cue(gesture and self.faults.get(self.cues, gesture))

    def _read(self, timeout, need):
        block = super()._read(timeout, need)
        if (spoil := self.spoil.get(self.cues)) and (self.asked or not self.cues):
            spoil(block)
        return block


def query(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(statement).fetchall()


def kept(path):
    return [(cue.label, cue.repetition) for cue in contents(path).cues if not cue.set_aside]


def test_without_cues_every_sample_is_kept_from_the_first(cli, tmp_path):
    path = tmp_path / "r.db"
    result = cli("record", "--source", "sim", "-o", path, "--seconds", 2.5, "--fast", "--json").json()
    assert (result["samples"], result["dropped"]) == (2500, 0)
    np.testing.assert_array_equal(myoedge.read(path).emg, myoedge.simulate(repetitions=1).emg[:2500])
    blobs = query(path, "SELECT type, emg FROM samples ORDER BY first")
    counts = np.concatenate([np.frombuffer(blob, kind) for kind, blob in blobs])
    np.testing.assert_array_equal(counts.reshape(-1, 8), myoedge.read(path).emg)


def test_a_serial_armband_is_recorded_with_its_losses(tmp_path):
    played = myoedge.simulate(rate_hz=250, repetitions=1)
    with (
        make_emulator("cyton", played, paced=False) as emulator,
        myoedge.open_source(emulator.source, fast=True) as source,
    ):
        emulator.step(100)
        emulator.drop(3)
        emulator.step(150)
        result = myoedge.record(source, tmp_path / "r.db", RecordOptions(seconds=0.8))
    assert (result["samples"], result["dropped"]) == (200, 3)
    assert query(tmp_path / "r.db", "SELECT lost, reason FROM gaps") == [(3, "lost")]
    np.testing.assert_allclose(myoedge.read(tmp_path / "r.db").emg[:100], played.emg[:100], atol=0.1)


def test_cues_have_their_times_and_the_facts_are_kept(cli, tmp_path):
    facts = ["--person", "P1", "--visit", "2", "--arm", "left", "--notes", "it's é'); DROP TABLE cues; --"]
    assert cli("record", *BRIEF, "-o", tmp_path / "r.db", *facts).status == 0
    cues = query(tmp_path / "r.db", "SELECT start, stop, label, repetition FROM cues")
    assert cues == [(200, 600, 1, 1), (800, 1200, 2, 1), (1400, 1800, 1, 2), (2000, 2400, 2, 2)]
    summary = cli("inspect", tmp_path, "--json").json()
    (visit,) = summary["visits"]
    assert (visit["person"], visit["visit"], visit["details"]["notes"]) == ("P1", "2", facts[-1])
    assert summary["names"] == {"0": "rest", "1": "open", "2": "close"}


def test_shuffling_keeps_each_gesture_once_a_round():
    plan = RecordOptions(reps=30, shuffle=True).plan()
    rounds = [tuple(label for label, number in plan if number == n) for n in range(1, 31)]
    assert len(set(rounds)) > 1 and {tuple(sorted(each)) for each in rounds} == {(1, 2, 3, 4, 5, 6)}


def test_a_gesture_keeps_its_label_in_any_order():
    assert label_gestures(["Pinch", "rest", "wave", "fist"]) == {3: "Pinch", 2: "wave", 1: "fist"}
    assert label_gestures(["2"]) == label_gestures(["2", "1"]) == {1: "open", 2: "close"}


def clip(block):
    block.emg[:, 4] = (block.emg[:, 4] * 100).clip(-2048, 2047)


def lose(block):
    block.lost = 3


@pytest.mark.parametrize(
    ("wearer", "flag"),
    [
        ({"faults": {5: 0}}, "weak"),
        ({"faults": {5: 3}}, "looks like pinch"),
        ({"spoil": {5: clip}}, "clipped on channel 5"),
        ({"spoil": {5: lose}}, "broken"),
    ],
)
def test_a_bad_repetition_is_flagged_or_taken_again(tmp_path, wearer, flag):
    (flagged,) = myoedge.record(Wearer(**wearer), tmp_path / "a.db", SHORT)["flagged"]
    assert (flagged["gesture"], flagged["repetition"]) == ("close", 2) and flag in flagged["flag"]
    assert "close:2" in myoedge.read(tmp_path / "a.db").warnings[-1]
    result = myoedge.record(Wearer(**wearer), tmp_path / "b.db", replace(SHORT, retake="auto"))
    assert (result["flagged"], result["retaken"]) == ([], 1)
    assert kept(tmp_path / "b.db") == SHORT.plan()


def test_a_mistake_in_the_first_round_is_found_at_the_end(tmp_path):
    def distinct(block):
        block.emg[:, :3] *= 0.2

    wearer = Wearer({1: 3}, dict.fromkeys((1, 3, 6, 9), distinct))
    flagged = myoedge.record(wearer, tmp_path / "r.db", SHORT)["flagged"]
    assert {"gesture": "open", "repetition": 1, "flag": "looks like pinch"} in flagged


@pytest.mark.parametrize(("answer", "retaken"), [("retake", 1), ("keep", 0)])
def test_it_asks_and_waits_for_the_answer(tmp_path, answer, retaken):
    orders, asked = deque(), []

    def show(prompt):
        if prompt.phase == "asking":
            asked.append(prompt.gesture)
            orders.extend([answer] * (len(asked) % 50 == 0))

    options = replace(SHORT, retake="ask")
    result = myoedge.record(Wearer({2: 0}), tmp_path / "r.db", options, show=show, orders=orders)
    assert asked == ["close"] * 50
    assert (result["retaken"], len(result["flagged"]), result["cues"]) == (retaken, 1 - retaken, 9)


def test_a_pause_stores_nothing_and_the_cut_gesture_is_made_again(tmp_path):
    orders, seen = deque(), []

    def show(prompt):
        seen.append(prompt.phase)
        if seen.count("hold") == 70 and prompt.phase == "hold":
            orders.append("pause")
        elif seen.count("paused") == 100 and prompt.phase == "paused":
            orders.append("resume")

    result = myoedge.record(Wearer(), tmp_path / "r.db", SHORT, show=show, orders=orders)
    assert kept(tmp_path / "r.db") == SHORT.plan()
    assert result["samples"] == 300 + 9 * 700 + 19 * 8 + 300
    assert len(myoedge.read(tmp_path / "r.db").starts) == 2


def test_cues_wait_for_a_device_that_has_gone(tmp_path):
    def unplug(block):
        wearer.spoil.clear()
        raise myoedge.PortLost("gone")

    wearer, notes = Wearer(spoil={2: unplug}), set()
    myoedge.record(wearer, tmp_path / "r.db", SHORT, show=lambda prompt: notes.add(prompt.note))
    assert "waiting for the device" in notes and kept(tmp_path / "r.db") == SHORT.plan()


def test_a_flat_channel_stops_it_before_it_starts(tmp_path):
    with pytest.raises(myoedge.DeviceError, match=r"channel 3: it never changes.*--no-check"):
        myoedge.record(Wearer(spoil={0: lambda block: block.emg[:, 2].fill(0)}), tmp_path / "r.db", SHORT)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--reps", 0], "--reps must be"),
        (["--gestures", "open,Open"], "named twice"),
        (["--gestures", "rest"], "besides rest"),
        (["--gestures", "a,\x1b[2J"], "printable"),
        (["--seconds", "nan"], "--seconds must be"),
        (["--seconds", 1, "--reps", 2], "does not apply"),
        (["--date", "yesterday"], "--date must be"),
        (["--retake", "ask"], "needs a terminal"),
    ],
)
def test_bad_options_are_refused(cli, tmp_path, arguments, message):
    result = cli("record", "--source", "sim", "-o", tmp_path / "r.db", *arguments)
    assert result.status == 2 and message in result.err and not list(tmp_path.iterdir())


def test_nothing_is_overwritten_unasked(cli, tmp_path):
    (path := tmp_path / "r.db").write_text("mine")
    assert "--overwrite" in cli("record", *BRIEF, "-o", path).err and path.read_text() == "mine"
    assert cli("record", *BRIEF, "-o", path, "--overwrite").status == 0 and len(kept(path)) == 4


@pytest.mark.slow
def test_the_file_opens_after_a_kill(tmp_path):
    path, seen = tmp_path / "r.db", 0
    with subprocess.Popen([*COMMAND, "--source", "sim:speed=5", "-o", path, "--seconds", "900"]) as process:
        while seen < 2000 and process.poll() is None:
            time.sleep(0.05)
            with suppress(myoedge.InputError):
                seen = contents(path).samples
        process.kill()
    emg = myoedge.read(path).emg
    assert len(emg) >= seen >= 2000
    np.testing.assert_array_equal(emg[:2000], myoedge.simulate(repetitions=1).emg[:2000])


@pytest.mark.slow
def test_the_file_opens_after_the_disk_has_filled(tmp_path):
    result = subprocess.run(
        [*COMMAND, "--source", "sim:speed=10", "-o", tmp_path / "r.db", "--seconds", "900"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert f"keeps its first {myoedge.read(tmp_path / 'r.db').samples / 1000:.1f} s" in result.stderr


@pytest.mark.slow
def test_keys_pause_resume_and_finish(tmp_path):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "--source", "sim", "-o", tmp_path / "r.db", "--no-check", "--rest", "60", "--json"]
    with subprocess.Popen(command, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE) as process:
        os.close(theirs)
        for awaited, key in ((b"then open", b" "), (b"Paused", b" "), (b"then open", b"q")):
            shown = b""
            while awaited not in shown:
                shown += os.read(ours, 1000)
            os.write(ours, key)
        assert json.loads(process.stdout.read())["planned"] == 24
    os.close(ours)
    assert process.returncode == 0 and query(tmp_path / "r.db", "SELECT reason FROM gaps") == [("pause",)]


@pytest.mark.slow
def test_real_use_replays_to_the_same_decisions(cli, sim_bundle, tmp_path):
    path = tmp_path / "use.db"
    live = cli(
        "run", sim_bundle, "--source", "sim:visit=3", "--seconds", 9, "--fast", "--jsonl", "--record", path
    )
    assert cli("run", sim_bundle, "--source", f"file:{path}", "--fast", "--jsonl").out == live.out
    lines = [json.loads(line) for line in live.out.splitlines()]
    assert len({line["gesture"] for line in lines}) > 1
    stored = query(path, "SELECT sample, raw, gesture, state FROM decisions")
    assert stored == [(line["sample"], line["raw"], line["gesture"], line["state"]) for line in lines]
