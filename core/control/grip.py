"""The settings of c/myo_grip.c, and a hand's motion under them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .. import _native
from .._native import Decision
from ..structs import Struct
from .intent import UNIT, intent_of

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
    min_speed: int
    ramp_ms: int
    switch_ms: int
    back_off: int
    settle_ms: int

    def config(self) -> Struct:
        if np.shape(self.poses)[1:] != (2, len(self.opened)):
            raise ValueError("the poses do not fit the joints")
        sizes = {"n_joints": len(self.opened), "n_grips": len(self.poses), "n_actions": len(self.actions)}
        return Struct("myo_grip_config", **sizes, **vars(self))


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
        self._native = _native.Grip(settings.config().pack())
        self._position = np.zeros(len(settings.opened), np.int32)
        self._direction = np.zeros(len(settings.opened), np.int32)
        self.halt = self._native.halt
        self.release = self._native.release

    def intend(self, decision: Decision, signal_ms: int = MAX_STEP_MS) -> None:
        """`signal_ms` is the time from one decision to the next."""
        self._native.intend(intent_of(decision), signal_ms)

    def step(self, elapsed_ms: int, measured: list[float] | None = None, silent: bool = False) -> Motion:
        """Move on, from where the joints were `measured` to be if the hand can tell. A release waits for a
        `silent` hand."""
        if measured is not None:
            self._position[:] = [round(min(max(value, 0.0), 1.0) * UNIT) for value in measured]
        command, grip, rate = self._native.step(elapsed_ms, silent, self._position, self._direction)
        position = [value / UNIT for value in self._position.tolist()]
        return Motion(COMMANDS[command], grip, position, [d * rate / UNIT for d in self._direction.tolist()])
