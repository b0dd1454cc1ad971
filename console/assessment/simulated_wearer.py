"""A simulated person who watches the hand and steers it to a target, so that the loop is closed.

They make one movement at a time: contract for as long as they expect it to need, let go, and look again once
the hand is still. Each movement teaches them how long to contract. It says nothing of how a person would do.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...edge.runtime.observer import Report
from .posture import Postures

_SETTLE_S = 0.8
_SHORTEST_S, _LONGEST_S = 0.15, 2.0
_SWITCH_S = 0.7
_SECONDS_A_RANGE = {"hand": 1.1, "rotation": 2.2, "flexion": 2.2}
_LEARNING = 0.5


class SimulatedWearer:
    def __init__(self, postures: Postures, step_s: float, tolerance: float) -> None:
        self._postures, self._step_s, self._near = postures, step_s, 0.8 * tolerance
        self.gesture = 0
        """The label of the gesture that they are making, or 0 for rest."""
        self._left_s = 0.0
        self._lead_s: defaultdict[int, float] = defaultdict(lambda: _SHORTEST_S)
        """For each gesture, how long it must be made before the hand moves at all."""
        self._attempt: tuple[int, int, float] | None = None

    def see(self, report: Report, errors: np.ndarray) -> None:
        """`errors` is how far each axis has yet to go."""
        self._left_s -= self._step_s
        if self._left_s > 0:
            return
        if self.gesture:
            self.gesture, self._left_s = 0, _SETTLE_S
            return
        self._learn(errors)
        if abs(error := errors[index := int(np.abs(errors).argmax())]) <= self._near:
            return
        axis = self._postures.axes[index]
        if report.selected != axis.selected and self._postures.switch:
            self.gesture, self._left_s = self._postures.switch, _SWITCH_S
            return
        self.gesture = axis.up if error > 0 else axis.down
        needed_s = self._lead_s[self.gesture] + abs(error) * _SECONDS_A_RANGE[axis.name]
        self._left_s, self._attempt = (
            min(max(needed_s, _SHORTEST_S), _LONGEST_S),
            (self.gesture, index, error),
        )

    def _learn(self, errors: np.ndarray) -> None:
        if self._attempt:
            (gesture, index, before), self._attempt = self._attempt, None
            short = errors[index] * np.sign(before) * _SECONDS_A_RANGE[self._postures.axes[index].name]
            self._lead_s[gesture] += _LEARNING * float(np.clip(short, -0.3, 0.3))
