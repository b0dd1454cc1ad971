"""The Target Achievement Control test, after Simon et al. 2011 (doi:10.1682/jrrd.2010.08.0149)."""

from __future__ import annotations

import math
import random
from dataclasses import asdict, dataclass
from statistics import mean
from typing import Any

import numpy as np

from ...edge.runtime.observer import Report
from ...firmware_bridge.hands.maps.gesture_map import HandMap
from .posture import Postures
from .simulated_wearer import SimulatedWearer
from .trials import Trials

TOLERANCE = 0.1
"""On each side of the target, as a share of a joint's range."""
DISTANCES = (0.3, 0.5)
MARGIN = 0.2
"""No target is nearer an end stop than this, so that running into one never reaches it."""
DWELL_S, LIMIT_S_A_JOINT = 2.0, 15.0


@dataclass
class Trial:
    """`completion_s` ends where the successful hold began. With none, the figures are None."""

    gesture: str
    """The joints that had to move."""
    start: tuple[float, ...] = ()
    target: tuple[float, ...] = ()
    overshoots: int = 0
    completion_s: float | None = None
    path_efficiency: float | None = None
    throughput: float | None = None


class TargetTest(Trials):
    """A round moves each joint alone twice, and then all together. A trial starts where the hand is."""

    NAME = "target"

    def __init__(self, hand_map: HandMap | None, step_s: float, rounds: int, seed: int | None = None) -> None:
        self._postures, self._chance = Postures(hand_map), random.Random(seed)
        self._names = names = [axis.name for axis in self._postures.axes]
        one_round = [[name] for name in names] * 2 + [names] * (len(names) > 1)
        self._moved = [each for _ in range(rounds) for each in self._chance.sample(one_round, len(one_round))]
        super().__init__(len(self._moved), step_s)
        self.trials = [Trial(" and ".join(moved)) for moved in self._moved]
        self._wearer = SimulatedWearer(self._postures, step_s, TOLERANCE)
        self._shown: dict[str, Any] = {"progress": 0.0}

    def simulated_wearer(self) -> int:
        return 0 if self.resting else self._wearer.gesture

    def _can_go_on(self, report: Report) -> bool:
        return report.state == "ok" and not report.locked and report.command != "release"

    def _begin(self, report: Report) -> None:
        start, moved = self._postures.of(report), self._moved[self.done]
        target = [
            self._aim(at) if name in moved else at
            for name, at in zip(self._names, start.tolist(), strict=True)
        ]
        self.trials[self.done] = Trial(" and ".join(moved), tuple(start.tolist()), tuple(target))
        self._at, self._path, self._entered = start, 0.0, (math.inf, 0.0, 0.0)
        """When it last came within the tolerance, with the path and the straight distance until then."""
        self._show(report, 0.0)

    def _aim(self, at: float) -> float:
        distance = self._chance.uniform(*DISTANCES)
        return min(at + distance, 1 - MARGIN) if at < 0.5 else max(at - distance, MARGIN)

    def _take(self, report: Report, now_s: float) -> bool:
        trial, at = self.trials[self.done], self._postures.of(report)
        self._path, self._at = self._path + math.dist(at, self._at), at
        self._wearer.see(report, np.subtract(trial.target, at))
        was_within = self._entered[0] < math.inf
        if np.abs(at - trial.target).max() > TOLERANCE:
            trial.overshoots += was_within
            self._entered = (math.inf, 0.0, 0.0)
        elif not was_within:
            self._entered = (now_s, self._path, math.dist(at, trial.start))
        entered_s, path, straight = self._entered
        self._show(report, max(0.0, now_s - entered_s))
        if now_s - entered_s >= DWELL_S - 1e-9:
            trial.completion_s = round(entered_s, 3)
            trial.path_efficiency = round(100 * straight / path, 1)
            bits = math.log2(math.dist(trial.start, trial.target) / (2 * TOLERANCE) + 1)
            trial.throughput = round(bits / entered_s, 3)
            return True
        # A hold that has begun in time may be finished.
        return now_s >= LIMIT_S_A_JOINT * len(self._moved[self.done]) and entered_s == math.inf

    def _show(self, report: Report, held_s: float) -> None:
        target = self.trials[self.done].target
        axes = zip(self._names, self._at.tolist(), target, strict=True)
        self._shown = {
            "progress": held_s / DWELL_S,
            "tolerance": TOLERANCE,
            "axes": [{"name": name, "at": at, "target": aim} for name, at, aim in axes],
            "joints": self._postures.fingers(report, target[0]),
        }

    def _prompt(self, trial: int) -> dict[str, Any]:
        return {"progress": 0.0} if self.resting else self._shown

    def _figures(self) -> dict[str, Any]:
        """Means over the completed trials."""
        completed = [asdict(trial) for trial in self.trials if trial.completion_s]
        return {
            "completion_rate": 100 * len(completed) / len(self.trials),
            **{
                key: round(mean(trial[key] for trial in completed), 3) if completed else None
                for key in ("completion_s", "path_efficiency", "throughput")
            },
            "joints": self._names,
            "trials": [asdict(trial) for trial in self.trials],
        }
