"""`ability:PORT`: the PSYONIC Ability Hand, over UART with byte stuffing (its ICD, section 3).

It moves under position commands, each answered with every motor's position and current. Zero velocity brakes
it, and it is then held where it came to rest: PSYONIC's library warns that velocity control can make the
thumb oscillate.
"""

from __future__ import annotations

import logging
import struct
import time

from ...address import Address
from ..base import Joint, six_joints
from ..serial_hand import SerialHand

_log = logging.getLogger(__name__)
_POSITION, _VELOCITY, _UPSAMPLE_THUMB = 0x10, 0x20, 0xC2
_PER_DEGREE = 32767 / 150
_REPLY_BYTES = 72
_FLAG = b"\x7e"
_BRAKE_S = 0.1
_TURN_S = 0.003  # For any answer to pass, since RS-485 carries one direction at a time.


def frame(address: int, header: int, values: list[int]) -> bytes:
    body = struct.pack(f"<BB{len(values)}h", address, header, *values)
    body += bytes([-sum(body) & 0xFF])
    return _FLAG + body.replace(b"\x7d", b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


class Ability(SerialHand):
    joints = (*six_joints(0, 100)[:5], Joint("thumb_rotation", 5, 0, -100))
    unit = "degrees"
    most_force = 32767
    baud = 460_800

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._address = address.integer("address", 0x50, 1, 0xFF)
        self._currents = (0,) * 6
        self._braked_at: float | None = None
        self._rest: list[float] | None = None

    def reach(self, joint: Joint) -> tuple[float, float]:
        return (-100, 0) if joint.name == "thumb_rotation" else (0, 100)

    def open(self) -> None:
        super().open()
        self._braked_at = self._rest = None
        self._greet("switch it on, and from its app send We16, We46 and We47, and for an RS-485 adapter We35")

    def sense(self) -> list[float] | None:
        *frames, rest = (self._received + self.port.read(0)).split(_FLAG)
        self._received = rest[-2 * _REPLY_BYTES :]
        for stuffed in frames:
            reply = stuffed.replace(b"\x7d\x5e", _FLAG).replace(b"\x7d\x5d", b"\x7d")
            # The header's low nibble is the reply's kind. An adapter's stray zeros would pass the checksum.
            if len(reply) == _REPLY_BYTES and not reply[0] & 0x0F and not sum(reply) & 0xFF and any(reply):
                if self.heard is None or self.silent:
                    self._smooth_thumb()
                values = struct.unpack_from("<12h", reply, 1)
                self._positions = [value / _PER_DEGREE for value in values[::2]]
                self._currents, self.heard = values[1::2], time.monotonic()
        return self._positions

    def move(self, command: str, targets: list[float]) -> None:
        if self._positions and command != "release":
            limited = zip(self.joints, self._currents, self._positions, targets, strict=True)
            targets = [
                min(now, target, key=joint.fraction)
                if joint.force and abs(current) >= joint.force
                else target
                for joint, current, now, target in limited
            ]
        self._braked_at = self._rest = None
        self._go(targets)

    def stop(self, command: str) -> None:
        # A hand that is silent may have been off, and be somewhere else.
        if self._braked_at is None or self.silent:
            self._braked_at, self._rest = time.monotonic(), None
        # Taken once: following each new reading would let a load push the fingers open.
        if not self._rest and self._positions and self.heard and self.heard > self._braked_at + _BRAKE_S:
            reaches = zip(self._positions, map(self.reach, self.joints), strict=True)
            self._rest = [min(max(at, low), high) for at, (low, high) in reaches]
            _log.info("%s has braked, and is held at %s degrees", self.name, [round(at) for at in self._rest])
        if self._rest:
            self._go(self._rest)
        else:
            self.port.write(frame(self._address, _VELOCITY, [0] * 6))

    def _smooth_thumb(self) -> None:
        """Without this, positions at some 30 Hz jerk the thumb's rotator. A restart may undo it."""
        self.port.write(frame(self._address, _UPSAMPLE_THUMB, []))
        time.sleep(_TURN_S)

    def _go(self, targets: list[float]) -> None:
        self.port.write(frame(self._address, _POSITION, [round(each * _PER_DEGREE) for each in targets]))
