"""The one thread that has the source. It watches the signal, records, or controls, as the page last asked.

It and the server share only attributes that are replaced whole, so neither ever waits for the other.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..core.bundle import Bundle
from ..core.errors import InputError, MyoedgeError
from ..edge.record.options import RecordOptions
from ..edge.record.record import Tap, prompt_wearer
from ..edge.record.recorder import Prompt, Recorder
from ..edge.runtime.commands import Commands
from ..edge.runtime.manual_override import command_hand
from ..edge.runtime.observer import Observer, Report
from ..edge.runtime.run import run
from ..firmware_bridge.sources.base import Block, EndOfStream, Source
from .motion_test import MotionTest
from .scope import Scope

_RETRY_S = 0.1
_RETRIES_APART = 10
_RELEASE_AGAIN_S = 2.0
_NO_ORDER = (0, "")


@dataclass(eq=False)
class Recorded:
    """A recording that was asked for. `result` is set when it has ended well."""

    path: Path
    options: RecordOptions
    recalibrates: Path | None
    orders: deque[str] = field(default_factory=deque)
    prompt: Prompt | None = None
    result: dict[str, Any] | None = None


@dataclass(eq=False)
class Controlled(Observer):
    """Control that was asked for. `joints` names those of the hand, in the order of a report's."""

    name: str
    bundle: Bundle
    hand: str | None
    joints: list[str]
    scope: Scope
    report: Report | None = None
    test: MotionTest | None = None
    warnings: tuple[str, ...] = ()

    def started(self, bundle: Bundle, source: Source) -> None:
        self._source = source

    def sampled(self, block: Block, counts: np.ndarray) -> None:
        self.scope.add(block, self.bundle.signal.rate_hz)

    def decided(self, report: Report) -> None:
        self.report, test = report, self.test
        if test:
            test.decided(report)
        prompt_wearer(self._source, test.wanted or 0 if test and not test.finished else None)

    def warned(self, text: str) -> None:
        self.warnings = (*self.warnings[-4:], text)


class Acquisition:
    def __init__(
        self, source: Source, hand: str | None, commands: Commands, observers: Sequence[Observer]
    ) -> None:
        self.source, self.commands, self.scope = source, commands, Scope()
        self.job: Recorded | Controlled | None = None
        self.trouble = f"connecting to {source.name}"
        """Why no samples are coming, or nothing."""
        self.failures: deque[str] = deque()
        """Why jobs ended badly, for the server to take."""
        self._hand, self._observers = hand, observers
        self._unanswered, self._retry_at = _NO_ORDER, 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="station", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def switch(self, job: Recorded | Controlled | None) -> None:
        self.job = job
        self.commands.end()

    def close(self) -> None:
        self._closing.set()
        self.switch(None)
        self._thread.join(10)

    def _serve(self) -> None:
        while not self._closing.is_set():
            try:
                with self.source:
                    self.source.open()
                    self._work(Tap(self.source))
            except EndOfStream:
                pass
            except (MyoedgeError, OSError) as error:
                self.trouble = str(error)
                for _ in range(_RETRIES_APART):
                    self._idle()
                    self._closing.wait(_RETRY_S)

    def _work(self, tap: Tap) -> None:
        while not self._closing.is_set():
            self.commands.ending = False  # Before the job is read, so that no switch is missed.
            job = self.job
            if job is None:
                prompt_wearer(self.source, None)
                self._turn(tap, None)
                continue
            try:
                self._record(job, tap) if isinstance(job, Recorded) else self._control(job)
            except Exception as error:  # Whatever it was, the page must hear of it and work on.
                self._forget(job)
                if isinstance(error, EndOfStream):
                    raise
                self.failures.append(str(error) or type(error).__name__)

    def _turn(self, tap: Tap, recorder: Recorder | None) -> None:
        if block := tap.turn(recorder):
            self.scope.add(block, self.source.description.rate_hz)
        self.trouble = tap.trouble
        self._idle()

    def _idle(self) -> None:
        for observer in self._observers:
            observer.ticked("idle")
        # A release must open the hand even when no controller has it.
        order = self.commands.latest
        again = order == self._unanswered
        if not self._hand or order[1] != "release" or (again and time.monotonic() < self._retry_at):
            return
        try:
            command_hand(self._hand, release=True, cancelled=lambda: self.commands.latest != order)
        except (MyoedgeError, OSError) as error:
            if not again:
                self.failures.append(f"{error}. The hand opens when it is back")
            self._unanswered, self._retry_at = order, time.monotonic() + _RELEASE_AGAIN_S
        else:
            if self.commands.latest == order:
                self.commands.latest = _NO_ORDER

    def _record(self, job: Recorded, tap: Tap) -> None:
        recorder = Recorder(self.source, job.path, job.options, job.orders)
        try:
            while self.job is job and recorder.prompt.phase != "done":
                job.prompt = recorder.prompt
                self._turn(tap, recorder)
        finally:
            job.result = recorder.close()
        self._forget(job)

    def _control(self, job: Controlled) -> None:
        self.trouble = ""
        self.commands.latest = _NO_ORDER  # An old release must not open the hand now, nor afterwards.
        try:
            observers = [job, *self._observers]
            # The service has checked the verdict.
            run(job.bundle, self.source, job.hand, commands=self.commands, observers=observers, force=True)
        finally:
            self.commands.latest = _NO_ORDER
        if not self.commands.ending:
            raise InputError(f"{self.source.name} has ended")

    def _forget(self, job: Recorded | Controlled) -> None:
        if self.job is job:
            self.job = None
