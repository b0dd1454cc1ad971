"""Writes a recording from a thread of its own, so that a slow card never holds up the samples."""

from __future__ import annotations

import json
import os
import sqlite3
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

import numpy as np

from ...core.atomic import replacing, sole_writer
from ...core.errors import DeviceError
from ...core.outputs import check_output
from .tables import APPLICATION_ID, BUSY_S, FORMAT_VERSION, TABLES, Cue, Header

COMMIT_S = 0.2
MAX_WAITING_BYTES = 64 << 20
_LOSSLESS_BYTES = 1 << 20


def check_new(path: str | os.PathLike[str], overwrite: bool, inputs: Iterable[object] = ()) -> None:
    """Refuse, before a device is connected, a name that `StoreWriter` would refuse or that is an input."""
    check_output(path, None, inputs, overwrite=True)
    with sole_writer(path):
        check_output(path, None, overwrite=overwrite)


class StoreWriter:
    """Call it from one thread. Once a write has failed, every call raises DeviceError.

    If `lossless`, `add` waits for the disk, as a replay can; otherwise it never waits.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        header: Header,
        names: Mapping[int, str],
        *,
        overwrite: bool = False,
        lossless: bool = False,
    ) -> None:
        self.path, self.header, self._lossless = Path(path), header, lossless
        self.samples = self._saved = self._everyday = 0
        self._queue: deque[tuple[str, tuple[Any, ...]]] = deque()
        self._error, self._closing = "", False
        self._wake, self._written = threading.Event(), threading.Event()
        check_output(path, None, overwrite=True)
        with ExitStack() as stack:
            stack.enter_context(sole_writer(path))
            check_output(path, None, overwrite=overwrite)
            self._create(names)
            self._claim = stack.pop_all()
        self._thread = threading.Thread(target=self._serve, name="recording", daemon=True)
        self._thread.start()

    def add(self, emg: np.ndarray, acc: np.ndarray | None = None) -> None:
        self._put("", (emg, acc))
        self.samples += len(emg)
        while self._lossless and self._waiting_bytes() > _LOSSLESS_BYTES and not self._error:
            self._written.clear()
            self._wake.set()
            self._written.wait(COMMIT_S)
        if self._waiting_bytes() > MAX_WAITING_BYTES:
            self._error = self._error or "the disk is too slow"

    def add_everyday(self, emg: np.ndarray, acc: np.ndarray | None = None) -> None:
        """Samples with no gesture meant. They are kept apart, or a reader might take them for rest."""
        motion = acc.astype("<f4").tobytes() if acc is not None and self.header.acc_channels else None
        row = (self._everyday, len(emg), *self.header.encode(emg), motion)
        self._put("INSERT INTO everyday VALUES (?, ?, ?, ?, ?)", row)
        self._everyday += len(emg)

    def gap(self, reason: str, lost: int | None = None) -> None:
        """Before the next sample. With no count of `lost` samples, the signal starts afresh there."""
        self._put("INSERT INTO gaps VALUES (?, ?, ?)", (self.samples, lost, reason))

    def cue(self, cue: Cue) -> None:
        """A new cue, or a change to one."""
        self._put("REPLACE INTO cues VALUES (?, ?, ?, ?, ?, ?)", astuple(cue)[:6])
        if cue.position:
            self._put("REPLACE INTO positions VALUES (?, ?)", (cue.start, cue.position))

    def forget(self, cue: Cue) -> None:
        self._put("DELETE FROM cues WHERE start = ?", (cue.start,))

    def decision(self, *fields: object) -> None:
        self._put("INSERT INTO decisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", fields)

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join()
        self._claim.close()
        self._check()

    def _waiting_bytes(self) -> int:
        return 4 * (self.samples - self._saved) * (self.header.channels + self.header.acc_channels)

    def _put(self, statement: str, values: tuple[Any, ...]) -> None:
        self._check()
        self._queue.append((statement, values))

    def _check(self) -> None:
        if self._error:
            raise DeviceError(
                f"cannot write {self.path}: {self._error}; it keeps its first "
                f"{self._saved / self.header.rate_hz:.1f} s. Make room, or record to another disk"
            )

    def _create(self, names: Mapping[int, str]) -> None:
        """The file appears with all its tables or not at all."""
        with closing(sqlite3.connect(":memory:")) as database:
            database.executescript(
                f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION}; {TABLES}"
            )
            fields = [(key, json.dumps(value)) for key, value in asdict(self.header).items()]
            database.executemany("INSERT INTO header VALUES (?, ?)", fields)
            database.executemany("INSERT INTO gestures VALUES (?, ?)", names.items())
            database.commit()
            with replacing(self.path) as file:
                file.write(database.serialize())
        # The journal of an earlier file of this name would be played into the new one.
        Path(f"{self.path.resolve()}-journal").unlink(missing_ok=True)

    def _serve(self) -> None:
        try:
            # SQLite's rollback journal, not its write-ahead log: the one file is then the whole recording.
            with closing(sqlite3.connect(self.path.resolve(), timeout=BUSY_S)) as database:
                # With less, a power cut can spoil the file on a plain file system, such as a USB stick's.
                database.execute("PRAGMA synchronous = FULL")
                while not self._error and (self._queue or not self._closing):
                    if not self._closing:
                        self._wake.wait(COMMIT_S)
                    self._wake.clear()
                    self._commit(database)
                    self._written.set()
        except (sqlite3.Error, MemoryError) as error:
            self._error = str(error).replace("database or disk", "the disk") or "out of memory"

    def _commit(self, database: sqlite3.Connection) -> None:
        blocks, count = [], 0
        with database:
            for statement, values in [self._queue.popleft() for _ in range(len(self._queue))]:
                if statement:
                    database.execute(statement, values)
                else:
                    blocks.append(values)
            if blocks:
                emg, acc = zip(*blocks, strict=True)
                count = sum(map(len, emg))
                motion = np.concatenate(acc).astype("<f4").tobytes() if self.header.acc_channels else None
                row = (self._saved, count, *self.header.encode(np.concatenate(emg)), motion)
                database.execute("INSERT INTO samples VALUES (?, ?, ?, ?, ?)", row)
        self._saved += count
