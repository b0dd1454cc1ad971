"""`ads1299:BUS.CS`, `ads1298:BUS.CS` and `pieeg`: Texas Instruments' 24-bit biopotential converters.

Frames are fetched with RDATA. In the continuous mode, a read that runs into the next frame is corrupt.
"""

from __future__ import annotations

import contextlib
import logging
import os
import time
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ....core.errors import DeviceError, InputError
from ...address import Address
from ...errors import PortLost
from ..base import Block, Context, Description
from ..common.framing import int24
from .base import SpiSource

_log = logging.getLogger(__name__)
_RESET, _START, _STOP, _SDATAC, _RDATA, _RREG, _WREG = 0x06, 0x08, 0x0A, 0x11, 0x12, 0x20, 0x40
_ID, _CONFIG1, _CONFIG2, _CONFIG3, _LOFF, _CH1SET = range(6)
_BIAS_P, _BIAS_N, _LOFF_P, _LOFF_N, _GPIO, _MISC1, _CONFIG4 = 0x0D, 0x0E, 0x0F, 0x10, 0x14, 0x15, 0x17
_NOT_READ_BACK = {_CONFIG2: 0x40, _CONFIG3: 0x01, _GPIO: 0xF0}  # A reserved bit, a status bit, and pins.
_CHANNEL_OFF = 0x81
_DECODE_US = 2  # The chip must stay selected this long after a command's last bit.
_SETTLE_S, _SUSPECT_S = 0.15, 0.5


@dataclass(frozen=True)
class _Chip:
    name: str
    reference_v: float
    gains: tuple[int, ...]
    """In the order of their codes."""
    usual_gain: int
    config1: dict[int, int]
    """By rate."""
    config2: int
    config3: int
    lead_off: int
    """Detection by 6 nA of direct current."""


_ADS1299 = _Chip(
    "ADS1299", 4.5, (1, 2, 4, 6, 8, 12, 24), 24,
    {250: 0x96, 500: 0x95, 1000: 0x94, 2000: 0x93, 4000: 0x92}, 0xC0, 0xE0, 0x00,
)  # fmt: skip
_ADS1298 = _Chip(
    "ADS1298", 2.4, (6, 1, 2, 3, 4, 8, 12), 6,
    {250: 0x06, 500: 0x86, 1000: 0x85, 2000: 0x84, 4000: 0x83}, 0x00, 0xC0, 0x03,
)  # fmt: skip


class Ads1299(SpiSource):
    """The chip's identity decides which it is. The kind only says what to expect until then."""

    spi_mode = 1
    expected = _ADS1299
    one_reference = False
    board_settings: ClassVar[dict[int, int]] = {}
    _line: Any = None

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        rate_hz = address.number("rate", context.rate_hz or 1000, 1, 1e6)
        if rate_hz not in self.expected.config1:
            rates = ", ".join(map(str, self.expected.config1))
            raise InputError(f"{address} samples at {rates} Hz, not {rate_hz:g}; choose one with rate=")
        self._rate_hz = int(rate_hz)
        self.speed_hz = address.integer("speed", 2_000_000, 250 * self._rate_hz, 4_000_000)
        self._given_gain = address.choice("gain", 0, sorted({*_ADS1299.gains, *self.expected.gains}))
        usual = "common" if self.one_reference else "pairs"
        self._common = address.choice("reference", usual, ("pairs", "common")) == "common"
        # With one reference no input sinks the lead-off current, so it returns through the bias electrode.
        self._bias = address.flag("bias", self._common or self.one_reference)
        self._lead_off = address.flag("lead_off", self._bias or not self._common)
        self._drdy = address.integer("drdy", 26, 0, 511)
        self._gpiochip = address.text("gpiochip", None)
        self._become(self.expected, 8)

    def _become(self, chip: _Chip, channels: int) -> None:
        gain = self._given_gain or chip.usual_gain
        if gain not in chip.gains:
            raise InputError(f"the {chip.name} has gains of {sorted(chip.gains)}, not {gain}; correct gain=")
        if self._common and chip is _ADS1298:
            raise InputError("the ADS1298 cannot join its inputs to one reference; use reference=pairs")
        if self.picked and max(self.picked) >= channels:
            raise InputError(f"this {chip.name} has {channels} channels; correct channels=")
        self.inputs = [channel for channel in self.inputs if channel < channels]
        used = sum(1 << channel for channel in self.inputs)
        used_n = 0 if self._common else used
        on = chip.gains.index(gain) << 4
        self._settings = {
            _CONFIG3: chip.config3 | 0x0C * self._bias,
            _CONFIG1: chip.config1[self._rate_hz],
            _CONFIG2: chip.config2,
            _LOFF: chip.lead_off,
            **{_CH1SET + c: on if c in self.inputs else _CHANNEL_OFF for c in range(channels)},
            _BIAS_P: used * self._bias,
            _BIAS_N: used_n * self._bias,
            _LOFF_P: used * self._lead_off,
            _LOFF_N: used_n * self._lead_off,
            _CONFIG4: 0x02 * self._lead_off,
            **({_MISC1: 0x20} if self._common else {}),
            **self.board_settings,
        }
        self.step = chip.reference_v * 1e6 / gain / 2**23
        rails = (-(2**23), 2**23 - 1)
        self._describe(
            Description(len(self.inputs), float(self._rate_hz), "raw", chip.name, "uV", 0, rails),
            already_picked=True,
        )

    def _start(self) -> None:
        self._send(_RESET)
        time.sleep(0.001)
        self._send(_SDATAC)  # It resets into the continuous mode, in which registers cannot be reached.
        self._become(*self._identify())
        for register, value in self._settings.items():
            self._send(_WREG | register, 0, value)
        if wrong := self._wrong_register():
            raise DeviceError(f"{wrong}; shorten the wires to {self.path}, or lower speed=")
        _log.info("%s: %d registers were written and read back", self.name, len(self._settings))
        time.sleep(_SETTLE_S)
        self._line = self.context.buses.falling_edges(self._drdy, self._gpiochip, os.path.dirname(self.path))
        self._sample(bytes([_RDATA]) + bytes(27), 28, _DECODE_US, self._line.fd)
        self._send(_START)
        self._sound_at = time.monotonic()

    def _send(self, *values: int) -> bytes:
        assert self._spi
        return self._spi.transfer(bytes(values), _DECODE_US)

    def _identify(self) -> tuple[_Chip, int]:
        identity = self._send(_RREG | _ID, 0, 0)[2]
        if identity & 3 != 3 and identity & 0x1C == 0x1C:
            return _ADS1299, 4 + 2 * (identity & 3)
        if identity & 3 != 3 and identity & 0xBC == 0x90:
            return _ADS1298, 4 + 2 * (identity & 3)
        raise PortLost(
            f"the chip on {self.path} gives the identity {identity:02X}, "
            "not an ADS1299's 3E or an ADS1298's 92; check its power, its clock and its wires"
        )

    def _wrong_register(self) -> str | None:
        self._send(_SDATAC)
        found = self._send(_RREG, _CONFIG4, *bytes(_CONFIG4 + 1))[2:]
        for register, value in self._settings.items():
            if (found[register] ^ value) & ~_NOT_READ_BACK.get(register, 0):
                return (
                    f"register {register:02X} of the converter reads {found[register]:02X}, not {value:02X}"
                )
        return None

    def _read(self, timeout: float, need: int) -> Block | None:
        block, now = super()._read(timeout, need), time.monotonic()
        if block is None and now - self._sound_at < _SUSPECT_S:
            return None
        self._sound_at = now
        # A dip in its supply resets the chip, which then waits to be set up again.
        if block is None and (wrong := self._wrong_register()):
            raise PortLost(f"{wrong}, so it has lost power; check its battery and wires")
        return block

    def _decode(self, data: bytes) -> Block:
        frames = np.frombuffer(data, np.uint8).reshape(-1, 28)
        frames = frames[frames[:, 1] >> 4 == 0xC]
        if not len(frames):
            return Block(frames)
        status = int.from_bytes(np.bitwise_or.reduce(frames[:, 1:4]).tobytes())
        # A flag whose detection is not turned on is undefined (SBAS499A, page 45).
        off = status >> 12 & self._settings[_LOFF_P] | status >> 4 & self._settings[_LOFF_N]
        lead_off = sum((off >> channel & 1) << index for index, channel in enumerate(self.inputs))
        return Block(int24(frames[:, 4:])[:, self.inputs], lead_off=lead_off)

    def _close(self) -> None:
        self._stop_sampling()
        if self._line is not None:
            with contextlib.suppress(PortLost):
                self._send(_STOP)
                self._send(_SDATAC)
                self._send(_WREG | _LOFF_P, 1, 0, 0)  # No current through the wearer once nobody listens.
            self._line.release()
            self._line = None
        super()._close()


class Ads1298(Ads1299):
    expected = _ADS1298


class PiEeg(Ads1299):
    """As its maker sets it up, the bias drive senses no input: the board may not be stable in that loop."""

    one_reference = True
    board_settings: ClassVar[dict[int, int]] = {_BIAS_P: 0, _BIAS_N: 0, _GPIO: 0x80}
