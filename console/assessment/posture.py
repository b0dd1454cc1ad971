"""A hand's posture as a few numbers from 0 to 1: how far it is closed, turned and flexed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.control.intent import UNIT
from ...core.errors import InputError
from ...edge.runtime.observer import Report
from ...firmware_bridge.hands.maps.gesture_map import HandMap
from ...recordings.datasets.simulate import GESTURES

_MEANINGS = {
    "finger": ("open", "close"),
    "rotation": ("supinate", "pronate"),
    "flexion": ("wrist extend", "wrist flex"),
}

_CUED = {
    "finger": ("open", "close"),
    "rotation": ("supination", "pronation"),
    "flexion": ("extension", "flexion"),
}


@dataclass(frozen=True)
class Axis:
    """`down` and `up` are the labels of the gestures that move it, once the joint `selected` has been."""

    name: str
    down: int
    up: int
    selected: str | None = None


class Postures:
    """Its axes are the hand, and each joint of the wrist that the wearer can move both ways."""

    def __init__(self, hand_map: HandMap | None) -> None:
        labels = _gestures(hand_map) if hand_map else {}
        if not (hand_map and {"open", "close"} <= labels.keys()):
            raise InputError(
                "this test needs a hand that the wearer opens and closes, and that holds at rest"
            )
        self._map, self.switch = hand_map, labels.get("switch joint", 0)
        self.axes, self._wrists = [Axis("hand", labels["open"], labels["close"])], []
        for index, joint in enumerate(hand_map.wrists):
            down, up = map(labels.get, _MEANINGS[joint.role])
            if down is not None and up is not None:
                self.axes.append(Axis(joint.role, down, up))
            elif self.switch:
                self.axes.append(Axis(joint.role, labels["open"], labels["close"], joint.name))
            else:
                continue
            self._wrists.append(index)

    def of(self, report: Report) -> np.ndarray:
        """The hand's axis is the share of the way from the present grip's open pose to its closed one."""
        opened, closed = self._ends(report)
        travel = closed - opened
        share = (np.array(report.joints) - opened) @ travel / (travel @ travel)
        return np.array([share, *(((report.wrist or [])[index] + 1) / 2 for index in self._wrists)]).clip(
            0, 1
        )

    def fingers(self, report: Report, share: float) -> dict[str, float]:
        opened, closed = self._ends(report)
        places = (opened + share * (closed - opened)).tolist()
        return {joint.name: place for joint, place in zip(self._map.fingers, places, strict=True)}

    def _ends(self, report: Report) -> np.ndarray:
        return np.array(self._map.grip.poses[self._map.grip_names.index(str(report.grip))]) / UNIT


def _gestures(hand_map: HandMap) -> dict[str, int]:
    """The label that gives each meaning. For a regression, it is the gesture that was cued for that joint."""
    if ties := hand_map.grip.ties:
        return {
            meaning: GESTURES.index(gesture) + 1
            for role in {hand_map.joints[tie.joint].role for tie in ties}
            for meaning, gesture in zip(_MEANINGS[role], _CUED[role], strict=True)
        }
    labels = {meaning: label for label, meaning in reversed(hand_map.meanings.items())}
    closing = [labels[each] for each in ("close", *hand_map.grip_names) if each in labels]
    return labels | {"close": closing[0]} if closing and not hand_map.grip.relax else {}
