"""Lay files end to end as one recording, or say why they do not belong together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, count

import numpy as np

from ..core.errors import InputError
from ..core.recording import Recording
from .datasets.simulate import GESTURES
from .labels.gesture_names import name_key, number_names
from .labels.repetitions import number_repetitions, numbers_in, renumbered
from .part import Part

TEST_FOLDER = re.compile(r"(^|/)test(ing)?[ _-]?[0-9]*(/|$)", re.IGNORECASE)
RATE_TOLERANCE = 0.01  # Rates taken from time stamps differ a little from file to file.


def join(given: Iterable[Part], mix_people: bool) -> Recording:
    """If nothing else holds the parts, each file's arrays are freed as they are copied."""
    frame, arrays = _gather(list(given), mix_people)
    return replace(frame, **{name: _concatenated(pieces) for name, pieces in arrays.items()})  # type: ignore[arg-type]


def end_to_end(recordings: Sequence[Recording]) -> Recording:
    """Recordings of one signal that have no labels, as one."""
    offsets = accumulate((recording.samples for recording in recordings), initial=0)
    motion = [recording.acc for recording in recordings if recording.acc is not None]
    alike = len(motion) == len(recordings) and len({acc.shape[1] for acc in motion}) == 1
    return replace(
        recordings[0],
        emg=_concatenated([recording.emg for recording in recordings]),
        acc=_concatenated(motion) if alike else None,
        starts=tuple(at + start for at, r in zip(offsets, recordings, strict=False) for start in r.starts),
        files=tuple(name for r in recordings for name in r.files or ("",) * len(r.starts)),
    )


def _gather(parts: list[Part], mix_people: bool) -> tuple[Recording, dict[str, list[np.ndarray]]]:
    """All of the joined recording but its arrays, and the pieces of those."""
    if len(parts) > 1:
        _check(parts, mix_people)
        parts = _one_list(parts)
    first = parts[0].recording
    parts = number_repetitions(parts, first.rest_label)
    recordings = [part.recording for part in parts]
    warnings = [warning for recording in recordings for warning in recording.warnings]
    axes = {0 if recording.acc is None else recording.acc.shape[1] for recording in recordings}
    if len(axes) > 1:
        warnings.append("the files' accelerometers differ, and were left out")
    people = {recording.person for recording in recordings} - {""}
    offsets = accumulate((recording.samples for recording in recordings), initial=0)
    names = ("emg", "labels", "repetitions", "targets", *["acc"] * (len(axes) == 1))
    arrays = {name: [getattr(recording, name) for recording in recordings] for name in names}
    everyday = [
        replace(activity, files=(part.path.name,) * len(activity.starts), kind=first.kind)
        for part in parts
        if (activity := part.recording.everyday)
    ]
    frame = replace(
        first,
        emg=np.empty((0, first.channels), np.float32),
        labels=None,
        repetitions=None,
        acc=None,
        targets=None,
        starts=tuple(at + start for at, r in zip(offsets, recordings, strict=False) for start in r.starts),
        files=tuple(part.path.name for part in parts for _ in part.recording.starts),
        positions=tuple(name for r in recordings for name in r.positions or ("",) * len(r.starts))
        * any(name for r in recordings for name in r.positions),
        names={label: name for recording in recordings for label, name in recording.names.items()},
        test_repetitions=_in_test_folders(parts) or first.test_repetitions,
        warnings=tuple(dict.fromkeys(warnings)),
        person=people.pop() if len(people) == 1 else "",
        everyday=end_to_end(everyday) if everyday else None,
    )
    return frame, {name: each for name, each in arrays.items() if all(piece is not None for piece in each)}


def _in_test_folders(parts: list[Part]) -> tuple[int, ...]:
    """A data set that comes as train and test folders has made its own split."""
    tested: set[int] = set()
    others: set[int] = set()
    for part in parts:
        if len(parts) > 1 and part.recording.repetitions is not None:
            (tested if TEST_FOLDER.search(part.visit) else others).update(
                numbers_in(part.recording.repetitions)
            )
    return tuple(sorted(tested)) if others and not tested & others else ()


def _concatenated(pieces: list[np.ndarray]) -> np.ndarray:
    """It empties the list. The result takes memory only as it is filled."""
    if len(pieces) == 1:
        return pieces.pop()
    end = sum(map(len, pieces))
    whole = np.empty((end, *pieces[0].shape[1:]), pieces[0].dtype)
    while pieces:
        start = end - len(pieces[-1])
        whole[start:end], end = pieces.pop(), start
    return whole


def _check(parts: list[Part], mix_people: bool) -> None:
    for part in parts[1:]:
        if difference := _difference(parts[0], part):
            raise InputError(f"{parts[0].path} and {part.path} cannot be joined: {difference}")
    people = list(dict.fromkeys(part.person for part in parts if part.person))
    if len(people) > 1 and not mix_people:
        raise InputError(
            f"the files are of {len(people)} people ({people[0]}, {people[1]}), and a model is for one; "
            "give one person's files, or --mix-people"
        )
    seen: dict[tuple[str, ...], Part] = {}
    lengths = Counter(part.recording.samples for part in parts)
    for part in (part for part in parts if lengths[part.recording.samples] > 1):
        twin = seen.setdefault(tuple(part.recording.hashes()), part)
        if twin is not part:
            raise InputError(f"{twin.path} and {part.path} hold the same samples; give only one of them")


def _difference(first: Part, second: Part) -> str:
    a, b = first.recording, second.recording
    if a.channels != b.channels:
        return f"they have {a.channels} and {b.channels} channels"
    if first.headings != second.headings and sorted(first.headings) == sorted(second.headings):
        return "their channels are in different orders; give the columns one order"
    if abs(a.rate_hz - b.rate_hz) > RATE_TOLERANCE * a.rate_hz:
        return f"their rates are {a.rate_hz:g} and {b.rate_hz:g} Hz"
    if a.kind and b.kind and a.kind != b.kind:
        return "one is raw EMG and the other an envelope"
    if a.unit and b.unit and a.unit != b.unit:
        return f"their units are {a.unit} and {b.unit}"
    if (a.labels is None) != (b.labels is None):
        return "only one has labels"
    if a.target_names != b.target_names:
        return "their targets differ"
    if a.rest_label != b.rest_label:
        return f"their rest labels are {a.rest_label} and {b.rest_label}"
    if first.named_labels != second.named_labels:
        return "one gives its gestures by name and the other by number"
    return ""


def _one_list(parts: list[Part]) -> list[Part]:
    """Renumber labels so that each means one movement in all the files."""
    if parts[0].named_labels:
        names = [name for part in parts for name in part.recording.names.values()]
        numbers = number_names(names, parts[0].recording.rest_label)
        return [_relabel(p, {old: numbers[name] for old, name in p.recording.names.items()}) for p in parts]
    if all(part.cued and part.recording.names for part in parts):
        return _by_name(parts)
    if len({(part.exercise, part.label_offset) for part in parts if part.exercise}) > 1:
        parts = [_shift(part) for part in parts]
    meanings: dict[int, str] = {}
    for part in parts:
        for label, name in part.recording.names.items():
            if name_key(meanings.setdefault(label, name)) != name_key(name):
                raise InputError(
                    f"label {label} is {name!r} in {part.path.name} but {meanings[label]!r} in an earlier "
                    "file; give files with one list of gestures"
                )
    return parts


def _by_name(parts: list[Part]) -> list[Part]:
    """A gesture keeps the label that it first had if that is free. Those that myoedge knows choose first."""
    given = [(name_key(name), label) for part in parts for label, name in part.recording.names.items()]
    rest = parts[0].recording.rest_label
    labels: dict[str, int] = {}
    for key, label in sorted(given, key=lambda each: each[0] not in GESTURES):
        if key not in labels and label not in labels.values():
            labels[key] = label
    for key, _ in given:
        labels.setdefault(key, next(n for n in count(1) if n != rest and n not in labels.values()))
    return [
        _relabel(part, {label: labels[name_key(name)] for label, name in part.recording.names.items()})
        for part in parts
    ]


def _shift(part: Part) -> Part:
    if part.recording.labels is None:
        return part
    labels = {*numbers_in(part.recording.labels), *part.recording.names}
    return _relabel(part, {label: label + part.label_offset if label else 0 for label in labels})


def _relabel(part: Part, new: Mapping[int, int]) -> Part:
    recording = part.recording
    if recording.labels is None:
        return part
    labels = renumbered(recording.labels, new)
    names = {new[label]: name for label, name in recording.names.items()}
    return replace(part, recording=replace(recording, labels=labels, names=names))
