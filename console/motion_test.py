"""The Motion Test, after Kuiken et al. 2009 (doi:10.1001/jama.2009.116). See docs/console.md."""

from __future__ import annotations

import random
from dataclasses import asdict, dataclass
from statistics import median
from typing import Any

from ..core.control.decision import DecisionSettings
from ..edge.runtime.observer import Report

REST_S, LIMIT_S, NEEDED_S = 2.0, 5.0, 1.0


@dataclass
class Trial:
    """Both times run from the last decision of rest before the right gesture. None is never."""

    label: int
    gesture: str
    selection_s: float | None = None
    completion_s: float | None = None


class MotionTest:
    """It keeps time by the decisions that it is given."""

    def __init__(self, decision: DecisionSettings, step_s: float, rounds: int) -> None:
        moves = [each for each in decision.classes if each.label != decision.rest_label]
        order = [each for _ in range(rounds) for each in random.sample(moves, len(moves))]
        self.trials = [Trial(each.label, each.name) for each in order]
        self._rest, self._step_s, self.done = decision.rest_label, step_s, 0
        self._begin(resting=True)

    @property
    def finished(self) -> bool:
        return self.done == len(self.trials)

    @property
    def wanted(self) -> int | None:
        """The gesture that is being asked for now."""
        return None if self.finished or self._resting else self.trials[self.done].label

    def decided(self, report: Report) -> None:
        if self.finished:
            return
        trial = self.trials[self.done]
        if report.state == "stopped":  # That is no failure of the wearer's, so the trial starts again.
            trial.selection_s = None
            self._begin(resting=True)
            return
        self._steps += 1
        now = self._steps * self._step_s
        if self._resting:
            if now >= REST_S - 1e-9:
                self._begin(resting=False)
            return
        if trial.selection_s is None and report.raw in (None, self._rest) and report.gesture == self._rest:
            self._onset = now
        if report.gesture == trial.label:
            self._right += 1
            trial.selection_s = trial.selection_s or round(now - self._onset, 3)
            if self._right * self._step_s >= NEEDED_S - 1e-9:
                trial.completion_s = round(now - self._onset, 3)
        if trial.completion_s or now >= LIMIT_S - 1e-9:
            self._begin(resting=True)
            self.done += 1

    def status(self) -> dict[str, Any]:
        done = self.done
        if done == len(self.trials):
            return {"finished": True, **self.result()}
        return {
            "finished": False,
            "done": done,
            "total": len(self.trials),
            "resting": self._resting,
            "gesture": self.trials[done].gesture,
            "progress": self._right * self._step_s / NEEDED_S,
        }

    def result(self) -> dict[str, Any]:
        """The times are medians over the completed trials."""
        completed = [asdict(trial) for trial in self.trials if trial.completion_s]
        times = {key: [trial[key] for trial in completed] for key in ("selection_s", "completion_s")}
        return {
            "completion_rate": 100 * len(completed) / len(self.trials),
            **{key: median(values) if values else None for key, values in times.items()},
            "trials": [asdict(trial) for trial in self.trials],
        }

    def _begin(self, *, resting: bool) -> None:
        self._resting, self._steps, self._right = resting, 0, 0
        self._onset = 0.0
