"""The settings of c/myo_grip.c, and a hand's motion under them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .. import _native
from .._native import Decision
from .decision import UNIT

MAX_JOINTS = 16
MAX_GRIPS = 256
MAX_STEP_MS = 50
COMMANDS = ("stop", "hold", "open", "close", "next_grip", "relax", "back_off", "release")
"""In the order of `myo_command`."""


class Action(IntEnum):
    NOTHING = 0
    OPEN = 1
    CLOSE = 2
    GRIP = 3
    NEXT_GRIP = 4


@dataclass(frozen=True)
class GripSettings:
    """The fields of `myo_grip_config`. Positions and speeds run from 0 to UNIT."""

    actions: tuple[tuple[int, Action, int], ...]
    poses: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
    """For each grip: the joints when it is open, and when it is closed."""
    opened: tuple[int, ...]
    n_cycled: int
    rest_label: int
    relax: bool
    travel_ms: int
    least: int
    ramp_ms: int
    switch_ms: int
    back_off: int
    settle_ms: int


class Motion(NamedTuple):
    """What a hand is to do for one step. A joint is open at 0 and closed at 1."""

    command: str
    grip: int
    position: list[float]
    velocity: list[float]
    """In travels a second."""


class Gripper:
    """Turns decisions into motion. It starts stopped, and moves only after 200 ms of rest."""

    def __init__(self, settings: GripSettings) -> None:
        tables = (
            np.array(t, np.int32).tobytes() for t in (settings.actions, settings.poses, settings.opened)
        )
        self._native = _native.Grip(
            settings.n_cycled, settings.rest_label, settings.relax, settings.travel_ms, settings.least,
            settings.ramp_ms, settings.switch_ms, settings.back_off, settings.settle_ms, *tables,
        )  # fmt: skip
        self._position = np.zeros(len(settings.opened), np.int32)
        self._direction = np.zeros(len(settings.opened), np.int32)
        self.halt = self._native.halt
        self.release = self._native.release

    def intend(self, decision: Decision, signal_ms: int = MAX_STEP_MS) -> None:
        """`signal_ms` is the time from one decision to the next."""
        ran, speed = decision.raw is not None, round(decision.speed * UNIT)
        self._native.intend(
            decision.state == "ok", ran, decision.raw or 0, decision.gesture, speed, signal_ms
        )

    def step(self, elapsed_ms: int, measured: list[float] | None = None, silent: bool = False) -> Motion:
        """Move on, from where the joints were `measured` to be if the hand can tell. A release waits for a
        `silent` hand."""
        if measured is not None:
            self._position[:] = [round(min(max(value, 0.0), 1.0) * UNIT) for value in measured]
        command, grip, rate = self._native.step(elapsed_ms, silent, self._position, self._direction)
        position = [value / UNIT for value in self._position.tolist()]
        return Motion(COMMANDS[command], grip, position, [d * rate / UNIT for d in self._direction.tolist()])
