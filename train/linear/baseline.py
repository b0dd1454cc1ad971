"""The field's usual baseline: Hudgins' four features over 200 ms, with LDA and equal priors.

Hudgins, Parker and Scott, 10.1109/10.204774. It takes the signal as recorded, with no filter, as is usual.
"""

from __future__ import annotations

import numpy as np

from ...core.recording import Recording
from ...evaluation import metrics
from ..labelled_windows import LabelledWindows
from ..training_set import TrainingSet
from .discriminant import Moments


def score_baseline(
    training_set: TrainingSet, labelled: LabelledWindows, recording: Recording, truth: metrics.Truth
) -> dict[str, float]:
    """Learn from the windows that the model learned from, and score the windows of `truth` in `recording`."""
    emg, width = training_set.recording.emg, max(1, round(metrics.WINDOW_S * recording.rate_hz))
    offsets = np.zeros(recording.channels, np.float32)
    if training_set.signal.kind == "raw":
        # Zero crossings mean nothing on top of an ADC's mid-scale offset.
        sample = emg[:: max(1, len(emg) // 100_000)]
        offsets = np.where(np.abs(sample.mean(axis=0)) > sample.std(axis=0), sample.mean(axis=0), offsets)
    whole = labelled.truth.whole
    features = hudgins(emg, offsets, labelled.truth.ends[whole], width)
    centre, spread = features.mean(axis=0), np.where(features.std(axis=0) > 0, features.std(axis=0), np.inf)
    moments = Moments.of(
        (features - centre) / spread, labelled.examples.targets[whole], len(training_set.labels)
    )
    weights, bias = moments.discriminant(0.0)

    truth = truth[truth.whole & np.isin(truth.labels, training_set.labels)]
    logits = (hudgins(recording.emg, offsets, truth.ends, width) - centre) / spread @ weights + bias
    return metrics.accuracies(truth, np.array(training_set.labels)[logits.argmax(axis=1)])


def hudgins(emg: np.ndarray, offsets: np.ndarray, ends: np.ndarray, width: int) -> np.ndarray:
    """Mean absolute value, zero crossings, slope sign changes and waveform length, channel by channel."""

    def sums(values: np.ndarray, reach: int) -> np.ndarray:
        """Each value is made of `reach` + 1 samples, and counts if all of them are in the window."""
        running = np.concatenate([[0], np.cumsum(values, dtype=np.float64)])
        return running[np.maximum(ends - reach, ends - width)] - running[ends - width]

    columns = []
    for channel, offset in enumerate(offsets):
        x = emg[:, channel] - offset
        slope = np.diff(x)
        signs, slope_signs = np.sign(x), np.sign(slope)
        columns += [
            sums(np.abs(x), 0) / width,
            sums(signs[1:] * signs[:-1] < 0, 1),
            sums(slope_signs[1:] * slope_signs[:-1] <= 0, 2),
            sums(np.abs(slope), 1),
        ]
    return np.stack(columns, axis=1)
