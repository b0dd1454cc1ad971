"""`ads1115:BUS` and `ads1015:BUS`: Texas Instruments' I2C converters of 16 and 12 bits (SBAS444, SBAS473).

One converter serves the four inputs in turn. Each is converted singly at the chip's top speed, on this
computer's clock: the chip's own may be 10% off, and in its continuous mode a change of input spoils a result.
"""

from __future__ import annotations

import logging
import re
import struct
from typing import ClassVar

import numpy as np

from ....core.errors import DeviceError, InputError
from ....core.limits import MAX_RATE_HZ, MIN_RATE_HZ
from ...address import Address
from ...buses.i2c import I2cBus
from ...errors import PortLost
from ..base import Block, Context, Description
from ..common.sampled import Sampled

_log = logging.getLogger(__name__)
USUAL_CLOCK_HZ, FAST_CLOCK_HZ = 100_000, 400_000
_CONFIG = 0x01
_SINGLE_SHOT = 0xC1E3  # Start; against ground; then power down; the top speed; no comparator.
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)  # In the order of their codes.
_WAKE_S = 25e-6
_BUS_CLOCKS = 116  # Twelve bytes of nine clocks, and the starts and stops between them.
_KERNEL_S = 150e-6  # Allowed for three transfers and a sleep.
_MOST_LOAD = 0.9


class Ads1x15(Sampled):
    bits: ClassVar[int]
    top_rate_hz: ClassVar[int]
    _bus: I2cBus | None = None

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        where = address.where or "1"
        if not re.fullmatch("[0-9]{1,4}|.*/.*", where):
            raise InputError(
                f"{address} takes the number of its I2C bus, as in {address.kind}:1, not {where!r}"
            )
        self.path, self._device = where if "/" in where else f"/dev/i2c-{where}", address.kind.upper()
        self._chip = address.integer("address", 0x48, 0, 0x7F)
        if not 0x48 <= self._chip <= 0x4B:
            raise address.refuse("address", "0x48, 0x49, 0x4A or 0x4B, for ADDR on GND, VDD, SDA or SCL")
        inputs = self.picked or list(range(min(4, context.wanted.channels) if context.wanted else 4))
        if max(inputs) >= 4:
            raise address.refuse("channels", "among the converter's 1 to 4")
        range_v = address.number("range", 4.096, 0.1, 10)
        if range_v not in _RANGES_V:
            raise address.refuse("range", f"one of {', '.join(map(str, _RANGES_V))} (volts)")
        self._configs = [_SINGLE_SHOT | each << 12 | _RANGES_V.index(range_v) << 9 for each in inputs]

        usual_hz = next(hz for hz in (200, 100, 50) if hz <= self.most_hz(len(inputs), USUAL_CLOCK_HZ))
        rate_hz = address.number("rate", context.rate_hz or float(usual_hz), MIN_RATE_HZ, MAX_RATE_HZ)
        if rate_hz > (most_hz := self.most_hz(len(inputs), FAST_CLOCK_HZ)):
            raise InputError(
                f"{address} can read {len(inputs)} channel{'s' * (len(inputs) > 1)} at {most_hz} Hz at most, "
                f"not {rate_hz:g}; use the sensors' envelope at a lower rate=, or an MCP3208"
            )
        self.needs_fast_clock = rate_hz > self.most_hz(len(inputs), USUAL_CLOCK_HZ)
        self._first: Block | None = None
        half = 2 ** (self.bits - 1)
        self.step = 1000 * range_v / half
        self._describe(
            Description(len(inputs), rate_hz, None, self._device, "mV", 0, (-half, half - 1)),
            already_picked=True,
        )

    @classmethod
    def conversion_s(cls) -> float:
        return _WAKE_S + 1 / (0.9 * cls.top_rate_hz)

    @classmethod
    def most_hz(cls, channels: int, clock_hz: int) -> int:
        return int(_MOST_LOAD / channels / (cls.conversion_s() + _BUS_CLOCKS / clock_hz + _KERNEL_S))

    def _open(self) -> None:
        self._bus = self.context.buses.i2c(self.path, self._chip)
        channels, rate_hz, clock_hz = (
            self.description.channels,
            self.description.rate_hz,
            self._bus.clock_hz(),
        )
        _log.info("%s: the bus's clock is %s Hz", self.name, clock_hz or "an unknown number of")
        if clock_hz and rate_hz > (most_hz := self.most_hz(channels, clock_hz)):
            raise DeviceError(
                f"{self.path} runs at {clock_hz // 1000} kHz, which allows {most_hz} Hz, not {rate_hz:g}; "
                "add dtparam=i2c_arm_baudrate=400000 to /boot/firmware/config.txt and reboot, or lower rate="
            )
        command = b"".join(struct.pack(">BH", _CONFIG, config) for config in self._configs)
        self._start_sampling(
            self._bus.fileno(), command, 3, round(1e6 * self.conversion_s()), chip=self._chip
        )
        self._first = super()._read(0.1, 2)
        if self._first is None and self._missing:
            raise PortLost(
                f"the chip at {self._chip:#x} on {self.path} does not answer as an {self._device}; "
                "check which chip it is, and shorten its wires"
            )

    def _read(self, timeout: float, need: int) -> Block | None:
        first, self._first = self._first, None
        return first or super()._read(timeout, need)

    def _decode(self, data: bytes) -> Block:
        words = np.frombuffer(data, ">u2").reshape(-1, len(self._configs), 2)
        # A chip that is still busy, or that a dip in its supply has reset, has another config.
        results = words[(words[:, :, 0] == self._configs).all(axis=1), :, 1].astype(np.int16)
        spare_bits = 16 - self.bits
        # The ADS1015 leaves its lowest four bits clear. Most results of an ADS1115 do not.
        return Block(results[~(results % (1 << spare_bits)).any(axis=1)] >> spare_bits)

    def _lost(self, error: OSError) -> PortLost:
        return PortLost(
            f"no {self._device} answers at {self._chip:#x} on {self.path} ({error.strerror}); "
            "check its power, SDA, SCL and ADDR, or give address="
        )

    def _close(self) -> None:
        self._stop_sampling()
        if self._bus is not None:
            self._bus.close()
            self._bus = None


class Ads1115(Ads1x15):
    bits, top_rate_hz = 16, 860


class Ads1015(Ads1x15):
    bits, top_rate_hz = 12, 3300
