"""Grip control, with a step of 10 ms."""

from dataclasses import replace

import pytest

from myoedge.core.control.controller import Decision
from myoedge.core.control.decision import UNIT, DecisionSettings, GestureClass
from myoedge.core.control.grip import Gripper
from myoedge.core.control.intent import Intent
from myoedge.edge.runtime.actuator import Actuator
from myoedge.edge.runtime.commands import Commands
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand

REST, OPEN, CLOSE, NEXT, PINCH = range(5)
NAMES = ("open", "close", "co-contraction", "pinch")
INDEX, MIDDLE = 0, 1


class Wearer:
    def __init__(self, hand_map, rested=True):
        self.gripper, self.names = Gripper(hand_map.grip), hand_map.grip_names
        if rested:
            self.do(REST, 200)

    def do(self, gesture, ms, speed=1.0, state="ok", **doubts):
        intent = bytes(Intent(ran=1, **doubts)) if doubts else None
        self.gripper.intend(Decision((0, 0.0, gesture, 1.0, gesture, speed, state), {"intent": intent}), ms)
        for _ in range(ms // 10):
            self.motion = self.gripper.step(10)
        self.grip = self.names[self.motion.grip]
        return self.motion


@pytest.fixture
def wearer(joined):
    return Wearer(joined(NAMES))


@pytest.mark.parametrize(("speed", "travels_a_second"), [(0, 0.2), (0.5, 0.6), (1, 1)])
def test_speed_is_proportional_to_effort(wearer, speed, travels_a_second):
    before, after = wearer.do(CLOSE, 300, speed), wearer.do(CLOSE, 500, speed)
    assert after.position[INDEX] - before.position[INDEX] == pytest.approx(travels_a_second / 2, rel=0.02)
    assert after.velocity[INDEX] == pytest.approx(travels_a_second, rel=0.02)


@pytest.mark.parametrize("step_ms", [1, 10, 30])
def test_the_gentlest_effort_moves_the_slowest_hand(joined, step_ms):
    hand_map = joined(NAMES, hand="pca9685:1")
    slow = replace(hand_map.grip, travel_ms=20_000, min_speed=round(0.05 * UNIT), settle_ms=20)
    wearer = Wearer(replace(hand_map, grip=slow))
    before = wearer.do(CLOSE, 1000, speed=0).position[INDEX]
    for _ in range(12_000 // step_ms):
        motion = wearer.gripper.step(step_ms)
    assert motion.position[INDEX] - before == pytest.approx(0.05 * 12 / 20, rel=0.005)


def test_each_change_of_gesture_ramps_so_a_stray_one_barely_moves(wearer):
    wearer.do(CLOSE, 1500)
    ajar = wearer.do(OPEN, 600).position[INDEX]
    stray = wearer.do(CLOSE, 50)
    assert stray.velocity[INDEX] == pytest.approx(0.2, rel=0.02)
    assert 0 < stray.position[INDEX] - ajar < 0.01


def test_a_hand_that_has_closed_lets_go_only_for_a_request_that_lasts(wearer):
    held = wearer.do(CLOSE, 700).position
    for pause in ({"gesture": REST, "ms": 150}, {"gesture": REST, "ms": 10, "state": "bad_signal"}) * 3:
        assert wearer.do(OPEN, 300)[::2] == ("hold", held)
        wearer.do(**pause)
    wearer.do(OPEN, 250)
    wearer.do(REST, 50)  # A rejected decision only delays it.
    ajar = wearer.do(OPEN, 200)
    assert ajar.command == "open" and ajar.position[INDEX] < held[INDEX]
    wearer.do(REST, 1000)
    assert wearer.do(OPEN, 10).command == "open"


def test_rest_too_must_last_before_it_lets_go(joined):
    wearer = Wearer(joined(("index flexion", "index extension")))
    held = wearer.do(1, 700).position
    assert wearer.do(REST, 300)[::2] == ("hold", held)
    assert wearer.do(REST, 10).command == "relax"


def test_a_release_does_not_wait_to_let_go(wearer):
    held = wearer.do(CLOSE, 700).position[INDEX]
    wearer.gripper.release(True)
    assert wearer.do(REST, 10).position[INDEX] < held


def test_rest_holds_and_a_fault_stops(wearer):
    held = wearer.do(CLOSE, 500).position
    assert wearer.do(REST, 5000)[::2] == ("hold", held)
    stopped = wearer.do(CLOSE, 500, state="bad_signal")
    assert (stopped.command, stopped.position, any(stopped.velocity)) == ("stop", held, False)


def test_a_contraction_at_power_on_moves_nothing(joined):
    assert Wearer(joined(NAMES), rested=False).do(CLOSE, 500)[::2] == ("stop", [0] * 6)


@pytest.mark.parametrize("gesture", [NEXT, PINCH])
def test_a_new_grip_comes_only_once_the_hand_has_opened(wearer, gesture):
    held = wearer.do(CLOSE, 700).position
    assert (wearer.do(gesture, 1000).position, wearer.grip) == (held, "power")
    wearer.do(OPEN, 1000)
    wearer.do(gesture, 1000)
    pinched = wearer.do(CLOSE, 2000).position
    assert (wearer.grip, pinched[INDEX], pinched[MIDDLE]) == ("pinch", pytest.approx(0.55, abs=1e-3), 0)


def test_next_grip_goes_round_once_for_each_deliberate_hold(wearer):
    wearer.do(NEXT, 100)
    wearer.do(REST, 500)
    seen = [wearer.grip]
    for _ in range(3):
        wearer.do(NEXT, 600)
        wearer.do(REST, 50)  # A rejected decision.
        wearer.do(NEXT, 600)
        wearer.do(REST, 500)
        seen.append(wearer.grip)
    assert seen == ["power", "pinch", "key", "power"]


def test_rest_relaxes_a_hand_that_no_gesture_opens(joined):
    wearer = Wearer(joined(("index flexion", "index extension")))
    assert wearer.do(1, 1500).position == [1, 0, 0, 0, 0, 0]
    assert wearer.do(REST, 2500)[::2] == ("relax", [0] * 6)


@pytest.mark.parametrize("doubt", ["unknown", "fault"])
def test_unknown_activity_or_a_suspect_signal_holds_a_hand_that_rest_would_relax(joined, doubt):
    wearer = Wearer(joined(("index flexion", "index extension")))
    wearer.do(1, 1500)
    assert wearer.do(REST, 2500, **{doubt: 1})[::2] == ("hold", [1, 0, 0, 0, 0, 0])
    assert wearer.do(REST, 2500)[::2] == ("relax", [0] * 6)


def test_unknown_activity_does_not_arm_the_hand(joined):
    wearer = Wearer(joined(NAMES), rested=False)
    wearer.do(REST, 1000, unknown=True)
    assert wearer.do(CLOSE, 500).command == "stop"


@pytest.mark.parametrize("state", ["ok", "stopped", "stalled", "bad_signal", "model_failed", "hand_fault"])
def test_release_opens_in_every_state_and_a_cramp_does_not_close_it_again(wearer, state):
    wearer.do(CLOSE, 2000)
    wearer.gripper.release(True)
    assert wearer.do(CLOSE, 1100, state=state)[::2] == ("release", [0] * 6)
    assert wearer.do(CLOSE, 3000)[::2] == ("stop", [0] * 6)


@pytest.mark.parametrize("last", ["release", "stop"])
def test_a_change_of_settings_keeps_an_order_that_the_hand_has_not_had_yet(last):
    hand, file = make_hand("sim")
    actuator = Actuator(
        hand, join_map(hand, file, None), commands := Commands()
    )  # Its thread is not started.
    rest = Decision((0, 0.0, REST, 1.0, REST, 0.0, "ok"))
    if last == "stop":
        commands.release()
        actuator._tick(0.01)
    getattr(commands, last)()
    actuator.follow(rest)
    assert actuator.releasing == (last == "release")
    actuator.use_grip(actuator.map.grip)
    assert actuator.follow(rest).command == last


def test_a_servo_backs_off_once_even_if_the_wearer_goes_on_closing(joined):
    wearer = Wearer(joined(NAMES, hand="pca9685:1"))
    assert wearer.do(CLOSE, 1200).position[INDEX] == 1
    assert wearer.do(CLOSE, 3000).position[INDEX] == pytest.approx(0.97, abs=1e-3)
    assert wearer.do(REST, 3000).position[INDEX] == pytest.approx(0.97, abs=1e-3)


def test_a_servo_that_a_fault_stops_backs_off_once_and_one_that_was_opening_does_not(joined):
    wearer = Wearer(joined(NAMES, hand="pca9685:1"))
    closed = wearer.do(CLOSE, 600).position[INDEX]
    assert wearer.do(CLOSE, 290, state="stalled").position[INDEX] == closed
    eased = wearer.do(CLOSE, 9000, state="stalled")
    assert (eased.command, eased.position[INDEX]) == ("stop", pytest.approx(closed - 0.03, abs=1e-3))
    opened = wearer.do(OPEN, 200).position
    assert wearer.do(OPEN, 9000, state="stalled").position == opened


def test_a_servo_backs_off_when_the_run_ends_as_it_closes():
    hand, file = make_hand("sim")
    hand.back_off = 0.03
    classes = tuple(GestureClass(label, name) for label, name in enumerate(("rest", *NAMES)))
    actuator = Actuator(hand, join_map(hand, file, DecisionSettings(classes)), Commands(), paced=False)
    actuator.open()
    for step, gesture in enumerate([REST] * 4 + [CLOSE] * 10):
        actuator.follow(Decision((0, step / 20, gesture, 1.0, gesture, 1.0, "ok")))
    closed = hand.sense()[INDEX]
    for _ in range(2):
        actuator.close()
        assert hand.sense()[INDEX] == pytest.approx(closed - 3, abs=0.1)


def test_twitches_do_not_loosen_a_servo_grip(joined):
    wearer = Wearer(joined(NAMES, hand="pca9685:1"))
    closed = wearer.do(CLOSE, 600).position[INDEX]
    for _ in range(10):
        wearer.do(REST, 1000)
        wearer.do(CLOSE, 50)
    assert wearer.do(REST, 1000).position[INDEX] == pytest.approx(closed - 0.03, abs=1e-3)


def test_a_blocked_joint_is_commanded_only_a_little_past_where_it_is(monkeypatch):
    """That limits the squeeze, and how far the hand goes on if the controller dies."""
    hand, file = make_hand("sim")
    classes = tuple(GestureClass(label, name) for label, name in enumerate(("rest", *NAMES)))
    actuator = Actuator(hand, join_map(hand, file, DecisionSettings(classes)), Commands(), paced=False)
    actuator.open()
    sent = [0.0]
    monkeypatch.setattr(hand, "move", lambda _, targets: sent.append(targets[INDEX]))
    monkeypatch.setattr(hand, "sense", lambda: [min(sent[-1], 30.0)] * 6)  # An object at 30 of 100.
    for step, gesture in enumerate([REST] * 10 + [CLOSE] * 100):
        actuator.follow(Decision((0, step * 0.03, gesture, 1.0, gesture, 1.0, "ok")))
    assert max(sent) == pytest.approx(30 + 10 + 3, abs=0.1)  # A tenth of the travel, and one step of 30 ms.
