"""`build` as a scikit-learn classifier."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...core.errors import InputError
from ...core.examples import INPUT_SCALE
from ...core.progress import silent
from ...core.public import warn
from ...core.recording import Kind, Recording
from ...core.tflite.classifier import Classifier as Network
from ...recordings.arrays import FORMAT, numbers_spelled, sound
from ...recordings.labels.gesture_names import number_names
from ...recordings.labels.repetitions import number_repetitions, rest_joined
from ...recordings.part import Part, as_whole_numbers
from ...train.options import BuildOptions
from ...train.spec import Spec
from ..build import finish
from ..set_up import set_up
from .bases import ClassifierMixin
from .emg import SHUFFLED, EmgEstimator, is_shuffled


class Classifier(ClassifierMixin, EmgEstimator):
    """The front end and an int8 model. After `fit`, `bundle_` can be saved, run and exported.

    X and the parameters that the two share are as for `Features`. y has a number or a name for each row.
    `rest_label` is the one that means rest: by default 0, or a name such as "rest". `model` is as in
    `BuildOptions`, and is lda unless it or `options` says otherwise.

    Predictions are the model's own, as a decision's `raw` is: no guard, gate or smoothing is applied.
    """

    def __init__(
        self,
        rate_hz: float | None = None,
        *,
        model: str | Callable[..., Any] | Spec | None = None,
        features: str | Sequence[str] | None = None,
        window_ms: float | None = None,
        step_ms: float | None = None,
        context_ms: float | None = None,
        kind: Kind | None = None,
        rest_label: int | str | None = None,
        options: BuildOptions | None = None,
    ) -> None:
        self.rate_hz = rate_hz
        self.model = model
        self.features = features
        self.window_ms = window_ms
        self.step_ms = step_ms
        self.context_ms = context_ms
        self.kind = kind
        self.rest_label = rest_label
        self.options = options

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn from every row. `groups` are the repetitions to validate by; they are counted if left out."""
        emg, recording, options = self._prepare(X)
        model = options.model if self.model is None else self.model
        model = "lda" if model is None and options.start_from is None else model
        options = replace(options, model=model, test_reps=options.test_reps or ())
        if options.model == "direct" or options.targets is not None:
            raise InputError(
                "Classifier learns classes; use myoedge.build for direct control or a regression"
            )
        classes, places = _classes(y, len(emg), "y")
        labels, names, rest = _labels(classes, self.rest_label)
        rows = Recording(np.zeros(len(emg)), recording.rate_hz, labels[places], rest_label=rest)
        if groups is not None:
            numbers, within = _classes(groups, len(emg), "groups")
            rows = sound(
                replace(rows, repetitions=numbers[within] if numbers.dtype.kind in "iuf" else within + 1)
            )
        recording = replace(recording, names=names, rest_label=rest)
        if emg.ndim == 2:
            _check_signal(emg, places, recording.rate_hz)
            recording = replace(recording, labels=rows.labels, repetitions=rows.repetitions)
            usable = np.ones(recording.samples, bool)
        else:
            recording, usable = _labelled_windows(recording, rows)
        bundle = finish(set_up(recording, options, usable), options, None, silent)
        if emg.ndim == 3:  # It would keep a digest of every window.
            split = replace(bundle.manifest.split, files=(), hashes=(), learned=())
            bundle = replace(bundle, manifest=replace(bundle.manifest, split=split))
        warn(bundle.manifest.figures["warnings"])
        self.classes_, self.bundle_, self.front_end_ = classes, bundle, bundle.front_end
        self._columns = [labels.tolist().index(label) for label in bundle.decision.labels]
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """A row for each row of X, and a column for each of `classes_`. All classes have even odds."""
        inputs, rows = self._inputs(X)
        logits = Network(self.bundle_.model_int8, reference=True).logits(inputs).astype(float)
        odds = np.zeros((len(inputs), len(self.classes_)))
        odds[:, self._columns] = np.exp(logits - logits.max(axis=1, keepdims=True))
        return (odds / odds.sum(axis=1, keepdims=True))[rows]

    def predict(self, X: Any) -> np.ndarray:
        """The likeliest class for each row of X."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]


def _classes(given: Any, rows: int, what: str) -> tuple[np.ndarray, np.ndarray]:
    """The different values, and each row's place among them."""
    if given is None:
        raise InputError("Classifier requires y to be passed, but the target y is None")
    values = np.asarray(given)
    if values.shape not in ((rows,), (rows, 1)):
        raise InputError(
            f"{what} must have a value for each of the {rows:,} rows of X, not the shape {values.shape}"
        )
    try:
        return np.unique(values.ravel(), return_inverse=True)
    except TypeError:
        raise InputError(f"{what} must hold only numbers or only names, with none missing") from None


def _labels(classes: np.ndarray, rest: object) -> tuple[np.ndarray, dict[int, str], int]:
    """The bundle's label for each class, the names of those labels, and the label of rest."""
    values = classes.tolist()
    if rest is not None and rest not in values:
        raise InputError(f"rest_label is {rest!r:.40}, which is not in y")
    spelled = numbers_spelled(classes)
    if spelled is not None and len(np.unique(spelled)) == len(spelled):
        labels = as_whole_numbers(spelled, "y, which cannot be continuous,")
        return labels, {}, 0 if rest is None else int(labels[values.index(rest)])
    texts = classes.astype(str).tolist()
    if rest is None:
        numbers = number_names(texts, 0)
    else:
        moves = [text for text, value in zip(texts, values, strict=True) if value != rest]
        numbers = dict.fromkeys(texts, 0) | {text: number for number, text in enumerate(moves, 1)}
    if len(set(numbers.values())) < len(texts):
        raise InputError("y has two names for one gesture, or for rest; give each one name")
    return np.array([numbers[text] for text in texts], np.int32), {n: text for text, n in numbers.items()}, 0


def _check_signal(emg: np.ndarray, y: np.ndarray, rate_hz: float) -> None:
    if is_shuffled(y, rate_hz):
        raise InputError(SHUFFLED)
    steps = emg[:: max(1, len(emg) // 1000)] / INPUT_SCALE
    in_int8 = np.abs(steps).max() <= 128 and (steps % 1 == 0).all() and (steps % 32).any()
    if in_int8 and steps.min() < 0 and (emg[1:] == emg[:-1]).all(axis=1).mean() >= 0.5:
        raise InputError(
            "X looks like the output of Features; Classifier has the front end inside, so give it the EMG"
        )


def _labelled_windows(recording: Recording, rows: Recording) -> tuple[Recording, np.ndarray]:
    """`rows` has each window's label. The mask is of each window's last sample, where it is learned."""
    (part,) = number_repetitions([Part(Path(), rest_joined(rows))], rows.rest_label)
    assert rows.labels is not None and part.recording.repetitions is not None
    length = recording.samples // rows.samples
    labels, repetitions = np.repeat(rows.labels, length), np.repeat(part.recording.repetitions, length)
    usable = np.arange(recording.samples) % length == length - 1
    return replace(recording, labels=labels, repetitions=repetitions, format=FORMAT), usable
