import time

import numpy as np
import pytest

import myoedge
from myoedge.console import actions, service
from myoedge.console.advice import advise
from myoedge.console.library import Choice, Library
from myoedge.console.motion_test import MotionTest
from myoedge.console.settings import Settings
from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.edge.runtime.observer import Report


def test_the_motion_test_times_a_known_trial():
    test = MotionTest(DecisionSettings((GestureClass(0, "rest"), GestureClass(4, "point"))), 0.1, rounds=2)
    stopped, rest, stirring, right = [(0, 0, "stopped")], [(0, 0, "ok")], [(4, 0, "ok")], [(4, 4, "ok")]
    cut_short = rest * 20 + right * 5 + stopped
    completed = rest * 20 + rest * 4 + stirring * 2 + right * 6 + rest * 3 + right * 4
    missed = rest * 20 + right * 9 + rest * 41
    for raw, gesture, state in cut_short + completed + missed:
        assert not test.finished
        test.decided(Report(0, 0, raw, 1, gesture, 1, state, None))
    result = test.status()
    assert (result["completion_rate"], result["selection_s"], result["completion_s"]) == (50, 0.3, 1.5)


def test_advice_names_each_confusion_once_the_worst_first():
    classes = [{"label": 2 * i, "name": name} for i, name in enumerate(("rest", "pinch", "point", "open"))]
    shares = np.array([[99, 1, 0, 0], [0, 70, 30, 0], [0, 40, 60, 0], [20, 0, 0, 80]])
    assert len(advise(shares, classes, 0)) == 1, "the wait at the start of a gesture is no confusion"
    shares[3] = [45, 0, 0, 55]
    assert "before the controller rejects" in advise(shares, classes, 0, smoothed=False)[0]["problem"]
    found = advise(shares, classes, 0)
    assert [(each["problem"], each["drop"]) for each in found] == [
        ("open is taken for rest 45% of the time.", 6),
        ("point is taken for pinch 40% of the time.", 4),
    ]
    assert "firmly" in found[0]["cure"]


@pytest.mark.slow
def test_a_new_bundle_is_on_trial_until_it_is_kept(sim_bundle, tmp_path):
    library = Library(tmp_path)
    for _ in range(2):
        (path := library.new_path("model", ".myo")).write_bytes(sim_bundle.read_bytes())
        library.offer(path.name, passed=True)
    assert library.choice == Choice("model-1.myo", trial="model-2.myo")
    library.keep("model-2.myo")
    library.go_back()
    assert Library(tmp_path).choice == Choice("model-1.myo", earlier="model-2.myo")
    library.adopt(sim_bundle)
    library.keep("model-2.myo")
    library.adopt(sim_bundle)
    assert library.choice.kept == "model-2.myo"
    library.select("P02")
    assert library.choice == Choice()


def test_cues_pause_when_no_page_shows_them(tmp_path, monkeypatch):
    monkeypatch.setattr(service, "UNWATCHED_S", 0)
    unwatched = service.Service(Settings(data=str(tmp_path)), myoedge.Commands(), [])
    unwatched.start()

    def until(condition):
        deadline = time.monotonic() + 60
        while not condition(unwatched.live(traces=False)):
            assert time.monotonic() < deadline
            time.sleep(0.02)
            unwatched.tick()

    try:
        until(lambda live: not live["trouble"])
        unwatched.record(actions.Record("2031-05-24", ("open",), rest_s=60))
        until(lambda live: (live["recording"] or {}).get("phase") == "paused")
    finally:
        unwatched.close()
