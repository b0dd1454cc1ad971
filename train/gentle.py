"""Effort augmentation: copies of a recording with weaker gestures, for one made at a single effort."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..evaluation.metrics import Timeline
from ..recordings.labels.repetitions import spread_to_rest
from .labelled_windows import LabelledWindows
from .training_set import TrainingSet

STEADY = 0.75
"""A gesture is steady if its 10th percentile of effort is this share of its median, both above rest."""
GENTLEST, FIRMEST = 0.2, 0.65
_ABOVE_REST = 1.15
"""A copy keeps at least this times the amplitude of rest. Otherwise rest would move the hand."""
_UNEVENNESS = 0.3
"""Muscles do not weaken equally. This is the spread of each channel's exponent on the gain."""
_REST_SPREAD = 0.15


def gentlest_gains(training_set: TrainingSet, labelled: LabelledWindows) -> dict[int, float]:
    """How far each gesture may be scaled down. Empty if the recording has a range of efforts already."""
    labels, rest_label = labelled.truth.labels, labelled.truth.rest_label
    if rest_label not in training_set.labels:
        return {}
    rest, gains, steady = float(np.median(labelled.efforts[labels == rest_label])), {}, []
    for label in set(training_set.labels) - {rest_label}:
        weak, usual = np.quantile(labelled.efforts[labels == label], (0.1, 0.5))
        steady.append(weak - rest > STEADY * (usual - rest))
        # Muscle and noise add as powers.
        least = rest * np.sqrt((_ABOVE_REST**2 - 1) / max(usual**2 - rest**2, 1e-9))
        gains[label] = float(np.clip(least, GENTLEST, 1))
    return gains if np.mean(steady) > 0.5 else {}


def gentler(training_set: TrainingSet, rng: np.random.Generator) -> TrainingSet:
    """Each movement gets its own gain. Rest is mixed in, so that the noise stays as it was."""
    recording = training_set.recording
    assert recording.labels is not None
    labels, samples = recording.labels, np.arange(recording.samples)
    resting = training_set.usable & (labels == recording.rest_label)
    settled = resting & Timeline(recording).at(samples + 1).settled
    rest = recording.emg[settled if settled.any() else resting]

    runs = np.cumsum(np.diff(labels, prepend=labels[0]) != 0)
    run_labels = labels[np.flatnonzero(np.diff(runs, prepend=-1))]
    least = np.log([[training_set.gentlest.get(label, 1.0)] for label in run_labels.tolist()])
    shape = len(least), recording.channels
    exponents = rng.uniform(least, np.maximum(least, np.log(FIRMEST))) * rng.normal(1, _UNEVENNESS, shape)
    gains = np.exp(np.minimum(exponents, 0)).astype(np.float32)
    owners = spread_to_rest(runs, labels != recording.rest_label)
    if training_set.signal.kind == "envelope":
        emg = recording.emg + (1 - gains[owners]) * (np.median(rest, axis=0) - recording.emg)
    else:
        centre = rest.mean(axis=0)
        shares = np.sqrt(1 - gains**2) * np.exp(rng.normal(0, _REST_SPREAD, shape)).astype(np.float32)
        noise = (rest - centre)[(rng.integers(len(rest)) + samples) % len(rest)]
        emg = centre + gains[owners] * (recording.emg - centre) + shares[owners] * noise
    return replace(training_set, recording=replace(recording, emg=emg))
