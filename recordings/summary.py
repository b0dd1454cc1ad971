"""What is in a recording, and what looks wrong."""

from __future__ import annotations

import os
from collections import defaultdict
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.recording import Recording, guess_kind
from .checks import channel_faults, channel_warnings, label_warnings
from .labels.repetitions import numbers_in, run_edges
from .labels.split import choose_test_repetitions
from .mains import find_mains
from .options import ReadOptions
from .part import Part
from .read import Data, join_parts, read, read_parts


def inspect(data: Data | Recording, options: ReadOptions | None = None) -> dict[str, Any]:
    """Describe files, folders or a recording, as `myoedge inspect --json` does."""
    if isinstance(data, Recording):
        return {**summarize(read(data, options)), "visits": []}
    return examine(data, options or ReadOptions())[1]


def examine(data: Data, options: ReadOptions) -> tuple[Recording | None, dict[str, Any]]:
    """The recording and its summary. A folder that makes no one recording only has its `visits` listed."""
    warnings: list[str] = []
    given = [data] if isinstance(data, str | os.PathLike) else data
    parts = read_parts(given, options, warnings)
    visits = _visits(parts)
    people = {part.person for part in parts if part.person}
    if len(people) > 1 and not options.mix_people:
        warnings.append(f"the files are of {len(people)} people; `build` takes one person's, or --mix-people")
    handed = iter(parts)
    del parts
    try:
        recording = join_parts(handed, True, warnings)
    except InputError as error:
        if len(visits) < 2 or len(given) > 1:
            raise
        return None, {"visits": visits, "warnings": [*warnings, str(error)]}
    return recording, {**summarize(recording), "visits": visits}


def _visits(parts: list[Part]) -> list[dict[str, Any]]:
    grouped: dict[tuple[str, str], list[Part]] = defaultdict(list)
    for part in parts:
        grouped[part.person, part.visit].append(part)
    return [
        {
            "person": person,
            "visit": visit,
            "files": len(found),
            "seconds": sum(part.recording.samples / part.recording.rate_hz for part in found),
            "details": {name: value for part in found for name, value in part.details.items()},
        }
        for (person, visit), found in grouped.items()
    ]


def summarize(recording: Recording) -> dict[str, Any]:
    """Plain values, ready for JSON. `rms` is of the samples as they are; `ac_rms` is about their mean."""
    emg = recording.emg
    kind = recording.kind or guess_kind(emg, recording.rate_hz)
    hum_hz = find_mains(emg, recording.rate_hz) if kind == "raw" else None
    faults = channel_faults(recording, kind, hum_hz)
    mean = emg.mean(axis=0, dtype=np.float64)
    variance = sum(np.square(emg[at : at + 65536] - mean).sum(axis=0) for at in range(0, len(emg), 65536))
    variance /= len(emg)
    samples, repetitions = _by_class(recording)
    return {
        "format": recording.format,
        "device": recording.device,
        "files": list(recording.files),
        "kind": kind,
        "channels": recording.channels,
        "acc_channels": 0 if recording.acc is None else recording.acc.shape[1],
        "rate_hz": recording.rate_hz,
        "samples": recording.samples,
        "seconds": recording.samples / recording.rate_hz,
        "unit": recording.unit,
        "mains_hz": hum_hz or recording.mains_hz,
        "classes": list(samples),
        "rest_label": recording.rest_label,
        "names": {str(label): recording.name(label) for label in samples},
        "class_samples": {str(label): count for label, count in samples.items()},
        "class_repetitions": {str(label): sorted(numbers) for label, numbers in repetitions.items()},
        "repetitions": sorted(set().union(*repetitions.values())),
        "test_repetitions": list(choose_test_repetitions(recording, None)) if samples else [],
        "rms": np.sqrt(variance + mean**2).tolist(),
        "ac_rms": np.sqrt(variance).tolist(),
        "faults": [
            [f for f, where in faults.items() if channel in where] for channel in range(recording.channels)
        ],
        "warnings": [
            *recording.warnings,
            *channel_warnings(faults, recording.warnings),
            *label_warnings(recording, samples, repetitions),
        ],
    }


def _by_class(recording: Recording) -> tuple[dict[int, int], dict[int, set[int]]]:
    """Each label's count of samples and its repetitions, in order of label."""
    labels, repetitions = recording.labels, recording.repetitions
    if labels is None or repetitions is None:
        return {}, {}
    counts = dict.fromkeys(sorted(numbers_in(labels)), 0)
    found: dict[int, set[int]] = {label: set() for label in counts}
    edges = np.union1d(run_edges(labels), run_edges(repetitions))
    runs = labels[edges[:-1]].tolist(), repetitions[edges[:-1]].tolist(), np.diff(edges).tolist()
    for label, repetition, length in zip(*runs, strict=True):
        counts[label] += length
        found[label].add(repetition)
    return counts, found
