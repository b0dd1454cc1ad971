"""What each gesture does on a recording, to show the effect of a tuning. Shares are in percent."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.bundle import Bundle
from ..core.control.controller import Controller
from ..core.control.direct import DirectSettings
from ..core.control.tuning import turned_off
from ..core.errors import InputError
from ..core.recording import Recording
from . import metrics

_CHUNK_SAMPLES = 1 << 16


def gesture_effects(bundle: Bundle, recording: Recording, scored: np.ndarray) -> dict[str, Any]:
    """A labelled `recording` has the bundle's labels. In any other, every movement counts as unasked."""
    ends, gesture, speed = _decide(bundle, recording, scored)
    decision, step = bundle.decision, bundle.front_end.layout.step
    if isinstance(decision, DirectSettings) and decision.alternates:
        gesture[gesture == decision.second_label] = decision.sites[0].label  # One muscle gives both.
    overall: dict[str, Any] = {}
    cued, idle = np.full(len(ends), decision.rest_label), np.ones(len(ends), bool)
    if recording.labels is not None:
        truth = metrics.Timeline(recording).at(ends)
        known = np.isin(truth.labels, sorted(set(decision.labels) - turned_off(decision)))
        cued, idle = truth.labels, truth.settled
        overall = metrics.control_metrics(truth[known], gesture[known], step)
    begun = idle & (np.diff(gesture, prepend=decision.rest_label) != 0)
    minutes = idle.sum() * step / recording.rate_hz / 60
    gestures = []
    for each in (c for c in decision.classes if c.label != decision.rest_label):
        given, asked = gesture == each.label, cued == each.label
        gestures.append(
            {
                "label": each.label,
                "name": each.name,
                "works": metrics.percent(given[asked]),
                "by_mistake": metrics.percent(given[~asked & (cued != decision.rest_label)]),
                "unasked_per_minute": float((begun & given).sum() / minutes) if minutes else None,
                "speed": 100 * float(speed[given & asked].mean()) if (given & asked).any() else None,
            }
        )
    return overall | {"gestures": gestures}


def _decide(bundle: Bundle, recording: Recording, scored: np.ndarray) -> tuple[np.ndarray, ...]:
    controller, rows = Controller(bundle), []
    for part in recording.parts:
        controller.reset()
        for start in range(part.start, part.stop, _CHUNK_SAMPLES):
            counts = bundle.signal.counts(recording, slice(start, min(start + _CHUNK_SAMPLES, part.stop)))
            rows += [
                (d.sample, d.gesture, d.speed) for d in controller.push_counts(counts) if scored[d.sample - 1]
            ]
    if not rows:
        raise InputError("the recording is too short to give a decision; give a longer one")
    ends, gesture, speed = np.array(rows).T
    return ends.astype(np.int64), gesture.astype(np.int64), speed
