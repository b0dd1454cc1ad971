import re
import tomllib

import pytest

from myoedge import InputError
from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand
from myoedge.recordings.formats.arrays.ninapro_movements import EXERCISES
from support import ROOT

TWO = ("open", "close")


@pytest.mark.parametrize(("exercise", "relax", "idle"), [("A", True, 0), ("B", False, 6), ("C", True, 0)])
def test_ninapro_movements_have_defaults(joined, exercise, relax, idle):
    found = joined(EXERCISES[exercise], hand="ability:port")
    assert (found.grip.relax, list(found.meanings.values()).count("nothing")) == (relax, idle)


def test_close_returns_to_the_first_grip_when_nothing_cycles(joined):
    assert joined(("open", "close", "Pinch")).meanings == {1: "open", 2: "power", 3: "pinch"}


def test_a_builder_names_joints_and_gestures(joined):
    text = (
        '[joints.claw]\nchannel = 7\nopen = 2100\nclosed = 900\n[gestures]\n1 = "close"\nGesture_2 = "Open"'
    )
    found = joined(("gesture 1", "gesture 2", "gesture 3"), text, "pca9685:1")
    assert [(joint.channel, joint.place(0.25)) for joint in found.joints] == [(7, 1800)]
    assert found.meanings == {1: "close", 2: "open", 3: "nothing"}
    assert found.grip.poses == (((0,), (32768,)),)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_map_saved_on_windows_reads(joined, encoding):
    assert joined(TWO, '# é\r\nrest = "relax"\r\n'.encode(encoding)).grip.relax


def test_the_manual_s_map_works(joined):
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs" / "hands.md").read_text(), re.DOTALL)[1]
    assert joined(tomllib.loads(text)["gestures"], text, "inspire:port").grip_names == ("power", "key", "mug")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[gestures]\nclose = "close"', "could lock shut"),
        ('rest = "hold"\n[gestures]\nopen = "relax"\nclose = "pinch"', "could lock shut"),
        ("[grips.power]\nopen = {index = 1}\nclosed = {index = 1}", "further open"),
        ("[joints.index]\nopen = 50\nclosed = 50", "never open"),
        ("[joints.index]\nclosed = 140", "from 0 to 100"),
        ("[joints.index]\nclosed = nan", "from 0 to 100"),
        ("[joints.index]\nforce = 1.5", "whole number"),
        ("[joints.index]\nchannel = 1", "not known"),
        ("[joints.indx]", "did you mean 'index'"),
        ('[gestures]\nopen = "open"\nclos = "close"', "did you mean 'close'"),
        ('[gestures]\nopen = "open"\nclose = "pinsh"', "did you mean 'pinch'"),
        ("[gestures]\nopen = 3", "not known"),
        ("[grips.open]\nclosed = {index = 1}", "cannot be called"),
        ("[motion]\ntravel_ms = 0", "from 100 to"),
        ("cycle = []", "one grip or more"),
        ("joints = 3", "must be a table"),
        ("version = 3", "upgrade"),
        ("rest = hold", "not TOML"),
        (b"\x80\x81", "not TOML"),
        pytest.param("#\n" * 40_000, "limit of 64 KiB", id="a large file"),
        pytest.param("a." * 900 + "a = 1", "64 dots", id="a deep key"),
        pytest.param("version = 0x" + "f" * 5000, "2,000 characters", id="a huge number"),
        pytest.param("cycle = " + "[\n" * 9000, "not TOML", id="deep lists"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(joined, text, words):
    with pytest.raises(InputError, match=f"hand.toml: .*{words}"):
        joined(TWO, text, "ability:port")


def test_gestures_with_no_meaning_or_no_rest_drive_no_hand(joined):
    with pytest.raises(InputError, match=r'1 = "close" under \[gestures\]'):
        joined(("gesture 1", "gesture 2"))
    with pytest.raises(InputError, match="no rest class"):
        join_map(*make_hand("sim"), DecisionSettings((GestureClass(1, "open"), GestureClass(2, "close"))))
