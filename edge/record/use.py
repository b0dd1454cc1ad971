"""`run --record`: saves what a controller took in and what it decided, for replay."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...core.bundle import Bundle
from ...core.errors import MyoedgeError
from ...firmware_bridge.sources.base import Block, Source
from ...recordings.store.writer import StoreWriter, check_new
from ..runtime.observer import Observer, Report
from .options import RecordOptions


class UseRecorder(Observer):
    """The loop waits for the disk only if `lossless`. A failure ends the recording, and never the control."""

    def __init__(
        self, path: str | os.PathLike[str], *, overwrite: bool = False, lossless: bool = False
    ) -> None:
        check_new(path, overwrite)
        self._path, self._overwrite, self._lossless = path, overwrite, lossless
        self.error: str | None = None

    def started(self, bundle: Bundle, source: Source) -> None:
        header = RecordOptions().header(source, hashlib.sha256(bundle.model_int8).hexdigest())
        names = {each.label: each.name for each in bundle.decision.classes}
        with self._noting():
            self._store = StoreWriter(
                self._path, header, names, overwrite=self._overwrite, lossless=self._lossless
            )

    def sampled(self, block: Block, counts: np.ndarray) -> None:
        with self._noting():
            if block.lost:
                self._store.gap("lost", block.lost)
            self._store.add(block.emg, block.acc)

    def interrupted(self) -> None:
        with self._noting():
            self._store.gap("restart")

    def decided(self, report: Report) -> None:
        with self._noting():
            self._store.decision(
                report.sample, report.raw, report.confidence, report.gesture, report.speed, report.state,
                report.reason, report.command, report.grip,
            )  # fmt: skip

    def ended(self) -> None:
        with self._noting():
            self._store.close()

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except MyoedgeError as error:
            self.error = str(error)
            raise
