"""What the page can ask for. Each is the body of a POST to /api/NAME, checked against its annotations."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


@dataclass(frozen=True, kw_only=True)
class For:
    person: str = ""
    """By default, the participant who is shown. The page always says, since another page may change that."""


@dataclass(frozen=True)
class Named(For):
    name: str


@dataclass(frozen=True)
class Model(For):
    name: str = ""
    """By default the one in use, or for `go_back`, the one before it."""


@dataclass(frozen=True)
class Tune(Model):
    """As for `myoedge.tune`. It acts on the running controller."""

    sensitivity: dict[str, float] = field(default_factory=dict)
    speed: dict[str, float] = field(default_factory=dict)
    levels: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Heartbeat:
    date: str = ""


@dataclass(frozen=True, kw_only=True)
class Details(For):
    arm: str = ""
    position: str = ""
    notes: str = ""


@dataclass(frozen=True)
class Edit(Details):
    name: str


@dataclass(frozen=True)
class Record(Details):
    """With `recalibrate`, `gestures` are among the bundle's, and all of them if empty."""

    date: str
    gestures: tuple[str, ...] = ()
    reps: int = 4
    hold_s: float = 5.0
    rest_s: float = 3.0
    shuffle: bool = False
    effort: Literal["steady", "rising", "moving"] = "steady"
    positions: int = 1
    everyday_s: float = 0.0
    recalibrate: bool = False
    anyway: bool = False
    """Even though an electrode looks bad."""


@dataclass(frozen=True)
class Order:
    order: Literal["pause", "resume", "retake", "keep", "finish"]
    which: str | None = None
    """The prompt's `retakes`. The order is passed over if that has changed."""


@dataclass(frozen=True)
class SetAside(For):
    name: str
    which: str
    aside: bool = True


@dataclass(frozen=True)
class Train(For):
    recordings: tuple[str, ...]
    without: tuple[int, ...] = ()
    """Labels to leave out this once."""
    leave_out: tuple[str, ...] | None = None
    """Names to leave out from now on. By default, those that were given last."""
    control: Literal["gestures", "direct", "regression"] = "gestures"
    closing: str = ""
    opening: str = ""
    """The gestures of direct control's sites. With no `opening`, it has one site."""


@dataclass(frozen=True)
class Test:
    """0 rounds ends a test."""

    date: str = ""
    rounds: int = 2


class Action(NamedTuple):
    """It is the method of its name, of the `Service` or of the `part` of it that is named."""

    part: str
    body: type | None
    changes_files: bool = True
    """Such an action also takes down the banner of an earlier failure."""


ACTIONS = {
    "person": Action("", Named),
    "heartbeat": Action("", Heartbeat, False),
    "dismiss": Action("", None, False),
    "record": Action("recording", Record),
    "order": Action("recording", Order, False),
    "set_aside": Action("recording", SetAside),
    "edit": Action("recording", Edit),
    "train": Action("training", Train),
    "cancel": Action("training", None),
    "control": Action("control", Model),
    "control_anyway": Action("control", Model),
    "end_control": Action("control", None),
    "stop": Action("control", None, False),
    "resume": Action("control", None, False),
    "release": Action("control", None, False),
    "lock": Action("control", None, False),
    "unlock": Action("control", None, False),
    "keep": Action("control", Named),
    "go_back": Action("control", Model),
    "tune": Action("tuning", Tune, False),
    "undo_tuning": Action("tuning", Model, False),
    "keep_tuning": Action("tuning", Model),
    "motion_test": Action("testing", Test),
    "target_test": Action("testing", Test),
}
