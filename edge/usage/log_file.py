"""The file of a log of use. docs/fitting.md specifies it."""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core.atomic import check_writable, replacing
from ...core.errors import InputError
from ...core.schema import from_json, to_json

FORMAT_VERSION = 1
FILE_NAME = "usage.json"
MOST_DAYS, MOST_MODELS = 366, 64
MOST_NAMES, _LONGEST_NAME, _OTHERS = 64, 60, "others"
MOST_BYTES = 8 << 20
"""More than a log within the other limits can reach."""


@dataclass(frozen=True)
class Day:
    worn_s: float = 0.0
    grasps: int = 0
    locks: int = 0
    recalibrations: int = 0
    gestures: dict[str, int] = field(default_factory=dict)
    faults: dict[str, int] = field(default_factory=dict)
    """How often each state of fault began."""

    def __add__(self, other: Day) -> Day:
        return Day(
            round(self.worn_s + other.worn_s, 1),
            self.grasps + other.grasps,
            self.locks + other.locks,
            self.recalibrations + other.recalibrations,
            _merged(self.gestures, other.gestures),
            _merged(self.faults, other.faults),
        )


@dataclass(frozen=True)
class Log:
    format_version: int
    days: dict[str, Day]
    """By date, in the order in which they began, since a clock may be set back."""
    models: tuple[str, ...] = ()
    """Digests of the last bundles that were used, so that a recalibration is counted only once."""

    def plus(self, date: str, day: Day, models: tuple[str, ...]) -> Log:
        days = self.days | {date: self.days.get(date, Day()) + day}
        return Log(FORMAT_VERSION, dict(list(days.items())[-MOST_DAYS:]), models[-MOST_MODELS:])

    def summary(self) -> dict[str, Any]:
        def described(day: Day) -> dict[str, Any]:
            return {"hours": round(day.worn_s / 3600, 2), **to_json(day)}

        return {
            "days": [{"date": date, **described(day)} for date, day in sorted(self.days.items())],
            "total": described(sum(self.days.values(), Day())),
        }


def parse_log(content: bytes, name: str) -> Log:
    try:
        if len(content) > MOST_BYTES:
            raise ValueError(f"it has more than {MOST_BYTES >> 20} MB")
        fields = from_json(dict[str, Any], json.loads(content), "it")
        if from_json(int, fields.get("format_version"), "its format_version") <= FORMAT_VERSION:
            return from_json(Log, fields, "log")
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged, or is not a log of use: {error}; move it away") from None
    raise InputError(f"{name} was written by a newer myoedge; upgrade this one")


def read_log(path: Path) -> Log:
    """Read a log. If the file does not exist yet, the log is empty."""
    try:
        with path.open("rb") as file:
            return parse_log(file.read(MOST_BYTES + 1), str(path))
    except FileNotFoundError:
        return Log(FORMAT_VERSION, {})
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def check_log(path: str) -> None:
    """Refuse, before control begins, a path that cannot be written or that holds any other file."""
    check_writable(path)
    read_log(Path(path))


def write_log(path: Path, log: Log) -> None:
    """A power cut leaves the old file or the new one."""
    with replacing(path) as file:
        file.write(
            json.dumps(to_json(log), separators=(",", ":"), ensure_ascii=False).encode(errors="replace")
        )


def _merged(old: dict[str, int], new: dict[str, int]) -> dict[str, int]:
    counts = Counter(old)
    for name, count in new.items():
        name = name[:_LONGEST_NAME]
        counts[name if name in counts or len(counts) < MOST_NAMES else _OTHERS] += count
    return dict(counts)
