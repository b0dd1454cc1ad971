"""Samples that a Python program gives to `run`: a `Recording`, an array, or an iterator of arrays."""

from __future__ import annotations

import queue
import threading
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from ....core.errors import InputError
from ....core.recording import Recording, as_numbers
from ...address import Address
from ..base import Block, Context, Description, EndOfStream, Source
from ..common.pace import Pace

Arrays = Recording | np.ndarray | Iterable[np.ndarray]


class ArraySource(Source):
    """An array has the shape (samples, channels), in the bundle's units, with any accelerometers last.

    The iterator runs on a thread of its own, so one that waits does not hold up the loop. If it is `live`,
    it keeps its own time, and a wait is a stall. A `Recording`, an array or a list is replayed as a file is.
    """

    def __init__(self, arrays: Arrays, context: Context, *, live: bool) -> None:
        super().__init__(Address("arrays", "source"), context)
        assert context.wanted
        self._signal = signal = context.wanted
        if isinstance(arrays, Recording):
            from ....recordings.read import as_recording  # Late, so that a controller starts sooner.

            given = as_recording(arrays, context.options, accelerometers=True)
            axes = 0 if given.acc is None else given.acc.shape[1]
            described = Description(
                given.channels, given.rate_hz, given.kind, given.device, given.unit, axes, live=False
            )
            self._blocks, self.warnings = _parts(given), given.warnings
        else:
            live = live and not isinstance(arrays, Collection)
            described = Description(
                signal.channels, signal.rate_hz, None, acc_channels=signal.acc_channels, live=live
            )
            self._blocks = map(self._block, [arrays] if isinstance(arrays, np.ndarray) else arrays)
        self._describe(described, already_picked=True)
        self._pace = Pace(described.rate_hz, context.fast)
        self._held: Block | None = None
        self._asked = False
        self._orders: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Block | BaseException] = queue.SimpleQueue()

    def _open(self) -> None:
        threading.Thread(target=self._fetch, name="arrays", daemon=True).start()

    def _fetch(self) -> None:
        """One block for each order, so that nothing is taken from the iterator that the run will not use."""
        while self._orders.get():
            try:
                self._answers.put(next((block for block in self._blocks if len(block.emg)), EndOfStream()))
            except BaseException as error:  # It is raised where the run can stop the hand first.
                self._answers.put(error)

    def _read(self, timeout: float, need: int) -> Block | None:
        if self._held is None:
            if not self._asked:
                self._orders.put(True)
                self._asked = True
            try:
                answer = self._answers.get(timeout=timeout)
            except queue.Empty:
                return None
            self._asked = False
            if isinstance(answer, BaseException):
                raise answer
            self._held = answer
        held = self._held
        count = len(held.emg) if self.description.live else self._pace.take(timeout, need, len(held.emg))
        if not count:
            return None
        now, later = (None, None) if held.acc is None else (held.acc[:count], held.acc[count:])
        self._held = Block(held.emg[count:], later) if count < len(held.emg) else None
        return Block(held.emg[:count], now, starts_file=held.starts_file)

    def _close(self) -> None:
        self._orders.put(False)

    def _block(self, given: object) -> Block:
        signal, values = self._signal, as_numbers(given, "each array of the source").astype(np.float32)
        if values.ndim == 1 and signal.width in (1, len(values)):
            values = values.reshape(-1, signal.width)
        if values.ndim != 2 or values.shape[1] != signal.width:
            raise InputError(
                f"each array of the source must have the shape (samples, {signal.width}), not {values.shape}"
            )
        if not np.isfinite(values).all():
            raise InputError("an array of the source holds NaN or infinity; leave those samples out")
        return Block(
            values[:, : signal.channels], values[:, signal.channels :] if signal.acc_channels else None
        )


def _parts(recording: Recording) -> Iterator[Block]:
    for part in recording.parts:
        acc = None if recording.acc is None else recording.acc[part]
        yield Block(recording.emg[part], acc, starts_file=part.start > 0)
