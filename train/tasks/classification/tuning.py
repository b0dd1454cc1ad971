"""Chooses the decision settings on validation windows: first a calibrated confidence, then what to act on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ....core.control.decision import MAX_VOTE, DecisionSettings, GestureClass
from ....evaluation import metrics
from ....evaluation.reliable import reliable_labels
from ...labelled_windows import LabelledWindows
from ...training_set import TrainingSet

VOTES_MS = (200, 400, 800)
THRESHOLDS = (0.2, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8)
DOUBTS = (0.05, 0.3, 1.0)
HOLDS = (0.3, 0.6, 1.0)
"""As shares of the threshold."""

# The cost of one percentage point of each error, in points of right movement, at --steadiness 0.5.
WRONG_COST, UNASKED_COST, ONSET_COST_PER_MS = 2.0, 2.0, 0.02
_STEADINESS_REACH = 6.0
"""At a steadiness of 0 or 1, those costs are divided or multiplied by this."""
_QUICKER = (0.25, 0.5, 0.7)
"""The thresholds to try for a steadiness of 0, as factors on the threshold for 0.5."""
_STEADIER = (0.7, 0.5, 0.3)
"""Those to try for 1, as shares of the way from that threshold to the largest possible support."""
_LOGIT_STEP = 1 / 16
_MOST_DECISIONS, _STRETCH = 30_000, 400


def gesture_classes(training_set: TrainingSet, labelled: LabelledWindows) -> tuple[GestureClass, ...]:
    """A gesture's speed is 0 at the effort of rest, and full at nearly the most that it was made with."""
    labels, efforts = labelled.truth.labels[labelled.truth.whole], labelled.efforts[labelled.truth.whole]
    resting = efforts[labels == training_set.recording.rest_label]
    classes = []
    for label in training_set.labels:
        weak, strong = np.quantile(efforts[labels == label], (0.1, 0.9))
        low = min(np.median(resting) if len(resting) else 0, 0.75 * weak)
        classes.append(GestureClass(label, training_set.recording.name(label), int(low), int(strong) + 1))
    return tuple(classes)


def untuned(settings: DecisionSettings, step_ms: float, steadiness: float) -> DecisionSettings:
    """Cautious settings, for when there is nothing to validate on."""
    threshold = 0.3 + 0.5 * steadiness
    return replace(settings, vote=_vote(300, step_ms), doubt=1.0, threshold=threshold, hold=0.7 * threshold)


def tune(
    settings: DecisionSettings, logits: np.ndarray, truth: metrics.Truth, step: int, steadiness: float
) -> DecisionSettings:
    """`logits` are of windows that their model had not learned, in the order of time."""
    settings = _calibrate(settings, logits, np.searchsorted(settings.labels, truth.labels))
    # From a long recording, take stretches that are spread through it.
    rows = np.flatnonzero(np.arange(len(logits)) // _STRETCH % -(-len(logits) // _MOST_DECISIONS) == 0)
    rounded, truth = _rounded(logits[rows], settings), truth[rows]

    def best(candidates: Iterable[DecisionSettings], caution: float) -> DecisionSettings:
        def merit(tried: DecisionSettings) -> float:
            got = {
                name: value or 0.0 for name, value in _control_metrics(tried, rounded, truth, step).items()
            }
            faults = WRONG_COST * got["wrong_move"] + UNASKED_COST * got["false_activation"]
            return got["right_move"] - caution * faults - ONSET_COST_PER_MS * got["onset_ms"]

        return max(candidates, key=merit)

    step_ms = 1000 * step / truth.rate_hz
    candidates = (
        replace(
            settings, vote=_vote(vote_ms, step_ms), doubt=doubt, threshold=threshold, hold=hold * threshold
        )
        for vote_ms, doubt, threshold, hold in product(VOTES_MS, DOUBTS, THRESHOLDS, HOLDS)
    )
    middle = best(candidates, 1.0)
    if steadiness < 0.5:
        return _between(middle, best(_quicker(middle), 1 / _STEADINESS_REACH), 1 - 2 * steadiness)
    if steadiness > 0.5:
        return _between(middle, best(_steadier(middle), _STEADINESS_REACH), 2 * steadiness - 1)
    return middle


def _quicker(middle: DecisionSettings) -> Iterator[DecisionSettings]:
    """Settings that need less support to start, and that always move when `middle` would."""
    for doubt, factor, hold in product(DOUBTS, _QUICKER, HOLDS):
        threshold = factor * middle.threshold
        if doubt <= middle.doubt:
            yield replace(middle, doubt=doubt, threshold=threshold, hold=min(hold * threshold, middle.hold))


def _steadier(middle: DecisionSettings) -> Iterator[DecisionSettings]:
    """Settings that need more support to start, and that always rest when `middle` would."""
    for doubt, share, hold in product(DOUBTS, _STEADIER, HOLDS):
        most_support = middle.vote / (middle.vote + doubt)
        threshold = middle.threshold + share * max(most_support - middle.threshold, 0.05)
        if doubt >= middle.doubt:
            yield replace(middle, doubt=doubt, threshold=threshold, hold=max(hold * threshold, middle.hold))


def _between(middle: DecisionSettings, end: DecisionSettings, share: float) -> DecisionSettings:
    def level(name: str) -> float:
        return round(float((1 - share) * getattr(middle, name) + share * getattr(end, name)), 6)

    return replace(middle, doubt=level("doubt"), threshold=level("threshold"), hold=level("hold"))


def validation_figures(
    settings: DecisionSettings, logits: np.ndarray, truth: metrics.Truth, step: int
) -> dict[str, Any]:
    labels, whole = settings.labels, truth.whole
    return {
        "repetitions": np.unique(truth.repetitions).tolist(),
        **metrics.accuracies(truth, np.array(labels)[logits.argmax(axis=1)]),
        **_control_metrics(settings, _rounded(logits, settings), truth, step),
        "movements": len(set(labels) - {truth.rest_label}),
        "reliable": reliable_labels(logits[whole], truth.labels[whole], labels, truth.rest_label),
    }


def outputs_of(settings: DecisionSettings, logits: np.ndarray) -> np.ndarray:
    """The gesture that each decision gives."""
    return _gestures(settings, _rounded(logits, settings))


def _gestures(settings: DecisionSettings, rounded: np.ndarray) -> np.ndarray:
    return settings.run(rounded, settings.temperature * _LOGIT_STEP, np.zeros(len(rounded), np.int32)).gesture


def _calibrate(settings: DecisionSettings, logits: np.ndarray, targets: np.ndarray) -> DecisionSettings:
    """The temperature and the bias towards rest that maximise the likelihood of the true labels."""
    from scipy.optimize import minimize

    every = max(1, len(logits) // _MOST_DECISIONS)
    logits, targets = logits[::every].astype(np.float64), targets[::every]
    logits -= logits.max(axis=1, keepdims=True)
    unit = max(1e-3, -float(logits.mean()))
    terms = np.stack(np.broadcast_arrays(logits / unit, np.arange(logits.shape[1]) == settings.rest_index))
    # A little label smoothing keeps the answer finite for a model that made no mistake.
    wanted = np.eye(logits.shape[1])[targets] * 0.999 + 0.001 / logits.shape[1]

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = np.tensordot(weights, terms, 1)
        scores -= scores.max(axis=1, keepdims=True)
        scores -= np.log(np.exp(scores).sum(axis=1, keepdims=True))
        slope = np.tensordot(terms, np.exp(scores) - wanted, 2)
        return -float((wanted * scores).sum()) / len(scores), slope / len(scores)

    sharpness, bias = minimize(loss, (4.0, 0.0), jac=True, bounds=((0.1, 100), (0, 10))).x
    temperature = float(np.clip(unit / sharpness, 1e-3, 1e3))
    return replace(settings, temperature=round(temperature, 4), rest_bias=round(float(bias), 3))


def _rounded(logits: np.ndarray, settings: DecisionSettings) -> np.ndarray:
    """As int8, for the C decision logic."""
    below = (logits - logits.max(axis=1, keepdims=True)) / (settings.temperature * _LOGIT_STEP)
    return np.maximum(np.floor(below) + 127, -128).astype(np.int8)


def _control_metrics(
    settings: DecisionSettings, rounded: np.ndarray, truth: metrics.Truth, step: int
) -> dict[str, float | None]:
    return metrics.control_metrics(truth, _gestures(settings, rounded), step)


def _vote(milliseconds: float, step_ms: float) -> int:
    return min(MAX_VOTE, max(1, round(milliseconds / step_ms)))
