"""What both tests share: trials with a rest before each, timed by the decisions that they are given."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from ...edge.runtime.observer import Report

REST_S = 2.0


class Trials(ABC):
    """A fault, a stop or a lost page is no failure of the wearer's, so the trial starts again."""

    NAME: ClassVar[str]

    def __init__(self, total: int, step_s: float) -> None:
        self.total, self._step_s = total, step_s
        self.done = self.restarted = self._steps = 0
        self.resting, self.watched, self._paused = True, True, False

    @property
    def finished(self) -> bool:
        return self.done == self.total

    def decided(self, report: Report) -> None:
        if self.finished:
            return
        self._paused = not (self.watched and self._can_go_on(report))
        if self._paused:
            self.restarted += not self.resting
            self.resting, self._steps = True, 0
            return
        self._steps += 1
        now = self._steps * self._step_s + 1e-9
        if self.resting:
            if now >= REST_S:
                self._begin(report)
                self.resting, self._steps = False, 0
        elif self._take(report, now):
            self.resting, self._steps = True, 0
            self.done += 1

    def status(self) -> dict[str, Any]:
        """Any thread may ask."""
        if (done := self.done) == self.total:
            return {"finished": True, **self.result()}
        facts = {"test": self.NAME, "finished": False, "done": done, "total": self.total}
        return {**facts, "resting": self.resting, "paused": self._paused, **self._prompt(done)}

    def result(self) -> dict[str, Any]:
        return {"test": self.NAME, **self._figures(), "restarted": self.restarted}

    def _can_go_on(self, report: Report) -> bool:
        return report.state == "ok"

    @abstractmethod
    def simulated_wearer(self) -> int:
        """The label of the gesture that a willing wearer would make now, or 0 for rest."""

    @abstractmethod
    def _begin(self, report: Report) -> None:
        """Start the next trial, forgetting any earlier try at it."""

    @abstractmethod
    def _take(self, report: Report, now_s: float) -> bool:
        """Whether the trial is over."""

    @abstractmethod
    def _prompt(self, trial: int) -> dict[str, Any]: ...

    @abstractmethod
    def _figures(self) -> dict[str, Any]: ...
