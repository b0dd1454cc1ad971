"""Which repetitions count: after Retake, a screen that failed, a crash, and in visits that are joined."""

import sqlite3
from collections import deque
from contextlib import closing

import numpy as np
import pytest

import myoedge
from myoedge.edge.record.options import RecordOptions
from myoedge.edge.record.record import Tap
from myoedge.edge.record.recorder import Recorder
from myoedge.recordings.store.tables import contents, set_aside

PLAN = {"reps": 2, "hold_s": 2, "rest_s": 1, "check": False}


@pytest.fixture
def visit(tmp_path):
    """Records until `done` cues are over and the phase has come, gives the orders, and returns the prompt."""
    with myoedge.open_source("sim:rate=200", fast=True) as source:
        recorder = Recorder(source, tmp_path / "r.db", RecordOptions(gestures="open,close", **PLAN), deque())

        def go(done, phase, *orders):
            while (recorder.prompt.done, recorder.prompt.phase) != (done, phase):
                Tap(source).turn(recorder)
            recorder.orders.extend(orders)
            recorder.feed(None)
            return recorder.prompt

        yield go
        recorder.close()


def test_retake_on_a_paused_hold_takes_back_no_other(visit):
    assert visit(2, "hold").retakes == "open 2"
    prompt = visit(2, "hold", "pause", "retake", "retake")
    assert (prompt.done, prompt.gesture, prompt.retakes) == (2, "open", "")


@pytest.mark.parametrize("first", [[], ["pause"]])
def test_retake_in_a_rest_takes_back_the_last_one_once(visit, first):
    assert visit(3, "rest", *first).retakes == "open 2"
    prompt = visit(3, "paused" if first else "rest", "retake", "retake", "retake")
    assert (prompt.done, prompt.gesture, prompt.repetition, prompt.retakes) == (2, "open", 2, "")


def test_what_ended_unseen_is_asked_for_again(visit):
    visit(1, "hold", "seen")
    prompt = visit(3, "hold", "unseen")
    assert (prompt.phase, prompt.done, prompt.gesture, prompt.repetition) == ("paused", 1, "close", 1)
    visit(1, "paused", "resume")
    assert visit(2, "hold").gesture == "open"


def record(path, gestures, visit=0):
    myoedge.record(f"sim:rate=200,visit={visit}", path, RecordOptions(gestures=gestures, **PLAN), fast=True)
    return path


def test_a_hold_that_a_crash_cut_short_does_not_count(tmp_path):
    path = record(tmp_path / "r.db", "open,close")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE cues SET stop = NULL WHERE label = 2 AND repetition = 2")

    def repetitions():
        recording = myoedge.read(path)
        return set(recording.repetitions[recording.labels == 2].tolist())

    assert (contents(path).cues[-1].flag, repetitions()) == ("cut short", {1})
    set_aside(path, "close:2", False)
    assert repetitions() == {1, 2}


@pytest.mark.parametrize("later", ["open,close,wave", "close,Wave", "open,wag,wave"])
def test_visits_are_joined_by_the_names_of_their_gestures(tmp_path, later):
    paths = [record(tmp_path / "1.db", "open,wave"), record(tmp_path / "2.db", later, 1)]
    joined, apart = myoedge.read(paths), [myoedge.read(path) for path in paths]

    def names(recording):
        return [recording.name(label).lower() for label in recording.labels.tolist()]

    assert names(joined) == names(apart[0]) + names(apart[1])
    assert len(np.unique(joined.labels)) == len(set(names(joined)))
    assert joined.name(1) == "open" and ("close" not in later or joined.name(2) == "close")
