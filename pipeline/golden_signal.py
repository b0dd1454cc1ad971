"""The short signal that a bundle's golden vectors are made of."""

from __future__ import annotations

import numpy as np

from ..core.frontend.front_end import FrontEnd
from ..core.signal import COUNT_MAX, COUNT_MIN
from ..train.labelled_windows import LabelledWindows
from ..train.training_set import TrainingSet

_CLASSES, _STEPS_EACH = 6, 5


def golden_counts(training_set: TrainingSet, front_end: FrontEnd, labelled: LabelledWindows) -> np.ndarray:
    """A short piece from the middle of several classes, then both rails, so that saturation is tested too."""
    truth, step = labelled.truth[labelled.truth.whole], front_end.layout.step
    pieces = []
    for label in training_set.labels[:: -(-len(training_set.labels) // _CLASSES)]:
        ends = truth.ends[truth.labels == label]
        ends = ends if len(ends) else labelled.truth.ends  # A regression may have no window inside one label.
        end = int(ends[len(ends) // 2])
        pieces.append(
            training_set.signal.counts(training_set.recording, slice(max(0, end - _STEPS_EACH * step), end))
        )
    moments = np.concatenate(pieces)
    moments = np.resize(moments, (front_end.window + _CLASSES * _STEPS_EACH * step, moments.shape[1]))
    rails = np.where(np.indices((2 * step, moments.shape[1])).sum(axis=0) % 3, COUNT_MAX, COUNT_MIN)
    return np.concatenate([moments, rails]).astype(np.int32)
