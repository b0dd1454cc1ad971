"""Continuous targets for a regression: which columns are meant, and those that follow from cues."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...core.errors import InputError
from ...core.limits import MAX_TARGETS
from ...core.recording import Recording, guess_kind
from .gesture_names import name_key
from .onset import amplitudes
from .repetitions import numbers_in, run_edges

CUE, FINGERS, GLOVE = "cue", "fingers", "glove"
FINGER_COLUMNS = {"thumb": (2, 3), "index": (5, 6), "middle": (8, 9), "ring": (12, 13), "little": (16, 17)}
"""Of Ninapro's 22 glove sensors, from 1. docs/regression.md says how they were checked."""
_GLOVE_COLUMNS = 22
AXES = {
    "close": ("hand", 1), "open": ("hand", -1),
    "pronation": ("wrist rotation", 1), "supination": ("wrist rotation", -1),
    "flexion": ("wrist flexion", 1), "extension": ("wrist flexion", -1),
}  # fmt: skip
"""Opposite gestures are the two directions of one target."""
_BLOCKS, _FRAME_S, _QUIET_SHARE = 6, 0.5, 0.25

TargetColumns = dict[str, tuple[int, ...]]
"""For each target by name, the columns of which it is the mean."""


class NoSuchTargets(InputError):
    """The file lacks them, which does not matter if it is only replayed."""


def variable_of(spec: str) -> str:
    """The variable that holds the targets, or the common start of their columns' headings."""
    name = spec.partition(":")[0].strip().casefold()
    return GLOVE if name == FINGERS else name


def within_variable(spec: str, width: int, file: str) -> TargetColumns:
    """`glove`, `glove:2,3,5` or `fingers`, for a variable of `width` columns."""
    name, colon, picked = spec.partition(":")
    if name.strip().casefold() == FINGERS:
        if width != _GLOVE_COLUMNS or colon:
            raise InputError(
                f"'fingers' takes no column numbers, and needs a glove of {_GLOVE_COLUMNS} columns; "
                f"{file} has {width}. Pick some as in glove:2,3,5"
            )
        return {finger: (a - 1, b - 1) for finger, (a, b) in FINGER_COLUMNS.items()}
    if width == 1 and not colon:
        return {name.strip(): (0,)}
    numbers = _numbers(picked, width, f"'{name.strip()}' in {file}") if colon else range(1, width + 1)
    return _checked([(f"{name.strip()} {number}", (number - 1,)) for number in numbers])


def within_table(spec: str, headings: Sequence[str], file: str) -> TargetColumns:
    """Headings, or numbers from 1; or a variable whose columns are headed as glove1 or glove_1."""
    keys = [name_key(heading) for heading in headings]
    pattern = re.escape(name_key(variable_of(spec))) + r"[ -]?[0-9]+"
    family = [index for index, key in enumerate(keys) if re.fullmatch(pattern, key)]
    if family and name_key(spec) not in keys and not variable_of(spec)[:1].isdigit():
        found = within_variable(spec, len(family), file)
        return {name: tuple(family[column] for column in columns) for name, columns in found.items()}
    picked: list[int] = []
    for item in [spec] if name_key(spec) in keys else spec.split(","):
        if name_key(item) and name_key(item) in keys:
            picked.append(keys.index(name_key(item)))
        elif re.fullmatch(r"[0-9 -]+", item):
            picked += [number - 1 for number in _numbers(item, len(keys), file)]
        else:
            named = ", ".join(filter(None, headings[:30])) or "no headings"
            raise NoSuchTargets(f"{file} has no column {item.strip()!r:.60} for the targets; it has {named}")
    return _checked([(headings[index].strip() or f"column {index + 1}", (index,)) for index in picked])


def with_targets(
    recording: Recording, columns: TargetColumns, take: Callable[[int], np.ndarray], file: str
) -> Recording:
    """`take` gives one column's values."""
    values = np.stack([np.mean([take(column) for column in own], axis=0) for own in columns.values()], axis=1)
    if not 0 <= (lacking := max(0, recording.samples - len(values))) <= 0.1 * recording.rate_hz or (
        len(values) - recording.samples > 0.1 * recording.rate_hz
    ):
        raise InputError(
            f"the targets of {file} have {len(values):,} rows and its EMG {recording.samples:,}; "
            "resample them to a row for each sample"
        )
    values = np.pad(values[: recording.samples], ((0, lacking), (0, 0)), mode="edge").astype(np.float32)
    for name, column in zip(columns, values.T, strict=True):
        # A sensor that is slower than the EMG leaves cells empty between its readings.
        known = np.flatnonzero(np.isfinite(column))
        if np.diff(np.r_[-1, known, len(column)]).max() > max(1, 0.5 * recording.rate_hz) or not len(known):
            raise InputError(
                f"the target {name} of {file} has no values for over half a second; repair the file"
            )
        if len(known) < len(column):
            column[:] = np.interp(np.arange(len(column)), known, column[known])
    return replace(recording, targets=values, target_names=tuple(columns))


def cue_level(elapsed: float | np.ndarray) -> np.ndarray:
    """What a moving cue shows at a share of its time: from 0 up to 1 and back, with no jerk."""
    return np.asarray(np.sin(np.pi * np.asarray(elapsed)) ** 2)


def with_cue_level(recording: Recording, moving: bool) -> Recording:
    """One target: the level of the cue that showed. `by_gesture` shares it out once files are joined."""
    if recording.labels is None:
        raise InputError("the recording has no cues or labels to follow; name its targets' columns instead")
    level = (recording.labels != recording.rest_label).astype(np.float32)
    edges = run_edges(recording.labels).tolist() if moving else []
    for start, stop in pairwise(edges):
        level[start:stop] *= cue_level(np.arange(stop - start) / (stop - start))
    return replace(recording, targets=level[:, None], target_names=(CUE,))


def by_gesture(recording: Recording) -> Recording:
    """A target for each gesture or pair of opposites. A gesture such as close+pronation moves several."""
    assert recording.labels is not None and recording.targets is not None
    columns: dict[str, np.ndarray] = {}
    for label in sorted(numbers_in(recording.labels) - {recording.rest_label}):
        rows = recording.labels == label
        for part in map(name_key, recording.name(label).split("+")):
            name, sign = AXES.get(part, (part, 1))
            if name not in columns:
                _checked([*((each, ()) for each in columns), (name, ())])
                columns[name] = np.zeros(recording.samples, np.float32)
            columns[name][rows] += sign * recording.targets[rows, 0]
    if not columns:
        raise InputError("the recording holds only rest, so there is no cue to follow; record some gestures")
    return replace(recording, targets=np.stack([*columns.values()], axis=1), target_names=tuple(columns))


def with_rest_and_blocks(recording: Recording) -> Recording:
    """For a file with no labels. Equal blocks serve as repetitions, and each one's quietest part as rest."""
    repetitions = recording.repetitions
    if repetitions is None:
        repetitions = (1 + np.arange(recording.samples) * _BLOCKS // recording.samples).astype(np.int32)
    kind = recording.kind or guess_kind(recording.emg, recording.rate_hz)
    labels = np.full(recording.samples, recording.rest_label ^ 1, np.int32)
    frame, edges = max(1, round(_FRAME_S * recording.rate_hz)), run_edges(repetitions).tolist()
    for start, stop in pairwise(edges):
        if len(levels := amplitudes(recording.emg[start:stop], frame, kind).sum(axis=1)):
            quiet = np.repeat(levels <= np.quantile(levels, _QUIET_SHARE), frame)
            labels[start + np.flatnonzero(quiet)] = recording.rest_label
    names = {recording.rest_label ^ 1: "movement"}
    return replace(recording, labels=labels, repetitions=repetitions, names=names)


def _numbers(text: str, most: int, where: str) -> list[int]:
    found: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= most:
            raise NoSuchTargets(f"{where} has the columns 1 to {most}, so a target cannot be {item!r:.40}")
        found += range(first, last + 1)
    return found


def _checked(found: list[tuple[str, tuple[int, ...]]]) -> TargetColumns:
    if len(found) > MAX_TARGETS:
        raise InputError(f"there are over {MAX_TARGETS} targets; pick some, as in glove:2,3,5")
    if len(dict(found)) < len(found):
        raise InputError("a target is named twice; name each once")
    return dict(found)


def checked_targets(recording: Recording, spec: str) -> Recording:
    """Check the targets of a recording that was made in Python, as reading a file would have."""
    if recording.targets is None and spec.strip().casefold() == CUE:
        recording = by_gesture(with_cue_level(recording, False))
    if recording.targets is None:
        raise InputError(f"the recording has no targets; read it with ReadOptions(targets={spec!r:.60})")
    recording = replace(recording, target_source=recording.target_source or spec)
    return with_rest_and_blocks(recording) if recording.labels is None else recording
