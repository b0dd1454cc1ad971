"""`pca9685:BUS`: hobby servos on NXP's PCA9685, over Linux's i2c-dev (data sheet rev. 2).

Servos report nothing. What stands for their position is the pulse that the chip is sending, which is read
back on connecting, so a restart does not drop what the hand holds.
"""

from __future__ import annotations

import contextlib
import logging
import struct
import time

from ....core.errors import DeviceError, InputError
from ...address import Address
from ...buses.i2c import I2cBus
from ...errors import PortLost
from ..base import LEAVE, Hand, Joint, six_joints

_log = logging.getLogger(__name__)
_MODE1, _CHANNEL0, _PRESCALE = 0x00, 0x06, 0xFE
_RESTART, _INCREMENT, _SLEEP = 0x80, 0x20, 0x10
_50_HZ = 121
_TICK_US = (_50_HZ + 1) / 25
_FORCED = 0x1000


class Pca9685(Hand):
    joints = six_joints(1000, 2000)
    unit = "microseconds"
    channels = 16
    back_off = 0.03
    moves_singly = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        number = address.where or "1"
        if not (number.isascii() and number.isdigit()):
            raise InputError(f"{address} takes the number of its I2C bus, as in pca9685:1, not {number!r}")
        self._path, self._chip = f"/dev/i2c-{number}", address.integer("address", 0x40, 0x40, 0x7F)
        self._bus: I2cBus | None = None
        self._ticks: dict[int, int] = {}
        """By channel: the last pulse that was sent, even if the chip has lost power since."""
        self._sending: dict[int, int] = {}

    def reach(self, joint: Joint) -> tuple[float, float]:
        return 500, 2500

    def open(self) -> None:
        self._bus, self._sending = self.buses.i2c(self._path, self._chip), {}
        if self._running() and self._transfer(bytes([_PRESCALE]), 1)[0] == _50_HZ:
            for channel in (joint.channel for joint in self.joints):
                on, off = struct.unpack("<HH", self._transfer(bytes([_CHANNEL0 + 4 * channel]), 4))
                if not (on | off) & _FORCED and off > on:
                    self._ticks[channel] = self._sending[channel] = off - on
            _log.info("%s is already running, with pulses in ticks of %s", self.name, self._sending)
            return
        _log.info("%s: turning all pulses off, and setting 50 Hz", self.name)
        # All off first: pulses left by another program would change length with the prescaler.
        for step in ((0xFD, 0x10), (_MODE1, _SLEEP), (_PRESCALE, _50_HZ), (_MODE1, _INCREMENT)):
            self._transfer(bytes(step))
        time.sleep(0.001)
        self._transfer(bytes([_MODE1, _RESTART | _INCREMENT]))
        if self._transfer(bytes([_PRESCALE]), 1)[0] != _50_HZ:
            raise DeviceError(f"the chip at {self._chip:#x} on {self._path} is no PCA9685; check address=")

    def sense(self) -> list[float] | None:
        if not self._running():
            raise PortLost(f"{self.name} has lost power and was reset; check its supply")
        if not self._ticks:
            return None
        return [self._ticks.get(joint.channel, LEAVE) * _TICK_US for joint in self.joints]

    def move(self, command: str, targets: list[float]) -> None:
        for channel, target in self.by_channel(targets).items():
            ticks = round(target / _TICK_US)
            if self._sending.get(channel) != ticks:
                self._transfer(struct.pack("<BHH", _CHANNEL0 + 4 * channel, 0, ticks))
                self._ticks[channel] = self._sending[channel] = ticks

    def stop(self, command: str) -> None:
        """Pulses change by one small step at a time, so leaving them alone is stopping."""

    def close(self) -> None:
        if self._bus:
            with contextlib.suppress(OSError):
                self._bus.close()
        self._bus = None

    def _running(self) -> bool:
        return self._transfer(bytes([_MODE1]), 1)[0] & (_SLEEP | _INCREMENT) == _INCREMENT

    def _transfer(self, data: bytes, count: int = 0) -> bytes:
        with contextlib.suppress(OSError):
            if self._bus:
                self._bus.write(data)
                if len(answer := self._bus.read(count) if count else b"") == count:
                    return answer
        raise PortLost(f"nothing answers at {self._chip:#x} on {self._path}; check its wires and address=")
