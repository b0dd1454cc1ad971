"""Converters that a C thread reads on time, whatever the interpreter is doing."""

from __future__ import annotations

import math
from abc import abstractmethod

from ...errors import PortLost
from ..base import Block, Source
from ..spi import _sampler

_SLACK_S = 0.01  # A sample this late is still taken, and shows as jitter. Any later, it is lost.


class Sampled(Source):
    _sampler: object = None

    @abstractmethod
    def _decode(self, data: bytes) -> Block:
        """The frames of `data` that a working chip can have sent, which may be none."""

    @abstractmethod
    def _lost(self, error: OSError) -> PortLost: ...

    def _start_sampling(
        self, bus: int, command: bytes, piece: int, delay_us: int, edges: int = -1, chip: int = 0
    ) -> None:
        """The arguments are those of `_sampler.start`."""
        slack_s = 1e9 if self.context.fast else _SLACK_S
        self._frame_bytes, self._missing = 4 * len(command) // piece if chip else len(command), 0
        self._sampler = _sampler.start(
            bus, command, piece, delay_us, self.description.rate_hz, edges, slack_s, chip
        )

    def _read(self, timeout: float, need: int) -> Block | None:
        try:
            data, lost, last, variance = _sampler.take(self._sampler, timeout, need)
        except OSError as error:
            raise self._lost(error) from None
        if not data:
            return None
        block = self._decode(data)
        self._missing += lost + len(data) // self._frame_bytes - len(block.emg)
        if not len(block.emg):
            return None
        block.lost, block.arrived, self._missing = self._missing, last, 0
        self.jitter_us = math.sqrt(variance)
        return block

    def _stop_sampling(self) -> None:
        if self._sampler is not None:
            _sampler.stop(self._sampler)
            self._sampler = None
