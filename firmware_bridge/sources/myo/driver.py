"""`myo:PORT` or `myo:PORT+PORT`: one Myo armband or two, each through a dongle of its own."""

from __future__ import annotations

import contextlib
import logging
import struct
import time

from ....core.errors import DeviceError, InputError
from ...address import Address
from ...buses.serial_port import SerialPort
from ...errors import PortLost
from ..base import Block, Context
from . import bgapi
from .band import BATTERY_EVERY_S, EMG_OFF, MAY_SLEEP, NEVER_SLEEP, Band, MyoSource, band_addresses

_log = logging.getLogger(__name__)
USB_ID = (0x2458, 0x0001)
_SERVICE = bytes.fromhex("06 42 48 12 4A 7F 2C 48 47 B9 DE 04 A9 01 00 06 D5")
_FAST_LINK = bytes.fromhex("06 00 06 00 40 00 00 00")  # An interval of 7.5 ms, and a timeout of 640 ms.
_BATTERY, _FIRMWARE, _COMMAND, _IMU = 0x11, 0x17, 0x19, 0x1C
_EMG = (0x2B, 0x2E, 0x31, 0x34)


class _Link:
    """One dongle's connection to one band."""

    def __init__(self, port: SerialPort, band: Band, wait_s: float) -> None:
        self._path, self._band, self._wait_s = port.path, band, wait_s
        self._answer_s = min(3, wait_s)
        self._connection: int | None = None
        self._dropped = False
        self.dongle = bgapi.Dongle(port, self._hear)

    def connect(self, wanted: str | None) -> str:
        """Connect to that band or to the first that is heard, and return its address."""
        self._command(bgapi.END_SCAN)
        for connection in range(3):  # An earlier program may have left a band connected.
            self._command(bgapi.DISCONNECT, bytes([connection]))
        advert = self._scan(wanted)
        response = self._command(bgapi.CONNECT, advert[2:9] + _FAST_LINK)
        connected = not any(response[:2]) and self.dongle.wait(
            bgapi.STATUS, self._wait_s, lambda status: status[0] == response[2] and bool(status[1] & 1)
        )
        if not connected:
            raise PortLost(f"the Myo {_address(advert)} does not connect; bring it nearer its dongle")
        self._connection = response[2]
        _log.info("the dongle at %s is connected to the Myo %s", self._path, _address(advert))
        if self._read(_FIRMWARE)[:2] == b"\0\0":
            raise DeviceError("this Myo has firmware 0.x, which gives no raw EMG; update it to 1.5")
        self._read(_BATTERY)
        for handle in (_IMU, *_EMG):
            self.write(handle + 1, b"\x01\x00")
        self.write(_COMMAND, NEVER_SLEEP)
        return _address(advert)

    def write(self, handle: int, value: bytes) -> None:
        response = self._command(
            bgapi.WRITE, struct.pack("<BHB", self._connection, handle, len(value)) + value
        )
        done = None if any(response[1:]) else self.dongle.wait(bgapi.DONE, self._answer_s)
        if done is None or any(done[1:3]):
            raise self._gone()

    def poll(self, timeout: float) -> None:
        if self._dropped:
            raise self._gone()
        self.dongle.poll(timeout)

    def ask_battery(self) -> None:
        self.dongle.send(bgapi.READ, struct.pack("<BH", self._connection, _BATTERY))

    def close(self) -> None:
        with contextlib.suppress(PortLost):
            if self._connection is not None and not self._dropped:
                self._answer_s = 0.2
                with contextlib.suppress(PortLost):
                    self.write(_COMMAND, EMG_OFF)
                    self.write(_COMMAND, MAY_SLEEP)
                self.dongle.send(bgapi.DISCONNECT, bytes([self._connection]))
            else:
                self.dongle.send(bgapi.END_SCAN)
        self.dongle.port.close()

    def _scan(self, wanted: str | None) -> bytes:
        heard: set[str] = set()

        def fits(advert: bytes) -> bool:
            if not advert.endswith(_SERVICE):
                return False
            heard.add(_address(advert))
            return wanted in (None, _address(advert))

        self._command(bgapi.SCAN, b"\x01")
        advert = self.dongle.wait(bgapi.ADVERT, self._wait_s, fits)
        self._command(bgapi.END_SCAN)
        if advert is None and heard:
            raise PortLost(
                f"the Myo {wanted} is not in range, only {', '.join(sorted(heard))}; check address="
            )
        if advert is None:
            raise PortLost(
                f"the dongle at {self._path} hears no Myo; charge the armband, and move it to wake it"
            )
        return advert

    def _read(self, handle: int) -> bytes:
        self._command(bgapi.READ, struct.pack("<BH", self._connection, handle))
        value = self.dongle.wait(bgapi.VALUE, self._answer_s, lambda event: event[1] == handle)
        if value is None:
            raise self._gone()
        return value[5:]

    def _command(self, key: bgapi.Key, payload: bytes = b"") -> bytes:
        return self.dongle.command(key, payload, self._answer_s)

    def _hear(self, key: bgapi.Key, payload: bytes) -> None:
        if payload[0] != self._connection:
            return
        if key == bgapi.DISCONNECTED:
            self._dropped = True
        elif key == bgapi.VALUE:
            handle = payload[1] | payload[2] << 8
            if handle in _EMG:
                self._band.emg(_EMG.index(handle), payload[5:])
            elif handle == _IMU:
                self._band.imu(payload[5:])
            elif handle == _BATTERY:
                self._band.battery(payload[5:])

    def _gone(self) -> PortLost:
        return PortLost(f"the Myo on {self._path} has dropped its link; charge it, or bring it nearer")


class Myo(MyoSource):
    def __init__(self, address: Address, context: Context) -> None:
        self._paths = address.where.split("+")
        super().__init__(address, context, len(self._paths))
        if len(self._paths) > 1 and (len(set(self._paths)) == 1 or "" in self._paths):
            raise InputError("two armbands need a dongle each, as in myo:/dev/ttyACM0+/dev/ttyACM1")
        given = address.text("address", "")
        self.addresses: list[str | None] = [None] * len(self._paths)
        """Each band's address. Once found it is kept, so that a reconnection never takes another's band."""
        if given:
            self.addresses = list(band_addresses(given, address))
        if len(self.addresses) != len(self._paths):
            raise address.refuse("address", "one address for each dongle, joined by +")
        self._links: list[_Link] = []

    def _open(self) -> None:
        chosen = all(self.addresses)
        for index, (path, band) in enumerate(zip(self._paths, self.bands, strict=True)):
            port = self.context.buses.serial(path or _find_dongle(), 115_200)
            self._links.append(link := _Link(port, band, self.wait_s))
            self.addresses[index] = link.connect(self.addresses[index])
        for link in self._links:  # Last, so that the bands start together.
            link.write(_COMMAND, self.set_mode)
        if len(self._links) > 1 and not chosen:
            order = "+".join(map(str, self.addresses))
            self.warnings = (f"the armbands may swap places next time; keep this order with address={order}",)
        self._battery_at = time.monotonic() + BATTERY_EVERY_S

    def _fetch(self, timeout: float) -> Block | None:
        # Nothing can be given until the band that is behind has spoken, so only that one is waited for.
        behind = min(range(len(self.bands)), key=lambda index: len(self.bands[index].packets))
        self._links[behind].poll(0 if self.bands[behind].packets else timeout)
        if len(self._links) > 1:
            self._links[1 - behind].poll(0)
        if (now := time.monotonic()) > self._battery_at:
            self._battery_at = now + BATTERY_EVERY_S
            for link in self._links:
                link.ask_battery()
        return self._merge()

    def _close(self) -> None:
        while self._links:
            self._links.pop().close()


def _address(advert: bytes) -> str:
    return advert[2:8][::-1].hex(":").upper()


def _find_dongle() -> str:
    from serial.tools.list_ports import comports

    paths = sorted(port.device for port in comports() if (port.vid, port.pid) == USB_ID)
    if not paths:
        raise PortLost(
            "no Myo dongle is plugged in; plug it in, or use the computer's own radio with myo-ble"
        )
    return str(paths[0])
