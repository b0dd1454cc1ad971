"""The settings of c/myo_grip.c, and a hand's motion under them."""

from __future__ import annotations

import math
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
ROLES = ("finger", "rotation", "flexion")
WRIST_COMMANDS = {
    "pronate": "rotation",
    "supinate": "rotation",
    "wrist_flex": "flexion",
    "wrist_extend": "flexion",
}
"""Each wrist command, with the role of the joint that it moves."""
COMMANDS = (
    "stop",
    "hold",
    "open",
    "close",
    "next_grip",
    "relax",
    "back_off",
    "release",
    *WRIST_COMMANDS,
    "follow",
)
"""In the order of `myo_command`."""


class Action(IntEnum):
    NOTHING = 0
    OPEN = 1
    CLOSE = 2
    GRIP = 3
    NEXT_GRIP = 4
    LOCK = 5
    SWITCH_JOINT = 6
    PRONATE = 7
    SUPINATE = 8
    WRIST_FLEX = 9
    WRIST_EXTEND = 10


class LockSettings(NamedTuple):
    """The fields of `myo_lock_config`."""

    start: bool
    hold_ms: int
    rest_ms: int


class Tie(NamedTuple):
    """The fields of `myo_tie`."""

    target: int
    joint: int
    velocity: int
    rest: int
    gain: int
    dead_zone: int
    travel_ms: int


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
    let_go_ms: int
    rotation: int
    flexion: int
    wrist_ms: int
    switch_back_ms: int
    lock: LockSettings
    ties: tuple[Tie, ...] = ()

    @property
    def start(self) -> list[int]:
        """Every joint's first position: the fingers are open, and the wrist is in the middle."""
        return [0] * len(self.opened) + [UNIT // 2] * (bool(self.rotation) + bool(self.flexion))

    def config(self) -> Struct:
        if np.shape(self.poses)[1:] != (2, len(self.opened)):
            raise ValueError("the poses do not fit the joints")
        sizes = {"n_joints": len(self.opened), "n_grips": len(self.poses), "n_actions": len(self.actions)}
        lock = Struct("myo_lock_config", **self.lock._asdict())
        return Struct("myo_grip_config", **sizes, n_ties=len(self.ties), **vars(self) | {"lock": lock})


class Motion(NamedTuple):
    """What a hand is to do for one step. Its joints, the fingers and then the wrist, run from 0 to 1."""

    command: str
    grip: int
    position: list[float]
    velocity: list[float]
    """In full ranges per second."""


class Gripper:
    """Turns decisions into motion. It starts stopped, and moves only after 200 ms of rest."""

    def __init__(self, settings: GripSettings) -> None:
        self._native = _native.Grip(settings.config().pack())
        self._position = np.array(settings.start, np.int32)
        self._direction = np.zeros_like(self._position)
        self.halt = self._native.halt
        self.release = self._native.release
        self.lock = self._native.lock
        self.locked, self.selected = settings.lock.start, 0
        """After the last step. `selected` is the wrist joint that open and close drive, or 0 for the hand."""

    def intend(self, decision: Decision, signal_ms: int = MAX_STEP_MS) -> None:
        """`signal_ms` is the time from one decision to the next."""
        self._native.intend(intent_of(decision), signal_ms)

    def step(self, elapsed_ms: int, measured: list[float] | None = None, silent: bool = False) -> Motion:
        """Advance by one step, from the `measured` positions if the hand has sensors.

        A release's time does not count down while the hand is `silent`.
        """
        if measured is not None:
            self._position[:] = [
                before if math.isnan(value) else round(min(max(value, 0.0), 1.0) * UNIT)
                for before, value in zip(self._position.tolist(), measured, strict=True)
            ]
        stepped = self._native.step(elapsed_ms, silent, self._position, self._direction)
        command, grip, rate, self.locked, self.selected = stepped
        position = [value / UNIT for value in self._position.tolist()]
        return Motion(COMMANDS[command], grip, position, [d * rate / UNIT for d in self._direction.tolist()])
