"""myoedge's own recordings: one SQLite file a sitting. docs/field-work.md specifies the tables."""

from __future__ import annotations

import json
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core import limits
from ...core.errors import InputError
from ...core.recording import Kind
from ...core.schema import from_json
from ..labels.gesture_names import name_key

APPLICATION_ID = int.from_bytes(b"MYOE")
FORMAT_VERSION = 1
BUSY_S = 30.0
TABLES = """
CREATE TABLE header (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE gestures (label INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE samples (first INTEGER PRIMARY KEY, count INTEGER NOT NULL, type TEXT NOT NULL,
    emg BLOB NOT NULL, acc BLOB);
CREATE TABLE cues (start INTEGER PRIMARY KEY, stop INTEGER, label INTEGER NOT NULL,
    repetition INTEGER NOT NULL, flag TEXT NOT NULL, set_aside INTEGER NOT NULL);
CREATE TABLE gaps (sample INTEGER NOT NULL, lost INTEGER, reason TEXT NOT NULL);
CREATE TABLE decisions (sample INTEGER NOT NULL, raw INTEGER, confidence REAL, gesture INTEGER, speed REAL,
    state TEXT, reason TEXT, command TEXT, grip TEXT);
CREATE TABLE positions (start INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE everyday (first INTEGER PRIMARY KEY, count INTEGER NOT NULL, type TEXT NOT NULL,
    emg BLOB NOT NULL, acc BLOB);
"""
_TYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4"}


@dataclass(frozen=True, kw_only=True)
class Header:
    """A count stands for (count − zero) × step, in `unit`."""

    channels: int
    rate_hz: float
    acc_channels: int = 0
    kind: Kind | None = None
    unit: str = ""
    step: float = 1.0
    zero: float = 0.0
    device: str = ""
    source: str = ""
    date: str = ""
    person: str = ""
    visit: str = ""
    arm: str = ""
    position: str = ""
    notes: str = ""
    rising: bool = False
    """Each gesture was cued from gentle to firm."""
    moving: bool = False
    """Each cue rose and fell, as `labels.targets.cue_level` does."""
    model_sha256: str = ""
    """Of the int8 model that made the decisions, in a recording of real use."""

    def __post_init__(self) -> None:
        limits.check_range("the number of channels", self.channels, 1, limits.MAX_CHANNELS)
        limits.check_range("the number of accelerometer channels", self.acc_channels, 0, limits.MAX_CHANNELS)
        limits.check_range("the size of a count", abs(self.step), 1e-20, 1e20)
        limits.check_range("the count that means zero", self.zero, -(2**32), 2**32)

    def encode(self, emg: np.ndarray) -> tuple[str, bytes]:
        """As the device's counts, in the smallest type that gives these very values back."""
        counts = np.rint(emg.astype(np.float64) / self.step + self.zero)
        peak = max(counts.max(), -1 - counts.min())
        for name in ("int8", "int16", "int32"):
            if peak <= np.iinfo(name).max:
                content = counts.astype(_TYPES[name]).tobytes()
                if np.array_equal(self.decode(name, content), emg):
                    return name, content
                break
        return "float32", emg.astype("<f4").tobytes()

    def decode(self, type_name: str, content: bytes) -> np.ndarray:
        values = np.frombuffer(content, _TYPES[type_name]).reshape(-1, self.channels)
        return values if type_name == "float32" else ((values - float(self.zero)) * self.step).astype("f4")


@dataclass
class Cue:
    """A gesture that was asked for, from the sample `start` up to `stop`, which is None while it lasts."""

    start: int
    stop: int | None
    label: int
    repetition: int
    flag: str = ""
    """What looked wrong with it, in words."""
    set_aside: bool = False
    position: str = ""

    @property
    def asked(self) -> tuple[int, int, str]:
        """What it shares with a retake of it."""
        return self.label, self.repetition, self.position


@dataclass(frozen=True)
class Contents:
    """All but the samples and the decisions."""

    header: Header
    names: dict[int, str]
    cues: list[Cue]
    samples: int
    everyday_samples: int = 0

    def describe(self, cue: Cue) -> str:
        return f"{self.names.get(cue.label, cue.label)}:{cue.repetition}"


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[sqlite3.Connection]:
    """A recording of a known format, in one transaction. Damage found inside the block is named too."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path} is not a file; name one that `record` made")
    try:
        # Not read-only: after a crash, opening is what takes back the write that was cut short.
        # An empty host, since SQLite takes no other: a Windows share's goes into the path.
        uri = f"{re.sub('^file://(?!/)', 'file:////', path.resolve().as_uri())}?mode=rw"
        with closing(sqlite3.connect(uri, timeout=BUSY_S, uri=True)) as database, database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN")
            _check_format(database, path)
            yield database
    except InputError:
        raise
    except (sqlite3.Error, ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        if str(getattr(error, "sqlite_errorname", "")).startswith(("SQLITE_READONLY", "SQLITE_FULL")):
            raise InputError(f"cannot write {path}: {error}; copy it to another folder") from None
        raise InputError(f"{path.name} is damaged, or is not a recording: {error}; copy it again") from None


def _check_format(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path.name} is an SQLite file of another program; save its samples as CSV")
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
        raise InputError(
            f"{path.name} has recording format {version}, newer than the format {FORMAT_VERSION} that this "
            "myoedge reads; upgrade myoedge"
        )
    # Views, triggers, virtual tables and computed columns can be made to run for ever.
    if (
        database.execute("SELECT 1 FROM sqlite_master WHERE NOT ifnull(rootpage, 0)").fetchone()
        or database.execute(
            "SELECT 1 FROM sqlite_master, pragma_table_xinfo(sqlite_master.name) WHERE hidden"
        ).fetchone()
    ):
        raise ValueError("it has views or other code where plain tables belong")


def read_contents(database: sqlite3.Connection) -> Contents:
    fields = {key: json.loads(value) for key, value in database.execute("SELECT key, value FROM header")}
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    # The first files had neither of these.
    positions = dict(database.execute("SELECT start, name FROM positions")) if "positions" in tables else {}
    everyday = _count(database, "everyday") if "everyday" in tables else 0
    rows = database.execute("SELECT start, stop, label, repetition, flag, set_aside FROM cues ORDER BY start")
    cues = [
        Cue(int(start), None if stop is None else int(stop), int(label), int(number), str(flag), bool(aside))
        for start, stop, label, number, flag, aside in rows
    ]
    if any(not (cue.start >= 0 and 0 < cue.label < 2**24 and 0 < cue.repetition < 2**24) for cue in cues):
        raise ValueError("a cue is out of range")
    samples = _count(database, "samples")
    for cue in cues:
        cue.position = str(positions.get(cue.start, ""))
        if cue.stop is None:  # A crash came first.
            cue.stop, cue.flag, cue.set_aside = max(samples, cue.start), "cut short", True
    names = {int(label): str(name) for label, name in database.execute("SELECT label, name FROM gestures")}
    return Contents(from_json(Header, fields, "header"), names, cues, samples, everyday)


def _count(database: sqlite3.Connection, table: str) -> int:
    last = database.execute(f"SELECT first + count FROM {table} ORDER BY first DESC LIMIT 1").fetchone()
    return int(last[0]) if last else 0


def contents(path: str | os.PathLike[str]) -> Contents:
    with opened(path) as database:
        return read_contents(database)


def set_aside(path: str | os.PathLike[str], which: str, aside: bool = True) -> list[str]:
    """Leave repetitions out of every later reading, or bring them back; and name them. Nothing is deleted.

    `which` is "pinch:3" for one gesture's third repetition, "3" for the third of all, or "flagged".
    """
    with opened(path) as database:
        found = read_contents(database)
        gesture, _, number = (text.strip() for text in which.rpartition(":"))
        # A repetition that was taken again is known by its last take.
        latest = {cue.asked: cue for cue in found.cues}.values()
        chosen = [
            cue
            for cue in latest
            if (which == "flagged" and cue.flag)
            or (
                number == str(cue.repetition)
                and name_key(gesture) in ("", str(cue.label), name_key(found.names.get(cue.label, "")))
            )
        ]
        if not chosen and which != "flagged":
            known = f"name one as {found.describe(found.cues[0])}" if found.cues else "it has no cues"
            raise InputError(f"{Path(path).name} has no repetition {which!r}; {known}")
        database.executemany(
            "UPDATE cues SET set_aside = ?, stop = ?, flag = ? WHERE start = ?",
            [(aside, cue.stop, cue.flag, cue.start) for cue in chosen],
        )
        return [found.describe(cue) for cue in chosen]


def set_details(path: str | os.PathLike[str], **details: str) -> None:
    """Correct what `record` was told, such as the `arm` or the `notes`."""
    with opened(path) as database:
        rows = [(key, json.dumps(value)) for key, value in details.items()]
        database.executemany("REPLACE INTO header VALUES (?, ?)", rows)
