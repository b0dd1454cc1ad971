"""A `Recording` that a program made from arrays, as a format's reader would have given it."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..core.errors import InputError
from ..core.limits import MAX_RATE_HZ, MAX_TARGETS, MIN_RATE_HZ, check_range
from ..core.recording import Recording
from .labels.gesture_names import number_names
from .labels.repetitions import numbers_in
from .options import ReadOptions, parse_channels
from .part import Part, all_finite, as_samples, as_whole_numbers, choose_rate

FORMAT = "arrays"
_BY_SAMPLE = ("emg", "labels", "repetitions", "acc", "targets")


def sound(recording: Recording) -> Recording:
    """The same with finite samples, int32 labels and arrays of one length. It is not copied if it is so."""
    check_range("rate_hz", recording.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
    if recording.kind not in (None, "raw", "envelope"):
        raise InputError(f"kind must be 'raw' or 'envelope', not {recording.kind!r:.40}")
    arrays = {name: array for name in _BY_SAMPLE if (array := getattr(recording, name)) is not None}
    lengths = {name: len(array) for name, array in arrays.items() if name != "targets"}
    samples, slack = min(lengths.values()), 0.1 * recording.rate_hz
    if not samples or not recording.channels:
        raise InputError(f"{min(lengths, key=lengths.__getitem__)} is empty; give a row for each sample")
    # Published files differ by a sample or so. More than that is a mistake, such as a label for each window.
    if max(lengths.values()) - samples > slack:
        found = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"each array needs a row for each sample, but {found}")
    if len(set(lengths.values())) > 1:
        recording = replace(recording, **{name: array[:samples] for name, array in arrays.items()})
    if list(recording.starts[:1]) != [0] or any(a >= b for a, b in pairwise((*recording.starts, samples))):
        raise InputError(f"starts must rise from 0, and stay below the {samples:,} samples")
    for name in ("emg", "acc"):
        if (values := getattr(recording, name)) is not None and not all_finite(values):
            as_samples(values, name)  # It names the place.
    if (labels := recording.labels) is not None and labels.dtype.kind == "U":
        texts, places = np.unique(labels, return_inverse=True)
        if (spelled := numbers_spelled(texts)) is not None:
            recording = replace(recording, labels=spelled[places])
        else:
            numbers = number_names(texts.tolist(), recording.rest_label)
            labels = np.array([numbers[text] for text in texts.tolist()], np.int32)[places]
            recording = replace(recording, labels=labels, names={n: text for text, n in numbers.items()})
    for name in ("labels", "repetitions"):
        if (values := getattr(recording, name)) is not None and values.dtype != np.int32:
            recording = replace(recording, **{name: as_whole_numbers(values.astype(float), name)})  # type: ignore[arg-type]
    return _with_target_names(recording)


def numbers_spelled(texts: np.ndarray) -> np.ndarray | None:
    """As floats, or None if any is a name. As in a file, "0" is the label 0 and so may mean rest."""
    try:
        return texts.astype(float)
    except ValueError:
        return None


def _with_target_names(recording: Recording) -> Recording:
    if (values := recording.targets) is None:
        return recording
    count = values.shape[1]
    names = recording.target_names or tuple(f"target {n + 1}" for n in range(min(count, MAX_TARGETS)))
    if (
        values.shape != (recording.samples, len(names))
        or not 0 < count <= MAX_TARGETS
        or not all_finite(values)
    ):
        raise InputError(
            f"the targets must be finite, with a row for each sample and a name for each of up to "
            f"{MAX_TARGETS} columns; their shape is {values.shape}"
        )
    return recording if recording.target_names else replace(recording, target_names=names)


def is_prepared(recording: Recording) -> bool:
    """Whether myoedge made it, and its repetitions were not since replaced by some that leave out rest."""
    if not recording.format or recording.labels is None:
        return bool(recording.format)
    if recording.repetitions is None:
        return False
    moving = recording.repetitions[recording.labels != recording.rest_label]
    return not len(moving) or recording.repetitions.min() != 0 or 0 in numbers_in(moving)


def parts_of(recording: Recording, options: ReadOptions) -> list[Part]:
    """A part for each of `starts`, with the options that are not about a file's layout."""
    warnings = list(recording.warnings)
    recording = replace(
        recording,
        rate_hz=choose_rate(Path("the recording"), recording.rate_hz, options, warnings),
        rest_label=options.rest_label or recording.rest_label,
        format=recording.format or FORMAT,
        warnings=tuple(warnings),
    )
    if options.channels is not None:
        picked = parse_channels(options.channels, recording.channels, "the recording")
        recording = replace(recording, emg=recording.emg[:, picked])
    parts = []
    for index, span in enumerate(recording.parts):
        arrays = {name: array[span] for name in _BY_SAMPLE if (array := getattr(recording, name)) is not None}
        if "repetitions" in arrays and not recording.repetitions.any():  # type: ignore[union-attr]
            arrays["repetitions"] = None
        piece = replace(
            recording, **arrays, starts=(0,), positions=recording.positions[index : index + 1],
            everyday=None if index or not recording.everyday else sound(recording.everyday),
        )  # fmt: skip
        name = "the recording" if len(recording.starts) == 1 else f"part {index + 1} of the recording"
        parts.append(Part(Path(name), piece))
    return parts
