"""An Inspire RH56 on a pseudo-terminal. It shares no protocol code with the driver."""

from __future__ import annotations

from ...emulators.fingers import HandEmulator

_JOINTS = (3, 2, 1, 0, 4, 5)  # Little, ring, middle, index, thumb bend, thumb rotation.


class InspireEmulator(HandEmulator):
    """It goes on to its last target whatever becomes of the host."""

    baud = 115_200

    def power_on(self) -> None:
        self.fingers.target = list(self.fingers.position)
        self.force_limits = [1000] * 6
        self.stalled = [False] * 6
        """By joint. A stalled one ignores its targets until faults are cleared."""

    def parse(self, data: bytes) -> bytes:
        while (start := data.find(b"\xeb\x90")) >= 0 and len(data) >= start + 4:
            end = start + 5 + data[start + 3]
            if len(data) < end:
                break
            frame, data = data[start + 2 : end], data[end:]
            if len(frame) < 7 or sum(frame[:-1]) % 256 != frame[-1]:
                self.violations.append(f"a bad checksum or length in {frame.hex(' ')}")
            elif frame[0] == 1:
                self._obey(frame[2], frame[3] + 256 * frame[4], frame[5:-1])
        return data

    def _obey(self, verb: int, register: int, data: bytes) -> None:
        answer = b"\x01"
        if (verb, register, data) == (0x11, 1546, b"\x0c"):
            angles = (round(1000 * (1 - self.fingers.position[j])) for j in _JOINTS)
            answer = b"".join(angle.to_bytes(2, "little") for angle in angles)
        elif (verb, register, data) == (0x12, 1004, b"\x01"):
            self.stalled = [False] * 6
        elif verb == 0x12 and register in (1486, 1498, 1522) and len(data) == 12:
            for slot, joint in enumerate(_JOINTS):
                self._write(
                    register, joint, int.from_bytes(data[2 * slot : 2 * slot + 2], "little", signed=True)
                )
        else:
            self.violations.append(f"the request {verb:#x} at register {register} is not emulated")
            return
        self.frames += 1
        body = bytes([1, len(answer) + 3, verb, register % 256, register // 256]) + answer
        self.send(b"\x90\xeb" + body + bytes([sum(body) % 256]))

    def _write(self, register: int, joint: int, value: int) -> None:
        if register == 1486 and (value == -1 or self.stalled[joint]):
            return
        if not 0 <= value <= 1000:
            self.violations.append(f"{value} was written to register {register}")
        elif register == 1486:
            self.fingers.target[joint] = 1 - value / 1000
        elif register == 1498:
            self.force_limits[joint] = value
        else:
            self.fingers.speed[joint] = 1.5 * value / 1000
