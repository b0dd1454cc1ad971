"""What the page can ask for. Each is the body of a POST to /api/NAME, checked against its annotations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Named:
    name: str


@dataclass(frozen=True)
class Record:
    """With `recalibrate`, `gestures` are among the bundle's, and all of them if empty."""

    date: str
    gestures: tuple[str, ...] = ()
    reps: int = 4
    hold_s: float = 5.0
    rest_s: float = 3.0
    shuffle: bool = False
    arm: str = ""
    position: str = ""
    notes: str = ""
    recalibrate: bool = False
    anyway: bool = False
    """Even though an electrode looks bad."""


@dataclass(frozen=True)
class Order:
    order: Literal["pause", "resume", "retake", "keep", "finish"]


@dataclass(frozen=True)
class SetAside:
    name: str
    which: str
    aside: bool = True


@dataclass(frozen=True)
class Train:
    recordings: tuple[str, ...]
    without: tuple[int, ...] = ()


@dataclass(frozen=True)
class Test:
    """0 rounds ends a test."""

    date: str = ""
    rounds: int = 2


BODIES: dict[str, type | None] = {
    "person": Named,
    "record": Record,
    "order": Order,
    "set_aside": SetAside,
    "train": Train,
    "cancel": None,
    "control": None,
    "control_anyway": None,
    "end_control": None,
    "stop": None,
    "resume": None,
    "release": None,
    "motion_test": Test,
    "keep": Named,
    "go_back": None,
    "dismiss": None,
}
"""Each name is a method of `Service`."""
