"""BGAPI, which the Myo's BLED112 dongle speaks: packets of type, length, class, id and payload."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable

from ...buses.serial_port import SerialPort
from ...errors import PortLost

Key = tuple[int, int, int]
END_SCAN, SCAN, CONNECT, DISCONNECT = (0, 6, 4), (0, 6, 2), (0, 6, 3), (0, 3, 0)
READ, WRITE = (0, 4, 4), (0, 4, 5)
ADVERT, STATUS, DISCONNECTED = (0x80, 6, 0), (0x80, 3, 0), (0x80, 3, 4)
DONE, VALUE = (0x80, 4, 1), (0x80, 4, 5)

# There is no sync byte, so a packet is known by its header and its length. These two state their own.
_LENGTH_AT = {ADVERT: 10, VALUE: 4}
_LENGTHS = {
    END_SCAN: 2, SCAN: 2, CONNECT: 3, DISCONNECT: 3, READ: 3, WRITE: 3, STATUS: 16, DISCONNECTED: 3, DONE: 5,
}  # fmt: skip
_LONGEST = 42
_NOTIFICATIONS = (b"\x80\x15\x04\x05", b"\x80\x19\x04\x05")


class Packets:
    """Cut a stream into the packets that a Myo's host needs, and step over everything else."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[tuple[Key, bytes]]:
        data, at, found = self._rest + data, 0, []
        while len(data) - at >= 4:
            key, length = (data[at], data[at + 2], data[at + 3]), data[at + 1]
            inner = _LENGTH_AT.get(key)
            if length != _LENGTHS.get(key) and not (inner and inner < length <= _LONGEST):
                at += 1
                continue
            payload = data[at + 4 : at + 4 + length]
            if len(payload) < length:
                break
            if (inner and payload[inner] != length - inner - 1) or (key == VALUE and _torn(payload)):
                at += 1
                continue
            found.append((key, payload))
            at += 4 + length
        self._rest = data[at:]
        return found


def _torn(payload: bytes) -> bool:
    """Whether another notification of this connection starts inside this one."""
    return any(header + payload[:1] in payload for header in _NOTIFICATIONS)


class Dongle:
    """Commands and the waits for their answers. `hear` gets every packet, awaited or not."""

    def __init__(self, port: SerialPort, hear: Callable[[Key, bytes], None]) -> None:
        self.port = port
        self._hear = hear
        self._packets = Packets()
        self._unread: deque[tuple[Key, bytes]] = deque(maxlen=256)

    def send(self, key: Key, payload: bytes = b"") -> None:
        self.port.write(bytes([0, len(payload), *key[1:]]) + payload)

    def command(self, key: Key, payload: bytes, timeout: float) -> bytes:
        """The response's payload. Events that come before it are kept for `wait`."""
        self._unread.clear()
        self.send(key, payload)
        response = self.wait(key, timeout)
        if response is None:
            raise PortLost(f"no Myo dongle answers at {self.port.path}; check the port, or plug it in again")
        return response

    def wait(self, key: Key, timeout: float, fits: Callable[[bytes], bool] = bool) -> bytes | None:
        deadline = time.monotonic() + timeout
        while True:
            for packet in self._unread:
                if packet[0] == key and fits(packet[1]):
                    self._unread.remove(packet)
                    return packet[1]
            if (left := deadline - time.monotonic()) <= 0:
                return None
            self._unread += self.poll(left)

    def poll(self, timeout: float) -> list[tuple[Key, bytes]]:
        packets = self._packets.feed(self.port.read(timeout))
        for packet in packets:
            self._hear(*packet)
        return packets
