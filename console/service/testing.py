"""Starting a test of control, and saving its result."""

from __future__ import annotations

from ...core.limits import check_range
from .. import actions
from ..assessment.motion_test import MotionTest
from ..assessment.results import save_result
from ..assessment.trials import Trials
from ..jobs import Controlled
from .shared import Shared


class Testing:
    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._unsaved: tuple[Controlled, Trials, str] | None = None

    def motion_test(self, asked: actions.Test) -> None:
        check_range("the number of rounds", asked.rounds, 0, 20)
        job = self._shared.running()
        self._begin(
            job, MotionTest(job.bundle.decision, job.step_s, asked.rounds) if asked.rounds else None, asked
        )

    def tick(self) -> None:
        if not self._unsaved:
            return
        job, test, date = self._unsaved
        test.watched = self._shared.presence.watched
        if test.finished:
            self._unsaved = None
            self._shared.version += 1
            facts = {"person": job.person.code, "bundle": job.name, "date": date}
            save_result(job.person.new_path(f"{test.NAME}-test", ".json"), facts | test.result())

    def _begin(self, job: Controlled, test: Trials | None, asked: actions.Test) -> None:
        self.tick()
        self._shared.presence.seen()
        job.test = test
        self._unsaved = test and (job, test, asked.date[:40] or self._shared.presence.date())
