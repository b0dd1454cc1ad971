"""`inspire:PORT`: the Inspire RH56, over RS-485 or RS-232.

The line is half duplex, so each request waits for its answer. The hand has no stop command and no known
timeout: to stop it is to write its actual angles as its targets.
"""

from __future__ import annotations

import logging
import struct
import time

from ...address import Address
from ..base import JOINT_NAMES, Joint
from ..serial_hand import SerialHand

_log = logging.getLogger(__name__)
_READ, _WRITE = 0x11, 0x12
_CLEAR_FAULTS, _TARGETS, _FORCES, _SPEEDS, _ANGLES = 1004, 1486, 1498, 1522, 1546
_SLOTS = (3, 2, 1, 0, 4, 5)  # It counts from the little finger. The order is its own inverse.
_ANSWER_S = 0.015
_FULL = 1000


def request(hand_id: int, verb: int, register: int, data: bytes) -> bytes:
    body = struct.pack("<BBBH", hand_id, len(data) + 3, verb, register) + data
    return b"\xeb\x90" + body + bytes([sum(body) & 0xFF])


class Inspire(SerialHand):
    joints = tuple(Joint(name, slot, _FULL, 0, 500) for name, slot in zip(JOINT_NAMES, _SLOTS, strict=True))
    unit = "steps"
    most_force = _FULL
    baud = 115_200

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._id = address.integer("id", 1, 1, 254)
        self._limited = self._stopped = False
        self._cleared_for = ""

    def reach(self, joint: Joint) -> tuple[float, float]:
        return 0, _FULL

    def open(self) -> None:
        super().open()
        self._limited = self._stopped = False
        self._greet("switch it on, and check id= and that A and B are not swapped")

    def sense(self) -> list[float] | None:
        # A hand that was silent may have been off, and forgotten its limits and where it was to stay.
        if self.silent:
            self._limited = self._stopped = False
        if data := self._ask(_READ, _ANGLES, b"\x0c", 12):
            angles = struct.unpack("<6h", data)
            self._positions = [min(max(angles[slot], 0), _FULL) for slot in _SLOTS]
        return self._positions

    def move(self, command: str, targets: list[float]) -> None:
        if not self._limited:
            forces = [joint.force or _FULL for joint in self.joints]
            self._limited = self._set(_FORCES, forces) and self._set(_SPEEDS, [_FULL] * 6)
            _log.info("%s %s force limits of %s", self.name, "takes" if self._limited else "misses", forces)
        if command == "follow" and self._positions:
            fingers = zip(self.joints, targets, self._positions, strict=True)
            opening = any(joint.fraction(target) < joint.fraction(at) - 0.01 for joint, target, at in fingers)
            command = "open" if opening else "close"
        # A finger that has stalled stays where it is until its fault is cleared.
        must_clear = command != self._cleared_for and command in ("open", "relax", "release")
        if not must_clear or self._ask(_WRITE, _CLEAR_FAULTS, b"\x01", 1):
            self._cleared_for = command
        self._stopped = False
        if self.silent:
            # It may still hear. A stop at its last known angles would then undo a release.
            self._positions = None
        if self._limited or command == "release":
            self._set(_TARGETS, targets)

    def stop(self, command: str) -> None:
        # Written once: following each new reading would let a load push the fingers open.
        if not self._stopped and (positions := self.sense()):
            self._stopped = self._set(_TARGETS, positions)
        self._cleared_for = ""

    def _set(self, register: int, values: list[float] | list[int]) -> bool:
        data = struct.pack("<6h", *(round(values[slot]) for slot in _SLOTS))
        return self._ask(_WRITE, register, data, 1) is not None

    def _ask(self, verb: int, register: int, data: bytes, length: int) -> bytes | None:
        """Send a request, and return the `length` bytes of its answer if that comes in time."""
        self.port.write(request(self._id, verb, register, data))
        head = b"\x90\xeb" + struct.pack("<BBBH", self._id, length + 3, verb, register)
        deadline = time.monotonic() + _ANSWER_S
        while True:
            left = deadline - time.monotonic()
            self._received = (self._received + self.port.read(left))[-256:]
            start = self._received.rfind(head)
            end = start + len(head) + length
            if start >= 0 and end < len(self._received):
                answer, checksum = self._received[start + 2 : end], self._received[end]
                self._received = self._received[end + 1 :]
                if sum(answer) & 0xFF == checksum:
                    self.heard = time.monotonic()
                    return answer[-length:]
            if left <= 0:
                _log.debug("%s gives no answer for register %d", self.name, register)
                return None
