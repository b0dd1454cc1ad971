"""Counts what a controller does, and adds it to a log of use from a thread of its own."""

from __future__ import annotations

import hashlib
import os
import threading
from collections import Counter, deque
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.bundle import Bundle
from ...core.errors import MyoedgeError
from ..runtime.observer import FitNews, Observer, Report
from .log_file import Day, read_log, write_log

if TYPE_CHECKING:
    import numpy as np

    from ...firmware_bridge.sources.base import Block, Source

SAVE_S = 60.0
_FAULTS = ("bad_signal", "model_failed", "stalled", "hand_fault")
_OPENING = ("open", "relax", "release")
_MOST_WAITING = 100_000


class UsageLogger(Observer):
    """The loop never waits for the disk. A log that cannot be written gets a warning, and is tried again."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        warn: Callable[[str], None],
        now: Callable[[], datetime] = datetime.now,
        saved: Callable[[], None] = lambda: None,
    ) -> None:
        self._path, self._warn, self._now, self._saved = Path(path), warn, now, saved
        self._events: deque[tuple[str, str]] = deque(maxlen=_MOST_WAITING)
        self._worn_s = self._saved_s = 0.0
        self._last: Report | None = None
        self._open, self._failed = True, False

    def started(self, bundle: Bundle, source: Source) -> None:
        self._rate_hz, self._last = bundle.signal.rate_hz, None
        self._note_bundle(bundle)
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="usage", daemon=True)
        self._thread.start()

    def sampled(self, block: Block, counts: np.ndarray) -> None:
        if self._last and self._last.state != "bad_signal":
            self._worn_s += len(counts) / self._rate_hz

    def decided(self, report: Report) -> None:
        last, self._last = self._last, report
        if report.gesture in self._names and not (last and last.gesture == report.gesture):
            self._events.append(("gesture", self._names[report.gesture]))
        if report.state in _FAULTS and not (last and last.state == report.state):
            self._events.append(("fault", report.state))
        if report.locked and last and not last.locked:
            self._events.append(("lock", ""))
        if report.command == "close" and self._open:
            self._events.append(("grasp", ""))
        self._open = report.command in _OPENING or (self._open and report.command != "close")

    def refitted(self, news: FitNews) -> None:
        if news.new:
            self._events.append(("refit", ""))

    def ended(self) -> None:
        self._ending.set()
        self._thread.join(5)

    def _note_bundle(self, bundle: Bundle) -> None:
        decision, calibration = bundle.decision, bundle.manifest.recorded().calibration
        self._names = {c.label: c.name for c in decision.classes if c.label != decision.rest_label}
        fit = hashlib.sha256(repr((bundle.manifest.split.hashes, calibration)).encode()).hexdigest()[:12]
        self._events.append(("recalibrated" if calibration else "built", fit))

    def _serve(self) -> None:
        ending = False
        while not ending:
            ending = self._ending.wait(SAVE_S)
            try:
                self._save()
                self._failed = False
            except MyoedgeError as error:
                if not self._failed:
                    self._warn(f"the log of use is not being kept: {error}")
                self._failed = True

    def _save(self) -> None:
        events, worn_s, log = list(self._events), self._worn_s, read_log(self._path)
        kinds = Counter(kind for kind, _ in events)
        models, recalibrations = log.models, kinds["refit"]
        for kind, fit in events:
            if kind in ("built", "recalibrated") and fit not in models:
                recalibrations += kind == "recalibrated" and bool(models)
                models = (*models, fit)
        gestures, faults = (
            Counter(name for kind, name in events if kind == of) for of in ("gesture", "fault")
        )
        if events or worn_s > self._saved_s:
            day = Day(worn_s - self._saved_s, kinds["grasp"], kinds["lock"], recalibrations, gestures, faults)
            write_log(self._path, log.plus(self._now().date().isoformat(), day, models))
            self._saved()
        self._saved_s = worn_s
        for _ in events:
            self._events.popleft()
