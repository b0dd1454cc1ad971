"""Warms a new controller up beside the running one, and says when it can take over with no gap."""

from __future__ import annotations

import numpy as np

from ...core.control.controller import Controller, Decision
from ...core.control.intent import is_rest

_BOTH_S, _EITHER_S = 0.5, 3.0
"""The new controller takes over when both have seen rest for `_BOTH_S`, or one for `_EITHER_S`.

The second rule is needed because a wrong fit may never see rest.
"""


class Handover:
    """`due_in` is how many samples the running controller needs for its next decision."""

    def __init__(self, controller: Controller, due_in: int) -> None:
        self.controller, bundle = controller, controller.bundle
        step = bundle.front_end.layout.step
        self._rest, self._step_s = bundle.decision.rest_label, step / bundle.signal.rate_hz
        self._skipped = (due_in - bundle.front_end.window) % step  # So that both decide at the same samples.
        self._rested_s = [0.0, 0.0]

    def interrupt(self) -> None:
        self.controller.interrupt()
        self._skipped, self._rested_s = 0, [0.0, 0.0]

    def follow(self, counts: np.ndarray, decided: list[Decision], running: Controller) -> bool:
        """Take the samples from which `running` has `decided`, and say whether now is the moment."""
        self.controller.ignore_as(running)  # So that a bad electrode stays out of its history too.
        skipped = min(self._skipped, len(counts))
        self._skipped -= skipped
        own = self.controller.push_counts(counts[skipped:])
        for index, decisions in enumerate((decided, own)):
            for each in decisions:
                resting = is_rest(each, self._rest) and each.gesture == self._rest
                self._rested_s[index] = self._rested_s[index] + self._step_s if resting else 0.0
        if not own or own[-1].raw is None or own[-1].gesture != self._rest:
            return False
        return min(self._rested_s) >= _BOTH_S or max(self._rested_s) >= _EITHER_S
