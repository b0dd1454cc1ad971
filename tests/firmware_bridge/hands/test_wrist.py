"""The wrist, from its map to each driver."""

import json
import re
import tomllib

import pytest

from myoedge import InputError, PortLost
from myoedge.core.control.controller import Decision
from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.edge.runtime.actuator import Actuator
from myoedge.edge.runtime.commands import Commands
from myoedge.firmware_bridge.buses import Buses
from myoedge.firmware_bridge.hands import paired
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.maps.map_file import MapFile
from myoedge.firmware_bridge.hands.pca9685.emulator import Pca9685Emulator
from myoedge.firmware_bridge.hands.registry import make_hand
from support import ROOT

NAMES = ("open", "close", "pronation", "supination", "flexion", "extension", "co-contraction")
JOINTS = "[joints.wrist]\n[joints.index]\n[joints.wrist_flexion]\n[joints.thumb]\n"
TWO_SITES = ("open", "close", "co-contraction")


class Rig:
    """A hand whose wearer has rested, on the signal's clock. `swap` may replace a part of it."""

    def __init__(self, text, names=NAMES, swap=id):
        self.names, self.commands, self.time_s = ("rest", *names), Commands(), 0.0
        classes = tuple(GestureClass(*each) for each in enumerate(self.names))
        self.hand, file = make_hand(text)
        joined = join_map(self.hand, file, DecisionSettings(classes))
        swap(self.hand)
        self.actuator = Actuator(self.hand, joined, self.commands, paced=False)
        self.actuator.open()
        self.do("rest", 300)

    def do(self, name, ms, speed=1.0):
        label = self.names.index(name)
        for _ in range(ms // 50):
            self.time_s += 0.05
            motion = self.actuator.follow(Decision((0, self.time_s, label, 1.0, label, speed, "ok")))
        return self.actuator.describe(motion)


@pytest.fixture
def rig(tmp_path):
    def make(hand="sim", text=JOINTS, **more):
        (tmp_path / "hand.toml").write_text(text)
        return Rig(f"{hand},map={tmp_path / 'hand.toml'}", **more)

    return make


@pytest.fixture
def chip(monkeypatch):
    chip = Pca9685Emulator()
    monkeypatch.setattr(Buses, "i2c", lambda *_: chip)
    return chip


@pytest.mark.parametrize(("speed", "share"), [(0, 0.2), (0.5, 0.6), (1, 1)])
@pytest.mark.parametrize(
    ("name", "way"),
    [("pronation", [1, 0]), ("supination", [-1, 0]), ("flexion", [0, 1]), ("extension", [0, -1])],
)
def test_its_speed_follows_effort(rig, name, way, speed, share):
    hand = rig()
    before, after = hand.do(name, 300, speed)["wrist"], hand.do(name, 500, speed)["wrist"]
    assert [b - a for a, b in zip(before, after, strict=True)] == pytest.approx(
        [each * share / 2 for each in way], abs=0.002
    )


def test_it_turns_a_closed_hand_and_nothing_else_moves_it(rig):
    hand = rig(text='rest = "relax"\n' + JOINTS)
    closed = hand.do("close", 2000)
    assert (closed["joints"], closed["wrist"]) == ([1, pytest.approx(0.6, abs=1e-3)], [0, 0])
    turned = hand.do("pronation", 3000)
    assert (turned["joints"], turned["grip"], turned["wrist"]) == (closed["joints"], "power", [1, 0])
    assert [hand.do("rest", 3000)[key] for key in ("joints", "wrist")] == [[0, 0], [1, 0]]
    hand.do("close", 2000)
    hand.commands.release()
    assert [hand.do("supination", 1500)[key] for key in ("joints", "wrist")] == [[0, 0], [1, 0]]


def test_two_sites_reach_every_joint_and_come_back_to_the_hand(rig):
    hand = rig(names=TWO_SITES)
    seen = []
    for _ in range(3):
        hand.do("co-contraction", 1000)
        hand.do("rest", 500)
        seen.append(
            (hand.do("close", 300)["command"], *map(hand.do("open", 400).get, ("command", "selected")))
        )
    assert seen == [
        ("pronate", "supinate", "wrist"),
        ("wrist_flex", "wrist_extend", "wrist_flexion"),
        ("close", "open", None),
    ]
    hand.do("co-contraction", 300)
    assert (hand.do("rest", 9000)["selected"], hand.do("rest", 1500)["selected"]) == ("wrist", None)
    assert hand.do("co-contraction", 300)["selected"] == "wrist"
    hand.commands.release()
    assert hand.do("rest", 50)["selected"] is None


def test_the_next_grip_just_after_a_switch_of_joint_does_not_open_a_closed_hand(rig):
    meanings = '[gestures]\n1 = "open"\n2 = "close"\n3 = "switch joint"\n4 = "next grip"\n'
    hand = rig(text=meanings + JOINTS)
    closed = hand.do("close", 2000)["joints"]
    assert hand.do(NAMES[2], 1000)["selected"] == "wrist"
    assert hand.do(NAMES[3], 2000)["joints"] == closed


def test_servos_turn_it_while_the_fingers_back_off_once(rig, chip):
    hand = rig("pca9685:1")
    hand.do("close", 1150)
    assert (chip.pulse_us(0), chip.pulse_us(1)) == (None, pytest.approx(2000, abs=3))
    hand.do("pronation", 2000)
    assert [chip.pulse_us(channel) for channel in range(3)] == [
        pytest.approx(2000, abs=3),
        pytest.approx(1970, abs=5),
        None,
    ]
    again = rig("pca9685:1")
    again.commands.release()
    assert again.do("rest", 1500)["wrist"] == pytest.approx([1, 0], abs=0.01)
    assert [chip.pulse_us(0), chip.pulse_us(1)] == pytest.approx([2000, 1000], abs=3)


def test_a_board_is_told_only_of_the_joints_that_move(rig, monkeypatch):
    sent = []

    class Port:
        write, read, close = lambda _, line: not sent.append(line.decode().strip()), lambda *_: b"", id

    monkeypatch.setattr(Buses, "serial", lambda *_: Port())
    hand = rig("lines:port")
    sent.clear()
    hand.do("close", 50), hand.do("supination", 50), hand.commands.release(), hand.do("rest", 50)
    assert sent == ["close -1 10 -1 10", "hold", "supinate 495 -1 -1 -1", "hold", "release -1 0 -1 0"]


def simulate_the_fingers(pair):
    pair.hand = make_hand("sim")[0]


def test_a_fault_in_a_paired_wrist_stops_the_fingers_but_not_their_release(rig, chip, monkeypatch):
    monkeypatch.setattr(paired, "_RETRY_S", 0)
    hand = rig("ability:port,wrist=pca9685:1", "[joints.wrist]\nchannel = 3", swap=simulate_the_fingers)
    closed = hand.do("close", 600)["joints"]
    assert hand.do("pronation", 600)["joints"] == closed and chip.pulse_us(3) > 1700
    chip.plugged = False
    assert [hand.do("close", 500)[key] for key in ("command", "joints")] == ["stop", closed]
    assert hand.actuator.fault.startswith("the wrist: nothing answers at 0x40")
    hand.commands.release()
    assert hand.do("rest", 2500)["command"] == "stop" and hand.hand.hand.sense() == [0] * 6
    chip.plugged = True
    hand.do("rest", 300)
    assert (hand.do("close", 300)["command"], hand.actuator.fault) == ("close", "")


def test_a_fault_in_the_hand_stops_its_paired_wrist(rig, chip, monkeypatch):
    hand = rig("inspire:port,wrist=pca9685:1", "", swap=simulate_the_fingers)
    hand.do("pronation", 300)
    pulse = chip.pulse_us(0)
    monkeypatch.setattr(type(hand.hand.hand), "silent", True)
    assert (hand.do("pronation", 500)["command"], chip.pulse_us(0)) == ("stop", pulse)


def test_a_paired_wrist_takes_its_own_options_and_must_be_there_at_the_start(rig, chip):
    chip.plugged = False
    with pytest.raises(PortLost, match="0x41 on /dev/i2c-2"):
        rig("ability:port,wrist=pca9685:2,wrist_address=0x41", "", swap=simulate_the_fingers)


@pytest.mark.parametrize(
    ("hand", "text", "words"),
    [
        ("ability:port", "[joints.wrist]", "wrist=pca9685:1"),
        ("ability:port,wrist=inspire:other", "", "cannot be a wrist"),
        ("ability:port,wrist=pca9685:1,wrist_adress=3", "", "did you mean address"),
        ("ability:port,wrist=pca9685:1", "[joints.wrist]\nopen = 90", "from 500 to 2500"),
        ("pca9685:1", "[joints.wrist]", "no finger"),
        ("pca9685:1", '[gestures]\nopen = "open"\nclose = "pronate"', r"add \[joints.wrist\]"),
        ("pca9685:1", '[gestures]\nopen = "open"\nclose = "switch joint"', r"add \[joints.wrist\]"),
        ("sim", JOINTS + '[joints.turn]\nrole = "rotation"', "wrist and turn are both"),
        ("sim", '[joints.turn]\nrole = "rotate"', "did you mean 'rotation'"),
        ("sim", "version = 2\n[grips.x]\nclosed = {wrist = 1}\n" + JOINTS, "only fingers"),
        ("sim", "version = 2\n[grips.lock]\nclosed = {index = 1}", "cannot be called"),
        ("sim", 'locked = "yes"', "true or false"),
    ],
)
def test_a_bad_wrist_is_refused_with_its_cause(joined, hand, text, words):
    with pytest.raises(InputError, match=words):
        joined(NAMES, text, hand)


def test_a_map_of_version_1_keeps_the_names_that_it_used(joined):
    text = '[grips.lock]\nclosed = {wrist = 1}\n[gestures]\nopen = "open"\nclose = "lock"\n[joints.wrist]'
    found = joined(NAMES, text, "pca9685:1")
    assert (found.wrists, found.grip_names, found.grip.actions[1][1].name) == ((), ("power", "lock"), "GRIP")


def test_a_saved_wrist_has_the_role_that_an_old_release_refuses(tmp_path):
    (path := tmp_path / "hand.toml").write_text(JOINTS)
    hand, file = make_hand(f"pca9685:1,map={path}")
    file.save_joints(str(path), hand, hand.joints)
    saved = tomllib.loads(path.read_text())
    assert (saved["version"], saved["joints"]["wrist"]["role"]) == (2, "rotation")
    assert MapFile(str(path)).joints(hand) == hand.joints


@pytest.mark.parametrize(
    ("text", "fingers", "wrists"),
    [
        (None, 6, 1),
        ("[joints.claw]\nchannel = 7\nopen = 2100\nclosed = 900", 1, 0),
        ("[joints.index]\nclosed = 0\nforce = 300", 6, 0),
        ("[joints.wrist]\nchannel = 0\nopen = 900\nclosed = 2100", 6, 1),
        ('[gestures]\nopen = "open"\nflexion = "wrist flex"\npronation = "pronate"', 6, 2),
    ],
)
def test_sim_previews_any_map(joined, text, fingers, wrists):
    found = joined(NAMES, text)
    assert (len(found.fingers), len(found.wrists)) == (fingers, wrists)


def test_the_manual_s_wrist_works(joined):
    text = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "hands.md").read_text(), re.DOTALL)[1]
    assert [joint.name for joint in joined(NAMES, text, "pca9685:1").wrists] == ["wrist"]


@pytest.mark.parametrize(("name", "fingers", "wrists"), [("inmoov", 5, 1), ("e-nable", 1, 0)])
def test_the_examples_run(cli, tmp_path, sim_bundle, joined, name, fingers, wrists):
    path = tmp_path / "example.toml"
    assert [cli("hand", "pca9685:1", "--example", name, "-o", path).status for _ in range(2)] == [0, 2]
    assert len(joined(NAMES, path.read_text(), "pca9685:1").joints) == fingers + wrists
    done = cli(
        "run", sim_bundle, "--source=sim", f"--hand=sim,map={path}", "--fast", "--seconds=12", "--jsonl"
    )
    lines = [json.loads(line) for line in done.out.splitlines()]
    assert {(len(line["joints"]), *line["wrist"]) for line in lines} == {(fingers, *[0] * wrists)}
    assert max(max(line["joints"]) for line in lines) > 0.5
