"""An Ability Hand on a pseudo-terminal. It shares no protocol code with the driver."""

from __future__ import annotations

import re
import time

from ...emulators.fingers import HandEmulator

_WATCHDOG_S = 0.3
_SIGNS = (1, 1, 1, 1, 1, -1)
_CURRENT_PER_STRAIN = 20_000


class AbilityEmulator(HandEmulator):
    """Left without a valid frame for 300 ms, it leaves API mode, and shows that by closing by itself."""

    baud = 460_800
    in_api_mode = upsampling = False
    _fed_at = 0.0

    def power_on(self) -> None:
        self.in_api_mode, self.fingers.target = False, list(self.fingers.position)
        self.upsampling = False

    def tick(self, now: float) -> float:
        if self.in_api_mode and now - self._fed_at > _WATCHDOG_S:
            self.in_api_mode = False
            if self.connected:
                self.violations.append("no valid frame for 300 ms: the hand left API mode")
                self.fingers.target, self.fingers.speed = [1.0] * 5 + [0.0], [0.5] * 6
            else:
                self.fingers.target = list(self.fingers.position)
        return super().tick(now)

    def parse(self, data: bytes) -> bytes:
        *frames, rest = data.split(b"\x7e")
        for stuffed in filter(None, frames):
            frame = re.sub(rb"(?s)\x7d(.)", lambda escaped: bytes([escaped[1][0] ^ 0x20]), stuffed)
            if len(frame) < 3 or sum(frame) % 256:
                self.violations.append(f"a bad checksum in {frame.hex(' ')}")
            elif frame[0] == 0x50:
                self._obey(frame[1], frame[2:-1])
        return rest

    def _obey(self, header: int, payload: bytes) -> None:
        mode, reply = header & 0xF0, header & 0x0F
        values = [
            int.from_bytes(payload[i : i + 2], "little", signed=True) for i in range(0, len(payload), 2)
        ]
        if header == 0x7C:
            self.in_api_mode = False
            return
        if header in (0xC2, 0xC3):
            self.upsampling = header == 0xC2
            return
        if reply > 2 or not (mode == 0xA0 or (mode in (0x10, 0x20) and len(payload) == 12)):
            self.violations.append(f"the header {header:#x} with {len(payload)} bytes is not emulated")
            return
        self._fed_at, self.frames = time.monotonic(), self.frames + 1
        self.in_api_mode |= mode != 0xA0
        fingers = self.fingers
        for j, value in enumerate(values if mode != 0xA0 else ()):
            share = _SIGNS[j] * value / 32767 / 100
            if mode == 0x20:
                fingers.target[j] = float(share > 0) if share else fingers.position[j]
                fingers.speed[j] = abs(share) * 3000
            elif -0.001 <= share * 150 <= 1.001:
                fingers.target[j], fingers.speed[j] = share * 150, 4.0
            else:
                self.violations.append(f"motor {j} was sent to {value * 150 / 32767:.0f} degrees")
        self._reply(header)

    def _reply(self, header: int) -> None:
        body = bytearray([header])
        for j, at in enumerate(self.fingers.position):
            second = 0 if header & 1 else round(self.fingers.strain(j) * _CURRENT_PER_STRAIN)
            for value in (round(_SIGNS[j] * at * 100 * 32767 / 150), second):
                body += value.to_bytes(2, "little", signed=True)
        body += bytes(12 if header & 2 else 45)
        body.append(sum((self.fingers.strain(j) > 0) << j for j in range(6)))
        body.append((256 - sum(body)) % 256)
        stuffed = re.sub(rb"[\x7d\x7e]", lambda byte: bytes([0x7D, byte[0][0] ^ 0x20]), body)
        self.send(b"\x7e" + stuffed + b"\x7e")
