"""Starting a test of control, and saving its result."""

from __future__ import annotations

from collections.abc import Callable

from ...core.errors import InputError
from ...core.limits import check_range
from .. import actions
from ..assessment.motion_test import MotionTest
from ..assessment.results import save_result
from ..assessment.target_test import TargetTest
from ..assessment.trials import Trials
from ..jobs import Controlled
from .shared import Shared


class Testing:
    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._unsaved: tuple[Controlled, Trials, str] | None = None

    def motion_test(self, asked: actions.Test) -> None:
        self._begin(asked, lambda job: MotionTest(job.bundle.decision, job.step_s, asked.rounds))

    def target_test(self, asked: actions.Test) -> None:
        self._begin(asked, lambda job: TargetTest(job.hand_map, job.step_s, asked.rounds))

    def tick(self) -> None:
        if not self._unsaved:
            return
        job, test, date = self._unsaved
        test.watched = self._shared.presence.watched
        if test.finished:
            self._unsaved = None
            self._shared.files_changed()
            facts = {"person": job.person.code, "bundle": job.name, "date": date}
            save_result(job.person.new_path(f"{test.NAME}-test", ".json"), facts | test.result())

    def _begin(self, asked: actions.Test, make: Callable[[Controlled], Trials]) -> None:
        check_range("the number of rounds", asked.rounds, 0, 20)
        job = self._shared.running()
        if job.tuned and asked.rounds:
            raise InputError("keep or undo the tuning first, so that the result belongs to a saved bundle")
        self.tick()
        self._shared.presence.seen()
        job.test = make(job) if asked.rounds else None
        self._unsaved = (job, job.test, asked.date[:40] or self._shared.presence.date()) if job.test else None
