"""Recording for daily use: everyday activity, a rising effort, and positions of the arm."""

from collections import deque
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge import InputError, RecordOptions
from myoedge.edge.record.options import POSITIONS
from myoedge.edge.record.recorder import ACTIVITIES

SHORT = RecordOptions(gestures="open,close", reps=2, hold_s=3, rest_s=1.5)
SOURCE = "sim:rate=200"


def recorded(path, **changes):
    prompts = []
    result = myoedge.record(SOURCE, path, replace(SHORT, **changes), fast=True, show=prompts.append)
    return myoedge.read(path), result, prompts


def test_everyday_activity_is_kept_apart_from_rest(tmp_path):
    plain, _, _ = recorded(tmp_path / "a.db")
    found, result, prompts = recorded(tmp_path / "b.db", everyday_s=10)
    np.testing.assert_array_equal(found.emg, plain.emg)
    assert (plain.everyday, found.everyday.samples, result["everyday_seconds"]) == (None, 2000, 10)
    assert found.everyday.emg.std() > 1.5 * found.emg[found.labels == 0].std()
    assert tuple(dict.fromkeys(each.activity for each in prompts if each.phase == "everyday")) == ACTIVITIES
    assert myoedge.read(tmp_path / "b.db", myoedge.ReadOptions(channels="2-3")).everyday.channels == 2


def test_a_pause_loses_none_of_the_everyday_time(tmp_path):
    orders, paused = deque(), []

    def show(prompt):
        if prompt.phase == "everyday" and prompt.left_s < 3 and not paused:
            paused.append(orders.extend(["pause", "resume", "retake"]))

    myoedge.record(
        SOURCE, tmp_path / "a.db", replace(SHORT, everyday_s=6), fast=True, show=show, orders=orders
    )
    assert paused and myoedge.read(tmp_path / "a.db").everyday.samples == 1200


def test_visits_pool_their_everyday_activity(tmp_path):
    recorded(tmp_path / "1.db", everyday_s=5)
    recorded(tmp_path / "2.db", everyday_s=6, reps=1)
    everyday = myoedge.read(tmp_path).everyday
    assert (everyday.starts, everyday.samples, everyday.files) == ((0, 1000), 2200, ("1.db", "2.db"))


def test_a_rising_effort_is_cued_and_its_gentle_start_is_labelled(tmp_path):
    found, result, prompts = recorded(tmp_path / "a.db", rising=True)
    efforts = [each.effort for each in prompts if each.phase == "hold" and each.done == 0]
    assert efforts == sorted(efforts) and efforts[0] == pytest.approx(0.2) and efforts[-1] > 0.95
    held = found.emg[(found.labels == 1) & (found.repetitions == 1)]
    assert len(held) > 2.5 * 200 and held[-150:-50].std() > 1.8 * held[:100].std()
    assert result["flagged"] == []


def test_every_repetition_has_every_gesture_in_every_position(tmp_path):
    found, result, prompts = recorded(tmp_path / "a.db", positions="3")
    assert result["cues"] == 12 and found.positions == POSITIONS * 2
    for part, repetition in zip(found.parts, (1, 1, 1, 2, 2, 2), strict=True):
        assert (set(found.labels[part]), set(found.repetitions[part])) == ({0, 1, 2}, {repetition})
    rests = {each.done: each.length_s for each in prompts if each.phase == "rest"}
    assert (rests[1], rests[2]) == (1.5, 4.5)  # There is time to move the arm.
    assert myoedge.set_aside(tmp_path / "a.db", "open:2") == ["open:2"] * 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"positions": "4"}, "from 1 to 3"),
        ({"positions": "up,Up"}, "different positions"),
        ({"positions": "up,"}, "printable"),
        ({"positions": "2", "position": "table"}, "give only one"),
        ({"everyday_s": -1}, "--everyday must be"),
        ({"everyday_s": 10, "seconds": 5}, "no cues"),
    ],
)
def test_bad_options_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        RecordOptions(**changes)
