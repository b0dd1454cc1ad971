"""The windows of a prompted round, with the front end's floors moved to that day's overall gain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.bundle import Bundle
from ...core.errors import InputError
from ...core.frontend.front_end import LOG_ONE
from ...core.recording import Recording
from ...evaluation.metrics import Timeline
from .gains import gains_in

LEAST_WINDOWS = 5
_MOST_LEVELLINGS = 12


def level(
    old: Bundle, means: np.ndarray, recording: Recording, parts: list[slice], counts: list[np.ndarray]
) -> tuple[Bundle, np.ndarray, np.ndarray]:
    """Scale the bundle's floors to today's overall gain, and return it with its windows.

    The gain is then only an offset in the features.
    """
    front_end, gain = old.front_end, 1.0
    highest = (2**31 - 1) // front_end.layout.history_bins
    for _ in range(_MOST_LEVELLINGS):
        floors = tuple(
            floor if term.counts else min(round(gain * floor), highest)
            for term, floor in zip(front_end.layout.terms, front_end.floors, strict=True)
        )
        bundle = replace(old, manifest=replace(old.manifest, front_end=replace(front_end, floors=floors)))
        features, targets = _windows(bundle, recording, parts, counts)
        moving = targets != old.decision.rest_index
        # A wrong floor hides a part of the gain, so each iteration finds more of it.
        shift = (features[moving] - means[targets[moving]]).mean(axis=0)
        before, gain = gain, float(np.exp2(gains_in(front_end.layout, shift).mean()))
        if abs(gain / before - 1) < 0.02:
            break
    return bundle, features, targets


def _windows(
    bundle: Bundle, recording: Recording, parts: list[slice], counts: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The features and the target of each whole window, of the classes that have enough of them."""
    found = [bundle.front_end.stream(scaled=False).push(stretch) for stretch in counts]
    ends = np.concatenate([part.start + each.ends for part, each in zip(parts, found, strict=True)])
    truth, decision = Timeline(recording).at(ends), bundle.decision
    enough = [
        label for label in decision.labels if (truth.labels[truth.whole] == label).sum() >= LEAST_WINDOWS
    ]
    if not set(enough) - {decision.rest_label}:
        names = ", ".join(each.name for each in decision.classes if each.label != decision.rest_label)
        raise InputError(
            f"the recording has no half second of any of the bundle's gestures ({names:.120}); "
            "record them with `record --for`"
        )
    rows = truth.whole & np.isin(truth.labels, enough)
    features = np.concatenate([each.inputs for each in found])[rows].reshape(rows.sum(), -1) / LOG_ONE
    if not np.ptp(features, axis=0).any():
        raise InputError("every channel of the recording is flat; check it with `inspect`")
    return features, np.searchsorted(decision.labels, truth.labels[rows])
