"""`sim`: a hand that is always where it was last sent."""

from __future__ import annotations

from ..base import Hand, Joint, six_joints


class SimHand(Hand):
    joints = six_joints(0, 100)
    unit = "percent"
    channels = 16
    _positions: list[float] | None = None

    def reach(self, joint: Joint) -> tuple[float, float]:
        return 0, 100

    def open(self) -> None:
        self._positions = [joint.open for joint in self.joints]

    def sense(self) -> list[float] | None:
        return self._positions

    def move(self, command: str, targets: list[float]) -> None:
        self._positions = targets

    def stop(self, command: str) -> None:
        pass

    def close(self) -> None:
        pass
