"""One Myo armband or two, each behind a BLED112 dongle."""

from __future__ import annotations

import struct
from collections.abc import Callable

import numpy as np

from ...address import Address
from ...emulators.base import Play
from ...emulators.serial_player import Line, SerialPlayer
from .band_emulator import EmulatedBand, make_bands

_MYO_ADVERT = bytes.fromhex("02 01 06 11 06 42 48 12 4A 7F 2C 48 47 B9 DE 04 A9 01 00 06 D5")
_OTHER_ADVERT = (bytes.fromhex("11 22 33 44 55 66"), bytes.fromhex("02 01 06 03 03 0D 18"))
_FINE, _WRONG_STATE, _NOT_CONNECTED, _BAD_HANDLE = 0, 0x0181, 0x0186, 0x0401
_TIMED_OUT, _ASKED_TO = 0x0208, 0x0216


def _event(group: int, number: int, payload: bytes) -> bytes:
    return bytes([0x80, len(payload), group, number]) + payload


def _value(handle: int, kind: int, value: bytes) -> bytes:
    return _event(4, 5, struct.pack("<BHBB", 0, handle, kind, len(value)) + value)


def _on_the_wire(band: EmulatedBand) -> bytes:
    return bytes.fromhex(band.address.replace(":", ""))[::-1]


class _Dongle(Line):
    def __init__(
        self, path: str | None, bands: list[EmulatedBand], changed: Callable[[], None], *, paced: bool
    ) -> None:
        super().__init__(path, paced=paced)
        self._bands, self._changed = bands, changed
        self.band: EmulatedBand | None = None

    def power_on(self) -> None:
        super().power_on()
        self._typed, self._scanning, self._advertise_at = b"", False, 0.0
        self.drop_link(None)

    def drop_link(self, reason: int | None) -> None:
        with self.lock:
            if self.band:
                self.band.disconnect()
                self.band = None
                if reason:
                    self.post(_event(3, 4, struct.pack("<BH", 0, reason)))
            self._changed()

    def tick(self, now: float) -> float:
        if self._scanning and now >= self._advertise_at:
            self._advertise_at = now + 0.05
            free = [(_on_the_wire(band), _MYO_ADVERT) for band in self._free()]
            for address, data in (_OTHER_ADVERT, *free):
                self.post(_event(6, 0, struct.pack("<bB6sBBB", -60, 0, address, 0, 255, len(data)) + data))
        return super().tick(now)

    def receive(self, data: bytes) -> None:
        self._typed += data
        while len(self._typed) >= 4 and len(self._typed) >= (end := 4 + self._typed[1]):
            packet, self._typed = self._typed[:end], self._typed[end:]
            self._obey(packet)
        self._changed()

    def _free(self) -> list[EmulatedBand]:
        return [band for band in self._bands if band.in_range and not band.connected]

    def _obey(self, packet: bytes) -> None:
        def respond(layout: str, *fields: int) -> None:
            self.post(bytes([0, struct.calcsize(layout), *packet[2:4]]) + struct.pack(layout, *fields))

        command, payload = (packet[0], packet[2], packet[3]), packet[4:]
        band = self.band if payload[:1] == b"\0" else None
        if command == (0, 6, 4):
            respond("<H", _FINE if self._scanning else _WRONG_STATE)
            self._scanning = False
        elif command == (0, 6, 2) and len(payload) == 1:
            respond("<H", _WRONG_STATE if self._scanning else _FINE)
            self._scanning, self._advertise_at = True, 0.0
        elif command == (0, 6, 3) and len(payload) == 15:
            busy = self._scanning or self.band is not None
            respond("<HB", _WRONG_STATE if busy else _FINE, 0)
            if not busy:
                self._join(payload)
        elif command == (0, 3, 0) and len(payload) == 1:
            respond("<BH", payload[0], _FINE if band else _NOT_CONNECTED)
            if band:
                self.drop_link(_ASKED_TO)
        elif command == (0, 4, 4) and len(payload) == 3:
            respond("<BH", payload[0], _FINE if band else _NOT_CONNECTED)
            handle = int.from_bytes(payload[1:], "little")
            if band:
                value = band.read(handle)
                self.post(_value(handle, 0, value) if value else self._done(_BAD_HANDLE, handle))
        elif command == (0, 4, 5) and len(payload) >= 4 and payload[3] == len(payload) - 4:
            respond("<BH", payload[0], _FINE if band else _NOT_CONNECTED)
            handle = int.from_bytes(payload[1:3], "little")
            if band:
                self.post(self._done(_FINE if band.write(handle, payload[4:]) else _BAD_HANDLE, handle))
                if self._typed[2:4] == b"\x04\x05":
                    self.violations.append("a write came before the one before it was done")
        else:
            self.violations.append(f"{packet.hex(' ')} is no command")

    def _join(self, request: bytes) -> None:
        self.band = next((band for band in self._free() if _on_the_wire(band) == request[:6]), None)
        if self.band:
            self.band.connected = True
            self.post(_event(3, 0, struct.pack("<BB6sBHHHB", 0, 5, request[:6], 0, 6, 64, 0, 255)))
        if int.from_bytes(request[9:11], "little") > 6:
            self.violations.append("a connection interval over 7.5 ms cannot carry 200 Hz")

    @staticmethod
    def _done(result: int, handle: int) -> bytes:
        return _event(4, 1, struct.pack("<BHH", 0, result, handle))


class MyoEmulator(SerialPlayer):
    """Every dongle hears every band. The first band plays channels 1 to 8."""

    kind = "myo"
    samples_per_packet = 2

    def __init__(self, address: Address, play: Play) -> None:
        self.bands, device = make_bands(address, play)
        paths = [address.where and address.where + suffix for suffix in ("", "-2")[: len(self.bands)]]
        self._dongles = [_Dongle(path or None, self.bands, self._changed, paced=play.paced) for path in paths]
        super().__init__(play, device, self._dongles)
        if len(self.bands) > 1:
            self.options["address"] = "+".join(band.address for band in self.bands)

    @property
    def violations(self) -> list[str]:
        return super().violations + [violation for band in self.bands for violation in band.violations]

    def drop_link(self) -> None:
        """The bands go out of range for a moment, while the dongles stay."""
        for dongle in self._dongles:
            dongle.drop_link(_TIMED_OUT)

    def _changed(self) -> None:
        started = all(dongle.band and dongle.band.streaming for dongle in self._dongles)
        (self.streaming.set if started else self.streaming.clear)()

    def _packet(self, codes: np.ndarray, acc: np.ndarray) -> list[bytes]:
        if any(band.asleep for band in self.bands):
            self.drop_link()
        packets = []
        for dongle in self._dongles:
            due = []
            if band := dongle.band:
                first = 8 * self.bands.index(band)
                due = band.notifications(codes[:, first : first + 8], acc)
            packets.append(b"".join(_value(handle, 1, value) for handle, value in due))
        return packets
