"""`lines:PORT`: lines of text, for a board of one's own. docs/hands.md has the protocol."""

from __future__ import annotations

import re
import time

from ..base import Joint, six_joints
from ..serial_hand import SerialHand

_REPORT = re.compile(rb"at((?: -?[0-9]{1,5})+)\s*")


class Lines(SerialHand):
    joints = six_joints(0, 1000)
    unit = "steps"
    channels = 16
    back_off = 0.03
    moves_singly = True
    baud = 115_200
    _torn = False

    def reach(self, joint: Joint) -> tuple[float, float]:
        return 0, 1000

    def sense(self) -> list[float] | None:
        *lines, rest = (self._received + self.port.read(0)).split(b"\n")
        self._received = rest[-256:]
        for line in lines:
            values = report[1].split() if (report := _REPORT.fullmatch(line)) else []
            if len(values) > max(joint.channel for joint in self.joints):
                self._positions = [float(values[joint.channel]) for joint in self.joints]
                self.heard = time.monotonic()
        return self._positions

    def move(self, command: str, targets: list[float]) -> None:
        values = [-1] * (max(joint.channel for joint in self.joints) + 1)
        for channel, target in self.by_channel(targets).items():
            values[channel] = round(target)
        self._send(" ".join([command, *map(str, values)]))

    def stop(self, command: str) -> None:
        self._send(command)

    def _send(self, text: str) -> None:
        # A line that was cut short is spoilt on purpose, so that 75 is not taken for what was to be 750.
        self._torn = not self.port.write(b"!\n" * self._torn + text.encode() + b"\n")
