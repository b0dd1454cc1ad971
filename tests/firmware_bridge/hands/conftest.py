import pytest

from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand


@pytest.fixture
def joined(tmp_path):
    """The map that a hand gets from `text`, for gestures with these names, numbered from 1."""

    def join(names, text=None, hand="sim"):
        if text is not None:
            (tmp_path / "hand.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
            hand += f",map={tmp_path / 'hand.toml'}"
        classes = tuple(GestureClass(label, name) for label, name in enumerate(("rest", *names)))
        return join_map(*make_hand(hand), DecisionSettings(classes))

    return join
