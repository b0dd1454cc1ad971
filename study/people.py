"""Sorts a study's data into people. Only one person's samples are in memory at a time."""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.recording import Recording
from ..recordings.datasets.catalogue import DATA_SETS, cache_folder
from ..recordings.find_files import compile_pattern, fields_of, find_files
from ..recordings.labels.repetitions import numbers_in
from ..recordings.labels.split import choose_test_repetitions
from ..recordings.read import ReadOptions, join_parts, read_parts

MAX_PEOPLE = 1000
_OUTPUTS = {"jobs", "report.html", "results.csv", "results.json", "summary.csv", "visits.csv"}
_NINAPRO_NAME = re.compile(r"S([0-9]{1,6})(_[AEDT][0-9]+){2}", re.IGNORECASE)


@dataclass(frozen=True)
class Person:
    name: str
    files: tuple[Path, ...]
    options: ReadOptions
    digest: str
    """Of all that a build sees, so a result outlives a move of the files but not a change to them."""
    repetitions: tuple[int, ...]
    test_repetitions: tuple[int, ...]
    visits: tuple[int, ...]
    """For each part of the recording, its visit, counted from 1."""

    def read(self) -> Recording:
        recording = join_parts(read_parts(self.files, self.options, []), True, [])
        if _digest(recording) != self.digest:
            raise InputError(f"the files of {self.name} changed while the study ran; run it again")
        return recording


@dataclass
class Cohort:
    people: list[Person] = field(default_factory=list)
    absent: dict[str, str] = field(default_factory=dict)
    """The reason, for each person who was asked for or found, but cannot be read."""
    warnings: list[str] = field(default_factory=list)


def find_people(
    data: Sequence[str], wanted: Sequence[str | int], options: ReadOptions, progress: Progress
) -> Cohort:
    cohort = Cohort()
    files = _sort_files(data, options, cohort.warnings)
    if not files:
        raise InputError(
            f"{data[0]} holds a study's results, not recordings; name the data, and that with -o"
        )
    if wanted:
        found = {short: name for name in files for short in (name, _short(name))}
        asked = _spelt_out(wanted, found)
        if not any(name in found for name in asked):
            raise InputError(
                f"the data holds none of the people asked for; it has {', '.join(list(files)[:8])}"
                f"{', …' if len(files) > 8 else ''}. Choose with --people"
            )
        prefix = "subject " if all(name != _short(name) for name in files) else ""
        cohort.absent = {prefix + name: "not in the data" for name in asked if name not in found}
        files = {found[name]: files[found[name]] for name in asked if name in found}
    if len(files) > MAX_PEOPLE:
        raise InputError(f"the data is of {len(files)} people, and the limit is {MAX_PEOPLE}; use --people")
    errors = []
    twins: dict[str, str] = {}
    for done, (name, paths) in enumerate(files.items()):
        progress(f"reading {name}", done / len(files))
        try:
            person = _survey(name, paths, options, cohort.warnings)
            if (twin := twins.setdefault(person.digest, name)) != name:
                raise InputError(f"the samples are those of {twin}; give each person once")
            cohort.people.append(person)
        except InputError as error:
            errors.append(error)
            cohort.absent[name] = str(error)
    if not cohort.people:
        raise errors[0]
    return cohort


def _sort_files(data: Sequence[str], options: ReadOptions, warnings: list[str]) -> dict[str, list[Path]]:
    """A file is of the person whom the pattern, its name or its contents give; else of its item of `data`."""
    pattern = None if options.pattern is None else compile_pattern(options.pattern)
    items = list(dict.fromkeys(Path(os.path.abspath(path)) for item in data for path in _expand(item)))
    items = [item for item in items if not _holds_results(item)] or items
    files: dict[str, list[Path]] = {}
    for item, own_name in zip(items, _distinct_names(items), strict=True):
        doubts: list[str] = []
        for file in find_files([item], pattern, doubts):
            if file.name in _OUTPUTS and (file.parent / "jobs").is_dir():
                continue
            name = ((fields_of(file, pattern) if pattern else None) or {}).get("person")
            if not name and (match := _NINAPRO_NAME.fullmatch(file.stem)):
                name = f"subject {int(match[1])}"
            if not name:
                with suppress(InputError):  # It is named when the person's files are read together.
                    name = read_parts(file, options, [])[0].person
            files.setdefault(name or own_name, []).append(file)
        warnings += doubts if own_name in files else []
    return dict(sorted(files.items(), key=lambda pair: re.sub("[0-9]+", lambda m: m[0].zfill(12), pair[0])))


def _holds_results(folder: Path) -> bool:
    """A study's output often lies among its data, and must not become a person when the study resumes."""
    return (folder / "jobs").is_dir() and {path.name for path in folder.iterdir()} <= _OUTPUTS


def _expand(item: str) -> list[str]:
    if os.path.exists(item):
        return [item]
    if item in DATA_SETS:
        if not any((folder := cache_folder() / item).glob("*/*.mat")):
            raise InputError(f"{item} has not been downloaded; run `myoedge fetch {item}`, or name your copy")
        return [str(path) for path in sorted(folder.glob("[!.]*/"))]
    if not (matches := sorted(glob.glob(item))):
        raise InputError(f"{item} does not exist; name recordings, or a study of `myoedge study --list`")
    return matches


def _distinct_names(items: list[Path]) -> list[str]:
    """The end of each path, long enough to tell it from the others."""
    stems = [item if item.is_dir() else item.with_suffix("") for item in items]
    for length in range(1, max(len(stem.parts) for stem in stems)):
        names = ["/".join(stem.parts[-length:]) for stem in stems]
        if len(set(names)) == len(names):
            return names
    return [str(item) for item in items]


def _short(name: str) -> str:
    return name.removeprefix("subject ")


def _spelt_out(wanted: Sequence[str | int], known: dict[str, str]) -> list[str]:
    """Names as they are, and numbers such as 1-5,7."""
    names: list[str] = []
    for text in map(str, wanted):
        for item in [text] if text in known else map(str.strip, text.split(",")):
            span = None if item in known else re.fullmatch(r"([0-9]{1,3})-([0-9]{1,3})", item)
            names += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [item]
    return [name if name in known else _short(name) for name in dict.fromkeys(names) if name]


def _survey(name: str, files: list[Path], options: ReadOptions, warnings: list[str]) -> Person:
    parts = read_parts(files, options, [])
    if len({part.path.name for part in parts if part.exercise}) < sum(bool(part.exercise) for part in parts):
        raise InputError(f"two data sets have a {name}, who is not one person; run a study on each")
    recording = join_parts(parts, True, [])
    tested = choose_test_repetitions(recording, None)
    assert recording.repetitions is not None
    order = list(dict.fromkeys(part.visit for part in parts))
    visits = tuple(order.index(part.visit) + 1 for part in parts for _ in part.recording.starts)
    warnings += (f"{name}: {warning}" for warning in recording.warnings)
    repetitions = tuple(sorted(numbers_in(recording.repetitions)))
    return Person(name, tuple(files), options, _digest(recording), repetitions, tested, visits)


def _digest(recording: Recording) -> str:
    facts = (recording.rate_hz, recording.kind, recording.unit, recording.rest_label, recording.mains_hz)
    digest = hashlib.sha256(repr((facts, recording.hashes())).encode())
    for values in (recording.labels, recording.repetitions, recording.acc):
        digest.update(b"-" if values is None else values.tobytes())
    return digest.hexdigest()
