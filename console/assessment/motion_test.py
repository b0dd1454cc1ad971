"""The Motion Test, after Kuiken et al. 2009 (doi:10.1001/jama.2009.116)."""

from __future__ import annotations

import random
from dataclasses import asdict, dataclass
from statistics import median
from typing import Any

from ...core.bundle import Decoder
from ...core.control.tuning import turned_off
from ...core.errors import InputError
from ...edge.runtime.observer import Report
from .trials import Trials

LIMIT_S, NEEDED_S = 5.0, 1.0


@dataclass
class Trial:
    """Both times run from the last decision of rest before the right gesture. None is never."""

    label: int
    gesture: str
    selection_s: float | None = None
    completion_s: float | None = None


class MotionTest(Trials):
    NAME = "motion"

    def __init__(self, decision: Decoder, step_s: float, rounds: int) -> None:
        moves = [
            each
            for each in decision.classes
            if each.label not in {decision.rest_label, *turned_off(decision)}
        ]
        if not moves:
            raise InputError("the Motion Test needs a bundle of gestures, and this one has none")
        order = [each for _ in range(rounds) for each in random.sample(moves, len(moves))]
        super().__init__(len(order), step_s)
        self.trials = [Trial(each.label, each.name) for each in order]
        self._rest, self._right, self._onset = decision.rest_label, 0, 0.0

    def simulated_wearer(self) -> int:
        return 0 if self.resting else self.trials[self.done].label

    def _begin(self, report: Report) -> None:
        self.trials[self.done].selection_s, self._right, self._onset = None, 0, 0.0

    def _take(self, report: Report, now_s: float) -> bool:
        trial = self.trials[self.done]
        if trial.selection_s is None and report.raw in (None, self._rest) and report.gesture == self._rest:
            self._onset = now_s
        if report.gesture == trial.label:
            self._right += 1
            trial.selection_s = trial.selection_s or round(now_s - self._onset, 3)
            if self._right * self._step_s >= NEEDED_S - 1e-9:
                trial.completion_s = round(now_s - self._onset, 3)
        return bool(trial.completion_s) or now_s >= LIMIT_S

    def _prompt(self, trial: int) -> dict[str, Any]:
        progress = 0.0 if self.resting else self._right * self._step_s / NEEDED_S
        return {"gesture": self.trials[trial].gesture, "progress": progress}

    def _figures(self) -> dict[str, Any]:
        """The times are medians over the completed trials."""
        completed = [asdict(trial) for trial in self.trials if trial.completion_s]
        times = {key: [trial[key] for trial in completed] for key in ("selection_s", "completion_s")}
        return {
            "completion_rate": 100 * len(completed) / len(self.trials),
            **{key: median(values) if values else None for key, values in times.items()},
            "trials": [asdict(trial) for trial in self.trials],
        }
