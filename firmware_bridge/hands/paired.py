"""A maker's hand on a wrist of hobby servos, as in `ability:PORT,wrist=pca9685:1`.

A fault in either stops both. A fault in the wrist never keeps a release from the fingers.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...core.errors import MyoedgeError
from .base import LEAVE, Hand, Joint

_RETRY_S = 0.25


class PairedHand(Hand):
    moves_singly = True

    def __init__(self, hand: Hand, wrist: Hand) -> None:
        self.hand, self.wrist, self.name = hand, wrist, hand.name
        wrist.joints = (replace(wrist.joints[0], name="wrist", role="rotation"),)
        self._lost, self._retry_at, self._opened_before = "", 0.0, False

    @property
    def joints(self) -> tuple[Joint, ...]:
        return self.hand.joints + self.wrist.joints

    @joints.setter
    def joints(self, joints: tuple[Joint, ...]) -> None:
        for part in (self.hand, self.wrist):
            part.joints = tuple(joint for joint in joints if self.driver(joint.role) is part)

    def driver(self, role: str) -> Hand:
        return self.hand if role == "finger" else self.wrist

    def reach(self, joint: Joint) -> tuple[float, float]:
        return self.driver(joint.role).reach(joint)

    def open(self) -> None:
        self.hand.open()
        if self._opened_before:
            self._lost = f"{self.wrist.name} is not connected"  # `sense` connects it.
        else:
            self.wrist.open()
        self._opened_before = True

    def sense(self) -> list[float] | None:
        fingers, wrist = self.hand.sense(), None
        with self._containing():
            if self._lost and time.monotonic() >= self._retry_at:
                self.wrist.open()
                self._lost = ""
            if not self._lost:
                wrist = self.wrist.sense()
        return (fingers or [LEAVE] * len(self.hand.joints)) + (wrist or [LEAVE] * len(self.wrist.joints))

    def move(self, command: str, targets: list[float]) -> None:
        count = len(self.hand.joints)
        _move_or_hold(self.hand, command, targets[:count])
        if self._lost:
            self._retry_at = time.monotonic() + _RETRY_S  # Connecting can take seconds from a release.
            return
        with self._containing():
            _move_or_hold(self.wrist, command, targets[count:])

    def stop(self, command: str) -> None:
        try:
            self.hand.stop(command)
        finally:
            if not self._lost:
                with self._containing():
                    self.wrist.stop(command)

    def close(self) -> None:
        self.hand.close()
        self.wrist.close()

    @property
    def silent(self) -> bool:
        return self.hand.silent

    @property
    def answering(self) -> bool:
        return self.hand.answering

    @property
    def fault(self) -> str:
        wrist = self._lost or self.wrist.fault
        return self.hand.fault or (wrist and f"the wrist: {wrist}")

    @contextmanager
    def _containing(self) -> Iterator[None]:
        try:
            yield
        except (MyoedgeError, OSError) as error:
            self._lost, self._retry_at = str(error), time.monotonic() + _RETRY_S
            self.wrist.close()


def _move_or_hold(part: Hand, command: str, targets: list[float]) -> None:
    if all(map(math.isnan, targets)):
        part.stop("hold")
    else:
        part.move(command, targets)
