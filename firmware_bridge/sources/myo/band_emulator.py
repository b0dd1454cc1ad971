"""A Myo armband's attributes, by handle, whichever radio reaches them."""

from __future__ import annotations

import struct

import numpy as np

from ...address import Address
from ...emulators.base import Play
from ...emulators.tape import Converter

BATTERY, FIRMWARE, COMMAND, IMU = 0x11, 0x17, 0x19, 0x1C
EMG = (0x2B, 0x2E, 0x31, 0x34)
_AWAKE_PACKETS = 30 * 100  # A still band sleeps after 30 s.


class EmulatedBand:
    def __init__(self, number: int) -> None:
        self.address = f"D2:3B:85:94:32:{0x8E + number:02X}"
        self.battery_percent = 87 - number
        self.firmware = (1, 5, 1970, 2)
        self.in_range = True
        self.violations: list[str] = []
        self.disconnect()

    def disconnect(self) -> None:
        """This turns EMG off, so a host must set the band up again."""
        self.connected = self.never_sleep = False
        self.subscribed: set[int] = set()
        self.emg_mode = self.imu_mode = self._packets = 0

    @property
    def streaming(self) -> bool:
        return self.connected and self.emg_mode in (2, 3)

    @property
    def asleep(self) -> bool:
        return self._packets > _AWAKE_PACKETS and not self.never_sleep

    def read(self, handle: int) -> bytes | None:
        return {BATTERY: bytes([self.battery_percent]), FIRMWARE: struct.pack("<4H", *self.firmware)}.get(
            handle
        )

    def write(self, handle: int, value: bytes) -> bool:
        if handle - 1 in (IMU, *EMG) and value in (b"\x01\x00", b"\x00\x00"):
            (self.subscribed.add if value[0] else self.subscribed.discard)(handle - 1)
        elif handle == COMMAND and value[:2] == b"\x01\x03" and len(value) == 5 and value[2] <= 3:
            self.emg_mode, self.imu_mode = value[2:4]
        elif handle == COMMAND and value in (b"\x09\x01\x00", b"\x09\x01\x01"):
            self.never_sleep = bool(value[2])
        elif not (handle == COMMAND and value[:2] == b"\x03\x01" and len(value) == 3):  # Vibrate.
            self.violations.append(f"handle {handle:02X} does not take {value.hex(' ')}")
            return False
        return True

    def notifications(self, codes: np.ndarray, acc: np.ndarray) -> list[tuple[int, bytes]]:
        """What two samples of eight channels make the band send, by handle."""
        due = [(EMG[self._packets % 4], codes.astype(np.int8).tobytes())]
        if self.imu_mode and self._packets % 2 == 0:
            counts = np.rint(acc * 2048).clip(-32768, 32767).astype(int)
            due.insert(0, (IMU, struct.pack("<10h", 16384, 0, 0, 0, *counts, 0, 0, 0)))
        self._packets += 1
        return [(handle, value) for handle, value in due if self.streaming and handle in self.subscribed]


def make_bands(address: Address, play: Play) -> tuple[list[EmulatedBand], Converter]:
    count = address.integer("bands", 1 if play.recording.channels <= 8 else 2, 1, 2)
    return [EmulatedBand(number) for number in range(count)], Converter(8 * count, 200, (-128, 127))
