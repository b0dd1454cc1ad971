"""Give every sample a repetition."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.recording import Recording
from ..part import Part

STRAY_SHARE = 0.1  # Of the usual movement's length. Anything shorter is no repetition of its own.


def run_edges(values: np.ndarray) -> np.ndarray:
    """Where each run of equal values starts, and the end of the last."""
    return np.concatenate(([0], np.flatnonzero(values[1:] != values[:-1]) + 1, [len(values)]))


def spread_to_rest(repetitions: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Give rest the repetition of the nearest movement; the earlier wins a tie. There must be one."""
    spread = repetitions.copy()
    edges = run_edges(moving).tolist()
    first = int(moving[0])
    for start, stop in zip(edges[first::2], edges[first + 1 :: 2], strict=False):
        middle = start if start == 0 else stop if stop == len(moving) else (start + stop + 1) // 2
        if middle > start:
            spread[start:middle] = repetitions[start - 1]
        if middle < stop:
            spread[middle:stop] = repetitions[stop]
    return spread


def rest_joined(recording: Recording) -> Recording:
    """Files differ in the repetition that they give to rest. One that myoedge wrote from several is right."""
    if recording.labels is None or recording.repetitions is None or len(recording.starts) > 1:
        return recording
    moving = recording.labels != recording.rest_label
    if moving.any():
        return replace(recording, repetitions=spread_to_rest(recording.repetitions, moving))
    return recording if recording.repetitions.any() else replace(recording, repetitions=None)


def numbers_in(values: np.ndarray) -> set[int]:
    """The different values of an array that seldom changes."""
    return set(np.unique(values[run_edges(values)[:-1]]).tolist())


def renumbered(values: np.ndarray, new: Mapping[int, int]) -> np.ndarray:
    """An array that seldom changes, with each value replaced."""
    edges = run_edges(values)
    return np.repeat(np.array([new[old] for old in values[edges[:-1]].tolist()], np.int32), np.diff(edges))


def number_repetitions(parts: list[Part], rest_label: int) -> list[Part]:
    """Fill in the repetitions of labelled files that have none."""
    parts = _follow_on(parts, rest_label)
    found: dict[int, np.ndarray] = {}
    rest_files: dict[Path, list[int]] = defaultdict(list)
    in_folder: dict[Path, set[int]] = defaultdict(set)
    seen: Counter[tuple[str, int]] = Counter()
    for index, part in enumerate(parts):
        labels, repetitions = part.recording.labels, part.recording.repetitions
        if labels is None:
            continue
        if repetitions is None:
            if (labels == rest_label).all():
                rest_files[part.path.parent].append(index)
                continue
            repetitions = found[index] = _count(labels, rest_label, part.person, seen)
        in_folder[part.path.parent].update(numbers_in(repetitions))
    for folder, indices in rest_files.items():
        numbers = np.array(sorted(in_folder[folder] or set().union(*in_folder.values()) or {1}), np.int32)
        for place, index in enumerate(indices):
            # With a file of rest for each repetition, there is nothing to cut.
            share = numbers[place : place + 1] if len(indices) == len(numbers) else numbers
            samples = parts[index].recording.samples
            found[index] = share[np.arange(samples, dtype=np.int64) * len(share) // samples]
    return [_with(part, found[index]) if index in found else part for index, part in enumerate(parts)]


def _with(part: Part, repetitions: np.ndarray) -> Part:
    return replace(part, recording=replace(part.recording, repetitions=repetitions))


def _count(labels: np.ndarray, rest_label: int, person: str, seen: Counter[tuple[str, int]]) -> np.ndarray:
    """Each new occurrence of a gesture is its next repetition. `seen` carries the count between files."""
    edges = run_edges(labels)
    gestures, lengths = labels[edges[:-1]], np.diff(edges)
    moves = gestures != rest_label
    counted = moves & (lengths >= STRAY_SHARE * np.percentile(lengths[moves], 75))
    numbers = np.zeros(len(gestures), np.int32)
    for run in np.flatnonzero(counted):
        key = person, int(gestures[run])
        seen[key] += 1
        numbers[run] = seen[key]
    return spread_to_rest(np.repeat(numbers, lengths), np.repeat(counted, lengths))


def _follow_on(parts: list[Part], rest_label: int) -> list[Part]:
    """Number a person's second visit on from the first, where their repetitions would clash."""
    visits: dict[tuple[str, str], list[tuple[int, np.ndarray, np.ndarray]]] = defaultdict(list)
    for index, part in enumerate(parts):
        labels, repetitions = part.recording.labels, part.recording.repetitions
        if part.repetitions_restart and labels is not None and repetitions is not None:
            visits[part.person, part.visit].append((index, labels, repetitions))
    parts = list(parts)
    used: dict[tuple[str, int], set[int]] = defaultdict(set)
    for (person, _), files in visits.items():
        pairs: set[tuple[int, int]] = set()
        for _, labels, repetitions in files:
            at = np.union1d(run_edges(labels), run_edges(repetitions))[:-1]
            pairs.update(zip(labels[at].tolist(), repetitions[at].tolist(), strict=True))
        pairs = {pair for pair in pairs if pair[0] != rest_label} or pairs
        offset = 0
        if any(number in used[person, label] for label, number in pairs):
            last = max(max(used[person, label], default=0) for label, _ in pairs)
            offset = last + 1 - min(number for _, number in pairs)
        for index, _, repetitions in files:
            parts[index] = _with(parts[index], repetitions + offset)
        for label, number in pairs:
            used[person, label].add(number + offset)
    return parts
