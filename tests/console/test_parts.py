import re
import shutil

import numpy as np
import pytest

import myoedge
from myoedge.console.advice import advise
from myoedge.console.assessment.motion_test import MotionTest
from myoedge.console.estimate import NETWORK, Estimate
from myoedge.console.library import Choice, Library, Origin
from myoedge.console.wording import plain
from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.edge.runtime.observer import Report


@pytest.mark.parametrize(
    "fault", ["stopped", "hand_fault", "bad_signal", "stalled", "model_failed", "waiting"]
)
def test_the_motion_test_times_a_known_trial_and_blames_no_fault_on_the_wearer(fault):
    test = MotionTest(DecisionSettings((GestureClass(0, "rest"), GestureClass(4, "point"))), 0.1, rounds=2)
    stopped, rest, stirring, right = [(0, 0, fault)] * 99, [(0, 0, "ok")], [(4, 0, "ok")], [(4, 4, "ok")]
    cut_short = rest * 20 + right * 5 + stopped
    completed = rest * 20 + rest * 4 + stirring * 2 + right * 6 + rest * 3 + right * 4
    missed = rest * 20 + right * 9 + rest * 41
    for raw, gesture, state in cut_short + completed + missed:
        assert not test.finished
        test.decided(Report(0, 0, raw, 1, gesture, 1, state, None))
    result = test.status()
    assert (result["completion_rate"], result["selection_s"], result["completion_s"]) == (50, 0.3, 1.5)
    assert result["restarted"] == 1


def test_advice_names_each_confusion_once_the_worst_first():
    classes = [{"label": 2 * i, "name": name} for i, name in enumerate(("rest", "pinch", "point", "open"))]
    shares = np.array([[99, 1, 0, 0], [0, 70, 30, 0], [0, 40, 60, 0], [20, 0, 0, 80]])
    assert len(advise(shares, classes, 0)) == 1, "the wait at the start of a gesture is no confusion"
    shares[3] = [45, 0, 0, 55]
    assert "before the controller rejects" in advise(shares, classes, 0, smoothed=False)[0]["problem"]
    found = advise(shares, classes, 0)
    assert [(each["problem"], each["drop"]) for each in found] == [
        ("open is mistaken for rest 45% of the time.", 6),
        ("point is mistaken for pinch 40% of the time.", 4),
    ]
    assert "firmly" in found[0]["cure"]


@pytest.mark.slow
def test_a_new_bundle_is_on_trial_until_it_is_kept(sim_bundle, tmp_path):
    library = Library(tmp_path)
    person = library.participant()
    for _ in range(2):
        person.offer(shutil.copy(sim_bundle, person.new_path("model", ".myo")).name, True, Origin())
    assert person.choice == Choice("model-1.myo", trial="model-2.myo")
    for name in ("model-2.myo", "model-1.myo", "model-1.myo"):
        person.keep(name)
    assert Library(tmp_path).wearer.choice == Choice("model-1.myo", earlier="model-2.myo")
    library.select("P02")
    library.adopt(sim_bundle)
    assert person.choice.kept.startswith("given")
    person.keep("model-2.myo")
    library.adopt(sim_bundle)
    assert (person.choice.kept, library.participant().choice) == ("model-2.myo", Choice())
    myoedge.tune(sim_bundle, tmp_path / "tuned.myo", speed={"close": 0.5})
    library.adopt(tmp_path / "tuned.myo")
    assert myoedge.load(person.path(person.choice.kept)).decision.tuning_of(2).speed == 0.5


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("/a/P01/visit-1.db has doubtful ones; to leave them out, give `inspect` --set-aside flagged",
         "visit-1.db has doubtful ones; to leave them out, tap them under Repetitions, and train again"),
        ("too few are left; name fewer with --test-reps, or give --test-reps none",
         "too few are left; record more repetitions"),
        ("cannot open /dev/ttyACM0: no device is there; plug it in, or find it with `myoedge doctor`",
         "cannot open /dev/ttyACM0: no device is there; plug it in"),
        ("x is in use; close the program that has it (`fuser -v x` names it)",
         "x is in use; close the program that has it"),
        ("sim has 9 EMG channels and the bundle needs 8; pick them with --channels",
         "sim has 9 EMG channels and the bundle needs 8"),
        ("It sends in lumps. Set its timer. Or run with --stall-ms 90, at a cost",
         "It sends in lumps. Set its timer."),
    ],
)  # fmt: skip
def test_a_way_out_needs_no_terminal(message, words):
    assert plain(message) == words and not re.search("--|`", words)


def test_one_bar_only_rises_and_tells_the_time_left_on_a_slow_computer():
    estimate, seconds, shares = Estimate(NETWORK), 0.0, []
    whole = 3 * sum(usual for _, usual in NETWORK)
    for stage, usual in NETWORK:
        estimate.reached(stage, 0.5)
        share, left = estimate.after(seconds + 1.5 * usual)
        shares.append(share)
        assert stage != "training" or left == pytest.approx(whole - seconds - 1.5 * usual, rel=0.1)
        seconds += 3 * usual
    assert shares == sorted(shares) and shares[0] < 0.1 and shares[-1] > 0.98
