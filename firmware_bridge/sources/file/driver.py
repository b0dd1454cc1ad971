"""`file:PATH`: a recording, replayed at its own rate or as fast as it is read."""

from __future__ import annotations

import os
from dataclasses import replace

from ....core.limits import MAX_RATE_HZ, MIN_RATE_HZ
from ....recordings.options import spell_numbers
from ....recordings.read import read
from ...address import Address
from ..base import Block, Context, Description, EndOfStream, Source
from ..common.pace import Pace


class FileSource(Source):
    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        self._path = os.path.expanduser(address.required("S1.mat"))
        self._loop = address.flag("loop", False)
        # The reader picks the channels, since the columns left out need not be EMG at all.
        self._options = replace(
            context.options,
            rate_hz=address.number("rate", context.options.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ),
            channels=spell_numbers(c + 1 for c in self.picked) if self.picked else None,
            accelerometers=context.wanted is None or context.wanted.acc_channels > 0,
        )

    def _open(self) -> None:
        self.recording = recording = read(self._path, self._options)
        self.position = 0
        """The next sample's index in `recording`."""
        self.warnings = recording.warnings
        self._parts, self._part = recording.parts, 0
        self._pace = Pace(recording.rate_hz, self.context.fast)
        description = Description(
            recording.channels,
            recording.rate_hz,
            recording.kind,
            recording.device,
            recording.unit,
            acc_channels=0 if recording.acc is None else recording.acc.shape[1],
            live=False,
        )
        self._describe(description, already_picked=True)

    def _read(self, timeout: float, need: int) -> Block | None:
        if self.position == self._parts[self._part].stop:
            if self._part + 1 == len(self._parts) and not self._loop:
                raise EndOfStream
            self._part = (self._part + 1) % len(self._parts)
            self.position = self._parts[self._part].start
        part, start, acc = self._parts[self._part], self.position, self.recording.acc
        self.position += self._pace.take(timeout, need, part.stop - start)
        if self.position == start:
            return None
        return Block(
            self.recording.emg[start : self.position],
            None if acc is None else acc[start : self.position],
            starts_file=start == part.start and self.samples > 0,
        )

    def _close(self) -> None:
        pass
