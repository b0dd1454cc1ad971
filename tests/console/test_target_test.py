import math

import pytest

import myoedge
from myoedge.console.assessment.target_test import TargetTest
from myoedge.console.jobs import Controlled
from myoedge.console.scope import Scope
from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.edge.runtime.observer import Report
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand


def map_of(*names):
    classes = tuple(GestureClass(*each) for each in enumerate(("rest", *names)))
    return join_map(*make_hand("sim"), DecisionSettings(classes))


def test_the_figures_of_a_known_path():
    test = TargetTest(map_of("open", "close"), 0.1, rounds=1)

    def stay(closed, steps, locked=False):
        joints = [closed] * 4 + [0.6 * closed, 0.8]
        for _ in range(steps):
            test.decided(Report(0, 0, 0, 1, 0, 0, "ok", None, "hold", "power", joints, locked=locked))

    stay(0, 25)
    stay(0, 200, locked=True)
    stay(0, 20)
    (target,) = test.trials[0].target
    for closed, steps in ((0, 10), (target, 5), (target + 0.2, 5), (target, 21)):
        assert test.done == 0
        stay(closed, steps)
    stay(target, 20 + 150)
    result = test.status()
    assert (result["completion_rate"], result["completion_s"], result["restarted"]) == (50, 2.1, 1)
    assert result["path_efficiency"] == pytest.approx(100 * target / (target + 0.4), abs=0.1)
    assert result["throughput"] == pytest.approx(math.log2(target / 0.2 + 1) / 2.1, abs=0.001)
    assert result["trials"][0]["overshoots"] == 1


def test_a_hand_that_relaxes_at_rest_cannot_take_it():
    with pytest.raises(myoedge.InputError, match="holds at rest"):
        TargetTest(map_of("close", "pinch"), 0.1, rounds=1)


@pytest.mark.slow
def test_the_simulated_person_closes_the_loop(tmp_path):
    options = myoedge.RecordOptions(gestures="open,close,pronation,supination", reps=4, hold_s=3, rest_s=2)
    myoedge.record("sim:rate=500", tmp_path / "r.db", options, fast=True)
    bundle = myoedge.build(tmp_path / "r.db", None, myoedge.BuildOptions(model="lda"))

    def take(person):
        commands, hand_map = myoedge.Commands(), join_map(*make_hand("sim"), bundle.decision)
        job = Controlled(None, "", bundle, hand_map, Scope())
        job.test = TargetTest(hand_map, job.step_s, rounds=2, seed=0)
        job.ticked = lambda state: job.test.finished and commands.end()
        source = f"sim:rate=500,seed={person},visit=1"
        myoedge.run(bundle, source, "sim", fast=True, seconds=400, commands=commands, observers=[job])
        return job.test.result()

    own, stranger = take(0), take(1)
    assert own["joints"] == ["hand", "rotation"] and len(own["trials"]) == 10
    assert own["completion_rate"] >= 90 and own["path_efficiency"] > 50 and own["throughput"] > 0.4
    assert stranger["completion_rate"] <= 50
