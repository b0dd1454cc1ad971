"""The mechanics that the hands' emulators share."""

from __future__ import annotations

import math
import time

from ..hands.base import JOINT_NAMES
from .pty_device import PtyDevice


class Fingers:
    """Six joints in the order of JOINT_NAMES, each from 0, open, to 1, closed."""

    def __init__(self) -> None:
        self.position = [0.0] * 6
        self.target = [0.0] * 6
        self.speed = [2.0] * 6
        """In travels a second."""
        self.obstacle = [1.0] * 6
        """Where each joint meets an object."""
        self.travelled = 0.0
        """By all joints together, ever."""
        self._moved_at: float | None = None

    def extend(self, count: int) -> None:
        """Have at least `count` joints. Those after the six are a wrist's, and start in the middle."""
        for values, first in ((self.position, 0.5), (self.target, 0.5), (self.speed, 2), (self.obstacle, 1)):
            values += [first] * (count - len(values))

    def advance(self, now: float) -> None:
        seconds, self._moved_at = now - (self._moved_at or now), now
        for j, (at, target) in enumerate(zip(self.position, self.target, strict=True)):
            change = math.copysign(min(abs(target - at), self.speed[j] * seconds), target - at)
            self.position[j] = min(max(at + change, 0.0), self.obstacle[j])
            self.travelled += abs(self.position[j] - at)

    def strain(self, joint: int) -> float:
        """How far the joint is being asked to go into its obstacle."""
        blocked = self.position[joint] >= self.obstacle[joint]
        return max(0.0, self.target[joint] - self.position[joint]) if blocked else 0.0


class HandEmulator(PtyDevice):
    def __init__(self, path: str | None = None) -> None:
        super().__init__(path)
        self.fingers = Fingers()
        self.frames = 0
        """How many valid commands have come."""
        self._received = b""

    def tick(self, now: float) -> float:
        self.fingers.advance(now)
        return 0.02

    def receive(self, data: bytes) -> None:
        self.fingers.advance(time.monotonic())
        self._received = self.parse(self._received + data)[-512:]

    def parse(self, data: bytes) -> bytes:
        """Obey the whole commands in `data`, and return the rest."""
        raise NotImplementedError

    def status(self) -> str:
        places = zip((*JOINT_NAMES, "wrist", "wrist_flexion"), self.fingers.position, strict=False)
        return "  ".join(f"{name} {round(20 * at) * 5:3}%" for name, at in places)
