"""Joints that follow a regression's targets."""

import re
from types import SimpleNamespace

import pytest

from myoedge import InputError
from myoedge.core.control.grip import Gripper
from myoedge.core.control.intent import UNIT, Intent
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand
from support import ROOT

RESTS = {"index": 0.0, "little": 0.25, "wrist": 0.5}
DECODER = SimpleNamespace(rest_label=0, targets=[SimpleNamespace(name=n, rest=r) for n, r in RESTS.items()])
INDEX, RING, LITTLE, WRIST = 0, 2, 3, 6


@pytest.fixture
def follower(tmp_path):
    def make(text="", hand="sim"):
        (tmp_path / "map").write_text(text)
        gripper = Gripper(join_map(*make_hand(f"{hand},map={tmp_path / 'map'}"), DECODER).grip)

        def do(ms, fields=(), **values):
            intent = Intent(**{"ran": 1, "raw": bool(values), "n_targets": 3, **dict(fields)})
            intent.targets[:3] = [round(UNIT * each) for each in (RESTS | values).values()]
            gripper._native.intend(bytes(intent), ms)
            return [gripper.step(10) for _ in range(ms // 10)][-1]

        do.gripper = gripper
        do(1000)
        return do

    return make


def test_joints_go_at_once_to_the_targets_of_their_names_within_the_rate_limit(follower):
    do = follower()
    half = do(500, index=1, little=0.5, wrist=0)
    assert half.command == "follow"
    assert half.position == pytest.approx([0.5, 0, 0, 0.48, 0, 0, 0.25], abs=0.002)
    assert do(1000, index=1, little=0.5, wrist=0).position == pytest.approx(
        [1, 0, 0, 0.48, 0, 0, 0], abs=0.002
    )


def test_jitter_within_the_dead_zone_moves_nothing(follower):
    do = follower("[targets]\nindex = {dead_zone = 0.05}")
    held = do(1000, index=0.6).position
    assert [do(100, index=each).position for each in (0.52, 0.6, 0.55)] == [held] * 3
    assert do(1000).position[INDEX] == 0


@pytest.mark.parametrize(("value", "speed"), [(0.55, 0), (0.8, 0.5), (1, 1), (0.2, -0.5)])
def test_a_velocity_starts_at_the_dead_zone_and_rest_holds(follower, value, speed):
    do = follower('[targets]\nwrist = {control = "velocity", dead_zone = 0.2, travel_ms = 1000}')
    moved = do(400, wrist=value).position[WRIST]
    assert moved - 0.5 == pytest.approx(0.4 * speed, abs=0.002) and do(1000).position[WRIST] == moved


def test_one_target_drives_several_joints_with_a_gain_or_in_reverse(follower):
    do = follower('[targets]\nindex = 2\nring = {target = "Little", gain = 2}\nlittle = {reverse = true}')
    position = do(2000, little=0.5).position
    assert [position[j] for j in (INDEX, RING, LITTLE)] == pytest.approx([0.48, 0.73, 0.52], abs=0.002)


def test_the_supervisor_the_lock_and_release_apply(follower):
    do = follower()
    held = do(500, index=1, wrist=1).position
    for fields, command in (({"state": 3}, "stop"), ({"unknown": 1}, "hold"), ({"n_targets": 0}, "hold")):
        assert do(500, fields, index=1)[::2] == (command, held)
    do.gripper.lock(True)
    assert do(500, index=1)[::2] == ("hold", held)
    do.gripper.release(True)
    do.gripper.lock(False)
    assert do(3000, index=1)[::2] == ("stop", [0] * 6 + held[WRIST:])


def test_the_ability_hand_s_force_limit_applies_and_lets_it_open(tmp_path):
    (tmp_path / "map").write_text("[joints.index]\nforce = 100\n[joints.middle]\nforce = 100")
    hand, sent = make_hand(f"ability:port,map={tmp_path / 'map'}")[0], []
    hand._positions, hand._currents, hand._go = [50.0] * 6, (200,) * 6, sent.append
    hand.move("follow", [55, 45, 55, 55, 55, 55])
    assert sent == [[50, 45, 55, 55, 55, 55]]


def test_the_manual_s_targets_work(follower):
    texts = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "hands.md").read_text(), re.DOTALL)
    assert follower(next(each for each in texts if "[targets]" in each))(900, wrist=1).position[WRIST] > 0.7


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[targets]\nindex = {control = "velocity"}', "never open"),
        ('[targets]\nindex = "litle"', "did you mean 'little'"),
        ("[targets]\nindex = 4", "not known"),
        ("[targets]\nindx = 1", "did you mean 'index'"),
        ("[targets]\nindex = {control = [1]}", "not known"),
        ("[targets]\nindex = {dead_zone = 0.9}", "from 0 to 0.5"),
        ("[targets]\nindex = {reverse = 1}", "true or false"),
        ("[joints.claw]", r"claw = 1 under \[targets\]"),
    ],
)
def test_a_bad_tie_is_refused_with_its_cause(follower, text, words):
    with pytest.raises(InputError, match=words):
        follower(text)
