"""`mcp3008:BUS.CS` and `mcp3208:BUS.CS`: Microchip's converters of 10 and 12 bits (DS21295, DS21298)."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ....core.errors import InputError
from ....core.limits import MAX_RATE_HZ, MIN_RATE_HZ
from ...address import Address
from ...errors import PortLost
from ..base import Block, Context, Description
from .base import SpiSource

_CLOCKS, _DESELECT_S = 27, 10e-6  # A conversion on a Pi: nine clocks a byte, then the kernel's pause.


class _Mcp(SpiSource):
    spi_mode = 0
    bits: int
    top_speed_hz: int

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        rate_hz = address.number("rate", context.rate_hz or 1000.0, MIN_RATE_HZ, MAX_RATE_HZ)
        self.speed_hz = address.integer("speed", 1_000_000, 10_000, self.top_speed_hz)
        most_hz = 0.8 / len(self.inputs) / (_CLOCKS / self.speed_hz + _DESELECT_S)
        if rate_hz > most_hz:
            raise InputError(
                f"{address} can read {len(self.inputs)} channels at {int(most_hz)} Hz at most, "
                f"not {rate_hz:g}; lower rate= or channels=, or at 5 V raise speed="
            )
        self._null_bit = 1 << self.bits
        self._first: Block | None = None
        rails = (0, 2**self.bits - 1)
        self._describe(
            Description(len(self.inputs), rate_hz, None, self.kind.upper(), "counts", 0, rails),
            already_picked=True,
        )

    @staticmethod
    @abstractmethod
    def command(channel: int) -> bytes: ...

    def _start(self) -> None:
        # The chip converts once each time that it is selected, so each channel is a transfer of its own.
        self._sample(b"".join(map(self.command, self.inputs)), 3)
        self._first = super()._read(0.05, 3)
        if self._first is None and self._missing:
            raise PortLost(f"no {self.kind.upper()} answers on {self.path}; check its power, DOUT and CS")
        self.warnings = ()
        if self._first is not None and not self._first.emg.any():
            self.warnings = (f"every channel of {self.name} reads 0, as with no chip; check its wiring",)

    def _read(self, timeout: float, need: int) -> Block | None:
        first, self._first = self._first, None
        return first or super()._read(timeout, need)

    def _decode(self, data: bytes) -> Block:
        channels = len(self.inputs)
        words = np.ndarray((len(data) // 3 // channels, channels), ">u2", data, 1, (3 * channels, 3))
        codes = words & 2 * self._null_bit - 1  # The output floats until the null bit.
        if codes.max() >= self._null_bit:
            codes = codes[codes.max(axis=1) < self._null_bit]
        return Block(codes)


class Mcp3008(_Mcp):
    bits, top_speed_hz = 10, 3_600_000

    @staticmethod
    def command(channel: int) -> bytes:
        return bytes([0x01, 0x80 | channel << 4, 0])


class Mcp3208(_Mcp):
    bits, top_speed_hz = 12, 2_000_000

    @staticmethod
    def command(channel: int) -> bytes:
        return bytes([0x06 | channel >> 2, (channel & 3) << 6, 0])
