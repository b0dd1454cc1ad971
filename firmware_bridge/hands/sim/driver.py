"""`sim`: a hand that is always where it was last sent."""

from __future__ import annotations

import math

from ..base import Hand, Joint, six_joints


class SimHand(Hand):
    joints = six_joints(0, 100)
    unit = "percent"
    channels = 16
    most_force = 32767
    moves_singly = previews = True
    _positions: list[float] | None = None

    def reach(self, joint: Joint) -> tuple[float, float]:
        return min(0, joint.open, joint.closed), max(100, joint.open, joint.closed)

    def open(self) -> None:
        self._positions = [joint.start for joint in self.joints]

    def sense(self) -> list[float] | None:
        return self._positions

    def move(self, command: str, targets: list[float]) -> None:
        pairs = zip(self._positions or targets, targets, strict=True)
        self._positions = [at if math.isnan(target) else target for at, target in pairs]

    def stop(self, command: str) -> None:
        pass

    def close(self) -> None:
        pass
