"""What the drivers of SPI converters share: the bus, and the thread that samples it."""

from __future__ import annotations

import math
import re
from abc import abstractmethod

from ....core.errors import InputError
from ...address import Address
from ...buses.spi import SpiBus, spi_lost
from ..base import Block, Context, Source
from . import _sampler

_SLACK_S = 0.01  # A sample this late is still taken, and shows as jitter. Any later, it is lost.


class SpiSource(Source):
    spi_mode: int
    speed_hz: int
    _spi: SpiBus | None = None
    _sampler: object = None

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        where = address.where or "0.0"
        numbers = re.fullmatch(r"(?:/dev/spidev)?([0-9]{1,4})\.([0-9]{1,4})", where)
        if not numbers and "/" not in where:
            raise InputError(
                f"{address} takes a bus and a chip select, as in {address.kind}:0.0, not {where!r}"
            )
        self.path = "/dev/spidev{}.{}".format(*numbers.groups()) if numbers else where
        self.kind = address.kind
        self.inputs = self.picked or list(range(min(8, context.wanted.channels) if context.wanted else 8))
        """The converter's inputs that are in use, from 0."""
        if max(self.inputs) >= 8:
            raise address.refuse("channels", "among the converter's 1 to 8")

    @abstractmethod
    def _start(self) -> None:
        """Set the chip up through `_spi`, and call `_sample`."""

    @abstractmethod
    def _decode(self, data: bytes) -> Block:
        """The frames of `data` that a working chip can have sent, which may be none."""

    def _open(self) -> None:
        self._spi = self.context.buses.spi(self.path, self.spi_mode, self.speed_hz)
        try:
            self._start()
        except OSError as error:
            raise spi_lost(self.path, error) from None

    def _sample(self, command: bytes, piece: int, delay_us: int = 0, edges: int = -1) -> None:
        assert self._spi
        slack_s = 1e9 if self.context.fast else _SLACK_S
        self._frame_bytes, self._missing = len(command), 0
        self._sampler = _sampler.start(
            self._spi.fileno(), command, piece, delay_us, self.description.rate_hz, edges, slack_s
        )

    def _read(self, timeout: float, need: int) -> Block | None:
        try:
            data, lost, last, variance = _sampler.take(self._sampler, timeout, need)
        except OSError as error:
            raise spi_lost(self.path, error) from None
        if not data:
            return None
        block = self._decode(data)
        self._missing += lost + len(data) // self._frame_bytes - len(block.emg)
        if not len(block.emg):
            return None
        block.lost, block.arrived, self._missing = self._missing, last, 0
        self.jitter_us = math.sqrt(variance)
        return block

    def _close(self) -> None:
        self._stop_sampling()
        if self._spi is not None:
            self._spi.close()
            self._spi = None

    def _stop_sampling(self) -> None:
        if self._sampler is not None:
            _sampler.stop(self._sampler)
            self._sampler = None
