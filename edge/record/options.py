"""What a user can ask of `record`, and the labels that gestures get."""

from __future__ import annotations

import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from typing import Literal

from ...core.arguments import check_fields
from ...core.errors import InputError
from ...core.limits import MAX_CLASSES, check_range
from ...firmware_bridge.sources.base import Source
from ...recordings.datasets.simulate import GESTURES
from ...recordings.labels.gesture_names import REST_NAMES, name_key
from ...recordings.store.tables import Header

DEFAULT_GESTURES = GESTURES[:6]
MAX_SECONDS = 86_400
POSITIONS = ("forearm level", "arm hanging down", "arm reaching up")
_LONGEST = {"person": 64, "visit": 64, "position": 200, "notes": 10_000}
_LONGEST_NAME = 60


@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    """Every field has a flag of `myoedge record`, and docs/field-work.md explains them."""

    gestures: str | Sequence[str] | Mapping[int, str] = DEFAULT_GESTURES
    reps: int = 4
    hold_s: float = 5.0
    rest_s: float = 3.0
    shuffle: bool = False
    rising: bool = False
    """Cue each gesture from gentle to firm."""
    moving: bool = False
    """Each cue rises from nothing to firm and falls again, for the wearer to follow."""
    positions: str | Sequence[str] = ()
    """Of the arm: their names, or how many of POSITIONS. Each round has every gesture in each."""
    everyday_s: float = 0.0
    """After the gestures, this long of moving about with none meant."""
    seconds: float | None = None
    """Record this long with no cues."""
    retake: Literal["ask", "auto", "never"] = "never"
    check: bool = True
    person: str = ""
    visit: str = ""
    arm: str = ""
    position: str = ""
    notes: str = ""
    date: str = ""
    """In ISO 8601. Left empty, it is this computer's clock."""
    overwrite: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        check_range("--reps", self.reps, 1, 100)
        check_range("--hold", self.hold_s, 0.3, 60)
        check_range("--rest", self.rest_s, 0.3, 60)
        if self.seconds is not None:
            check_range("--seconds", self.seconds, 0.01, MAX_SECONDS)
        if self.everyday_s:
            check_range("--everyday", self.everyday_s, 5, 3600)
        if self.seconds is not None and (self.everyday_s or self.rising or self.positions):
            raise InputError("a recording with no cues has no everyday part, rising effort or positions")
        if self.moving and (self.rising or self.seconds is not None):
            raise InputError(
                "a moving cue cannot be combined with a rising effort, or with a recording that has no cues"
            )
        if self.position and self.position_names():
            raise InputError(
                "--position is of a whole recording, and --positions cues several; give only one of them"
            )
        self.position_names()
        if self.arm not in ("", "left", "right"):
            raise InputError(f"--arm must be left or right, not {self.arm!r:.40}")
        if self.retake not in ("ask", "auto", "never"):
            raise InputError(f"--retake must be ask, auto or never, not {self.retake!r:.40}")
        for name, most in _LONGEST.items():
            if len(getattr(self, name)) > most:
                raise InputError(f"--{name} may have {most:,} characters at most; shorten it")
        try:
            datetime.fromisoformat(self.date or "2000-01-01")
        except ValueError:
            raise InputError(f"--date must be written as 2031-05-24T14:30, not {self.date!r:.40}") from None
        self.names()

    def names(self) -> dict[int, str]:
        """The gestures by label, in the order given."""
        if isinstance(self.gestures, Mapping):
            # A bundle may have a gesture at 0, which is rest here. `calibrate` goes by the names.
            fit = all(0 < label < 2**24 for label in self.gestures)
            return dict(self.gestures) if fit else label_gestures(list(self.gestures.values()))
        return label_gestures(self.gestures.split(",") if isinstance(self.gestures, str) else self.gestures)

    def position_names(self) -> tuple[str, ...]:
        given = self.positions.split(",") if isinstance(self.positions, str) else self.positions
        names = tuple(name.strip() for name in given)
        if len(names) == 1 and re.fullmatch("[0-9]{1,9}", names[0]):
            check_range("the number of positions", int(names[0]), 1, len(POSITIONS))
            return POSITIONS[: int(names[0])]
        if len(names) > len(POSITIONS) or len({name_key(name) for name in names}) < len(names):
            raise InputError(f"name up to {len(POSITIONS)} different positions of the arm")
        if not all(0 < len(name) <= _LONGEST_NAME and name.isprintable() for name in names):
            raise InputError(f"a position's name has 1 to {_LONGEST_NAME} printable characters")
        return names

    def plan(self) -> list[tuple[int, int]]:
        """The label and the repetition of each of `cues`."""
        return [(label, repetition) for label, repetition, _ in self.cues()]

    def cues(self) -> list[tuple[int, int, str]]:
        """Each one's label, repetition and position. Every round has each gesture once in each position."""
        labels = list(self.names())
        return [
            (label, repetition, position)
            for repetition in range(1, self.reps + 1)
            for position in self.position_names() or ("",)
            for label in (random.sample(labels, len(labels)) if self.shuffle else labels)
        ]

    def header(self, source: Source, model_sha256: str = "") -> Header:
        given = source.description
        return Header(
            channels=given.channels, rate_hz=given.rate_hz, acc_channels=given.acc_channels, kind=given.kind,
            unit=given.unit, step=source.step, zero=source.zero, device=given.device, source=source.name,
            date=self.date or datetime.now().astimezone().isoformat(timespec="seconds"),
            person=self.person.strip(), visit=self.visit.strip(), arm=self.arm, position=self.position,
            notes=self.notes, rising=self.rising, moving=self.moving, model_sha256=model_sha256,
        )  # fmt: skip


def label_gestures(given: Sequence[str]) -> dict[int, str]:
    """A gesture that myoedge knows has one label in every recording, so that visits can be joined.

    Others get the lowest free labels, in alphabetical order. A number stands for a known gesture, and one
    number alone for that many of them.
    """
    words = [word.strip() for word in given]
    if len(words) == 1 and re.fullmatch("[0-9]{1,3}", words[0]):
        words = [str(number) for number in range(1, int(words[0]) + 1)]
    names: dict[str, str] = {}
    for word in words:
        if re.fullmatch("[0-9]{1,9}", word):
            check_range("a gesture's number", int(word), 0, len(GESTURES))
            word = ("rest", *GESTURES)[int(word)]
        if not (name_key(word) and len(word) <= _LONGEST_NAME and word.isprintable()):
            raise InputError(
                f"a gesture's name has 1 to {_LONGEST_NAME} printable characters, not {word!r:.70}"
            )
        if name_key(word) in names:
            raise InputError(f"the gesture {word} is named twice; name each once")
        if name_key(word) not in REST_NAMES:
            names[name_key(word)] = word
    if not 0 < len(names) < MAX_CLASSES:
        raise InputError(f"name 1 to {MAX_CLASSES - 1} gestures besides rest, as in open,close,pinch")
    labels = {key: GESTURES.index(key) + 1 for key in names if key in GESTURES}
    free = (label for label in count(1) if label not in labels.values())
    labels |= dict(zip(sorted(names.keys() - labels.keys()), free, strict=False))
    return {labels[key]: name for key, name in names.items()}
