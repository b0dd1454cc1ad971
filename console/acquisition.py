"""The one thread that has the source. It watches the signal, records, or controls, as the page last asked.

It and the server share only attributes that are replaced whole, so neither ever waits for the other.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Sequence

from ..core.errors import DeviceError, InputError, MyoedgeError
from ..edge.record.record import Tap, prompt_wearer
from ..edge.record.recorder import Recorder
from ..edge.runtime.commands import Commands
from ..edge.runtime.manual_override import command_hand
from ..edge.runtime.observer import Observer
from ..edge.runtime.run import run
from ..firmware_bridge.sources.base import EndOfStream, Source
from .jobs import Controlled, Recorded
from .scope import Scope

_RETRY_S = 0.1
_RETRIES_APART = 10
_HAND_AGAIN_S = 2.0
_NO_ORDER = (0, "")


class Acquisition:
    def __init__(
        self, source: Source, hand: str | None, commands: Commands, observers: Sequence[Observer]
    ) -> None:
        self.source, self.commands, self.scope = source, commands, Scope()
        self.job: Recorded | Controlled | None = None
        self._trouble = f"connecting to {source.name}"
        self.hand_trouble = ""
        """Why a release is waiting, or nothing."""
        self.failures: deque[str] = deque()
        """Why jobs ended badly, for the server to take."""
        self._hand, self._observers = hand, observers
        self._unanswered, self._paused_for, self._retry_at = _NO_ORDER, _NO_ORDER, 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="acquisition", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def switch(self, job: Recorded | Controlled | None) -> None:
        self.job = job
        self.commands.end()

    def close(self) -> None:
        self._closing.set()
        self.switch(None)
        self._thread.join(10)

    def why_no_signal(self) -> str:
        job = self.job
        if not (isinstance(job, Controlled) and job.source):
            return self._trouble
        if not self.scope.stale:
            return ""
        stall = job.report.reason if job.report and job.report.state == "stalled" else None
        return stall or f"no samples are coming from {self.source.name}"

    def _serve(self) -> None:
        while not self._closing.is_set():
            try:
                with self.source:
                    self.source.open()
                    self._work(Tap(self.source))
            except EndOfStream:
                pass
            except (MyoedgeError, OSError) as error:
                self._trouble = str(error)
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
                self._record(job, tap) if isinstance(job, Recorded) else self._control(job, tap)
            except Exception as error:  # Whatever it was, the page must hear of it and work on.
                self._forget(job)
                if isinstance(error, EndOfStream):
                    raise
                self.failures.append(str(error) or type(error).__name__)

    def _turn(self, tap: Tap, recorder: Recorder | None) -> None:
        if block := tap.turn(recorder):
            self.scope.add(block, self.source.description.rate_hz)
        self._trouble = tap.trouble
        if recorder and self.commands.latest not in (self._paused_for, _NO_ORDER):
            # Whoever presses Stop or Release is not following the cues.
            self._paused_for = self.commands.latest
            recorder.orders.append("pause")
            recorder.feed(None)
        self._idle()

    def _idle(self) -> None:
        for observer in self._observers:
            observer.ticked("idle")
        # A release must open the hand even when no controller has it.
        order = self.commands.latest
        again = order == self._unanswered
        if not self._hand or order[1] != "release":
            self.hand_trouble = ""
            return
        if again and time.monotonic() < self._retry_at:
            return
        try:
            command_hand(self._hand, release=True, cancelled=lambda: self.commands.latest != order)
        except (MyoedgeError, OSError) as error:
            if not again:
                self.hand_trouble = f"{error}. The hand opens when it is back"
            self._unanswered, self._retry_at = order, time.monotonic() + _HAND_AGAIN_S
        else:
            if self.commands.latest == order:
                self.commands.latest = _NO_ORDER

    def _record(self, job: Recorded, tap: Tap) -> None:
        recorder = Recorder(self.source, job.path, job.options, job.orders)
        self._paused_for = self.commands.latest
        try:
            while self.job is job and recorder.prompt.phase != "done":
                job.prompt = recorder.prompt
                self._turn(tap, recorder)
        finally:
            job.result = recorder.close()
        self._forget(job)

    def _control(self, job: Controlled, tap: Tap) -> None:
        self._trouble = self.hand_trouble = ""
        self.commands.latest = _NO_ORDER  # An old release must not open the hand now, nor afterwards.
        self.commands.retuned.clear()
        if job.tuned:
            self.commands.retune(job.tuned.bundle)
        hand = self._hand or ("sim" if job.hand_map else None)
        observers: list[Observer] = [job, *filter(None, [job.usage]), *self._observers]
        try:
            # The service has checked the verdict.
            run(job.bundle, self.source, hand, commands=self.commands, observers=observers, force=True)
        except (DeviceError, OSError) as error:
            if job.source:
                raise
            job.no_hand = str(error)
            self._wait_for_hand(job, tap)
            return
        finally:
            if job.source and self.commands.latest != self.commands.cut_short:
                self.commands.latest = _NO_ORDER
        if not self.commands.ending:
            raise InputError(f"{self.source.name} has ended")

    def _wait_for_hand(self, job: Controlled, tap: Tap) -> None:
        """A release that is asked for meanwhile comes before control."""
        until = time.monotonic() + _HAND_AGAIN_S
        while self.job is job and (time.monotonic() < until or self.commands.latest[1] == "release"):
            self._turn(tap, None)

    def _forget(self, job: Recorded | Controlled) -> None:
        if self.job is job:
            self.job = None
