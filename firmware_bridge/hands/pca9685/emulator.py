"""A PCA9685's registers, as a `Bus`. It shares no protocol code with the driver."""

from __future__ import annotations

import errno


class Pca9685Emulator:
    def __init__(self) -> None:
        self.plugged = True
        self.violations: list[str] = []
        self.power_on()

    def power_on(self) -> None:
        self._registers, self._pointer = bytearray(256), 0
        self._registers[0x00], self._registers[0x01], self._registers[0xFE] = 0x11, 0x04, 0x1E
        self._registers[0x09:0x46:4] = b"\x10" * 16

    def pulse_us(self, channel: int) -> float | None:
        """The pulse on an output, or None while that is off."""
        on_low, on_high, off_low, off_high = self._registers[6 + 4 * channel : 10 + 4 * channel]
        if off_high & 0x10 or self._registers[0] & 0x10:
            return None
        ticks = (off_low + 256 * (off_high & 15) - on_low - 256 * (on_high & 15)) % 4096
        return ticks * (self._registers[0xFE] + 1) / 25

    def write(self, data: bytes) -> None:
        self._acknowledge()
        self._pointer = data[0]
        for value in data[1:]:
            register = self._next()
            if register == 0xFE and not self._registers[0] & 0x10:
                self.violations.append("the prescaler was written while the chip was awake")
            elif 0xFA <= register <= 0xFD:
                self._registers[register - 0xFA + 6 : 0x46 : 4] = bytes([value]) * 16
            else:
                self._registers[register] = value & 0x7F if register == 0 else value

    def read(self, count: int) -> bytes:
        self._acknowledge()
        return bytes(self._registers[self._next()] for _ in range(count))

    def close(self) -> None:
        """The pulses go on."""

    def _next(self) -> int:
        register = self._pointer
        if self._registers[0] & 0x20:
            self._pointer = (register + 1) % 256
        return register

    def _acknowledge(self) -> None:
        if not self.plugged:
            raise OSError(errno.EIO, "Input/output error")
