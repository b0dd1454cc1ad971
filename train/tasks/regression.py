"""A target is a row of numbers, each with a mean of 0 and a standard deviation of 1 in training.

Muscles act before the joints move. So the model learns to predict the targets a moment ahead. That lead makes
up for the lag of the decoder's smoothing.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.bundle import Bundle, Decoder
from ...core.control.regression import RegressionSettings, Target
from ...core.errors import InputError
from ...core.examples import INPUT_SCALE, Examples
from ...core.progress import Progress
from ...core.recording import Recording
from ...core.tflite.classifier import Classifier
from ...evaluation.metrics import Truth
from ...evaluation.tracking import decoded, r2, track
from ..fitted import Fitted
from ..labelled_windows import LabelledWindows
from ..linear.ridge import FOLDS, PENALTIES, cross_validate, fit_ridge
from ..options import BuildOptions
from ..spec import Training
from ..training_set import TrainingSet
from .base import Loss

LEADS_MS = (0, 100, 200, 350)
SMOOTHINGS_MS = (0, 25, 50, 100, 150, 200, 300, 400, 500)
_LEAD_SLACK, _SMOOTHING_SLACK = 0.005, 0.001
"""The longest lead or smoothing is chosen whose R² on validation is this near the best."""
_MOST_LAG_MS = 150
"""The most that the smoothing may exceed the lead. More may raise R², but a wearer would feel the lag."""
_OUTLYING = 0.001
"""The share of a target's values that lie beyond each end of its range."""
_REST_BAND = (0.1, 0.3)
_MOST_LEAD_INPUTS = 512
TEACHERS_SHARE = 0.5


class Batches:
    """Endless augmented batches of float inputs and their targets."""

    def __init__(
        self, examples: Examples, outputs: int, training: Training, rng: np.random.Generator
    ) -> None:
        self._shape, self._training, self._rng = examples.inputs.shape[1:], training, rng
        self._inputs, self._targets = examples.inputs.reshape(len(examples), -1), examples.targets
        # In place of a class: the target that is furthest from its mean, and which way, if any is far.
        furthest = np.abs(self._targets).argmax(axis=1)
        value = self._targets[np.arange(len(examples)), furthest]
        groups, self._groups = np.unique(
            np.sign(value) * (np.abs(value) > 1.5) * (1 + furthest), return_inverse=True
        )
        self._means = np.array(
            [self._inputs[self._groups == group].mean(axis=0) for group in range(len(groups))], np.float32
        )
        spare = 2 * training.batch * self._inputs.shape[1] + 100_000
        self._noise = rng.standard_normal(spare, np.float32) * np.float32(training.noise)

    def draw(self) -> tuple[np.ndarray, np.ndarray]:
        training, rng, size = self._training, self._rng, self._training.batch
        rows = rng.integers(len(self._inputs), size=size + 2)
        inputs, targets = self._inputs[rows].astype(np.float32), self._targets[rows]
        x, y = inputs[:size], targets[:size]
        if training.mixup:
            share = rng.beta(training.mixup, training.mixup, (size, 1)).astype(np.float32)
            x, y = x + share * (inputs[1:-1] - x), y + share * (targets[1:-1] - y)
        if training.scatter:
            departures = inputs[2:] - self._means[self._groups[rows[2:]]]
            x = x + training.scatter * rng.standard_normal((size, 1), np.float32) * departures
        start = rng.integers(len(self._noise) - x.size)
        x = x * np.float32(INPUT_SCALE) + self._noise[start : start + x.size].reshape(x.shape)
        return x.reshape(size, *self._shape), y

    def loss(self, teacher: Any = None) -> Loss:
        """The mean squared error. A teacher's outputs for the batch are mixed into its targets."""
        from ..backend import tf

        def squared(inputs: Any, targets: Any, outputs: Any) -> Any:
            if teacher is not None:
                targets += TEACHERS_SHARE * (tf.stop_gradient(teacher(inputs, training=False)) - targets)
            return tf.reduce_mean(tf.square(outputs - targets))

        return squared


class Regression:
    batches = Batches
    fit_linear = staticmethod(fit_ridge)

    def targets(self, training_set: TrainingSet, recording: Recording, truth: Truth) -> np.ndarray:
        assert recording.targets is not None
        stops = np.array([part.stop for part in recording.parts])
        last = np.minimum(truth.ends + training_set.lead, stops[np.searchsorted(stops, truth.ends)]) - 1
        mean, spread, low, high = _statistics(training_set)
        return np.asarray((recording.targets[last].clip(low, high) - mean) / spread, np.float32)

    def check(self, training_set: TrainingSet, labelled: LabelledWindows) -> None:
        if len(labelled.examples) < 20:
            raise InputError(
                "the training repetitions are too short to learn from; check the rate, or record more"
            )

    def outputs(self, examples: Examples) -> int:
        return int(examples.targets.shape[1])

    def window_losses(self, targets: np.ndarray, outputs: Any) -> Any:
        from ..backend import tf

        return tf.reduce_mean(tf.square(outputs - targets), axis=1)

    def score(self, targets: np.ndarray, outputs: np.ndarray) -> float:
        """100 R², against the training repetitions' variance, which is 1."""
        return 100 * (1 - float(np.mean((outputs - targets) ** 2)))

    def sample(self, examples: Examples, size: int) -> Examples:
        """Spread evenly, with each target's extremes."""
        even = np.arange(0, len(examples), -(-len(examples) // size))
        return examples[
            np.unique(np.r_[even, examples.targets.argmin(axis=0), examples.targets.argmax(axis=0)])
        ]

    def output_range(self, outputs: np.ndarray) -> tuple[float, float]:
        return float(outputs.min()), float(outputs.max())

    def tune(
        self,
        training_set: TrainingSet,
        labelled: LabelledWindows,
        fitted: Fitted,
        step: int,
        options: BuildOptions,
    ) -> tuple[Decoder, dict[str, Any] | None]:
        settings = replace(
            _untuned(training_set, labelled, step), output_zero=Classifier(fitted.int8).logit_zero
        )
        if not fitted.validated.any():
            return replace(settings, smoothing_ms=200 * options.steadiness), None
        truth = labelled.truth[fitted.validated]
        smoothing_ms, _ = _best_smoothing(settings, fitted.logits, _wanted(training_set, truth))
        smoothing_ms = min(smoothing_ms, 1000 * training_set.lead / truth.rate_hz + _MOST_LAG_MS)
        settings = replace(settings, smoothing_ms=2 * options.steadiness * smoothing_ms)
        values = decoded(settings, fitted.logits)
        if (resting := truth.whole & (truth.labels == truth.rest_label)).any():
            shares = (values[resting] - settings.column("low")) / (
                settings.column("high") - settings.column("low")
            )
            band = np.quantile(np.abs(shares - settings.column("rest")).max(axis=1), 0.9)
            settings = replace(settings, rest_band=round(float(np.clip(band, *_REST_BAND)), 3))
        scores = r2(_wanted(training_set, truth), values)
        repetitions = np.unique(truth.repetitions).tolist()
        return settings, {"repetitions": repetitions, "r2": float(scores.mean()) if len(scores) else None}

    def measure(
        self,
        bundle: Bundle,
        training_set: TrainingSet,
        labelled: LabelledWindows,
        fitted: Fitted,
        recording: Recording,
        scored: np.ndarray,
        progress: Progress,
    ) -> dict[str, Any]:
        tracking = track(bundle, recording, scored, progress)
        figures = tracking.figures() | {
            "lead_ms": 1000 * training_set.lead / recording.rate_hz,
            "smoothing_ms": tracking.settings.smoothing_ms,
            "warnings": tracking.doubts(),
        }
        if fitted.unpruned:
            before = track(replace(bundle, model_float=fitted.unpruned), recording, scored, progress)
            figures["unpruned"] = fitted.figures["unpruned"] | before.figures()["float"]
        return figures


def with_lead(
    training_set: TrainingSet, labelled: LabelledWindows, step: int, steadiness: float
) -> tuple[TrainingSet, LabelledWindows]:
    """Set the lead to as far ahead as a ridge regression predicts well on validation. It may be 0."""
    examples, signal = labelled.examples, training_set.signal

    def led(milliseconds: float) -> tuple[TrainingSet, np.ndarray]:
        changed = replace(training_set, lead=round(milliseconds * signal.rate_hz / 1000))
        return changed, Regression().targets(changed, changed.recording, labelled.truth)

    inputs = examples.inputs.reshape(len(examples), -1)
    inputs = inputs[:, :: -(-inputs.shape[1] // _MOST_LEAD_INPUTS)]
    stacked = replace(examples, inputs=inputs, targets=np.hstack([led(each)[1] for each in LEADS_MS]))
    validated, (outputs,) = cross_validate(stacked, labelled.folds(FOLDS), PENALTIES[:1])
    if not validated.any():
        return training_set, labelled
    settings, wanted = (
        _untuned(training_set, labelled, step),
        _wanted(training_set, labelled.truth[validated]),
    )
    scores = [_best_smoothing(settings, own, wanted)[1] for own in np.hsplit(outputs, len(LEADS_MS))]
    least = max(scores[0], max(scores) - _LEAD_SLACK)
    best = max(lead for lead, score in zip(LEADS_MS, scores, strict=True) if score >= least)
    training_set, targets = led(best * min(1, 2 * steadiness))
    return training_set, replace(labelled, examples=replace(examples, targets=targets))


def _statistics(training_set: TrainingSet) -> tuple[np.ndarray, ...]:
    """Each target's mean, standard deviation, and the ends of its range."""
    recording = training_set.recording
    assert recording.targets is not None
    values = recording.targets[:: max(1, recording.samples // 50_000)].astype(float)
    low, high = np.quantile(values, (_OUTLYING, 1 - _OUTLYING), axis=0)
    if still := [name for name, varies in zip(recording.target_names, high > low, strict=True) if not varies]:
        raise InputError(f"the target {still[0]} does not change in the training repetitions; leave it out")
    values = values.clip(low, high)
    return values.mean(axis=0), values.std(axis=0), low, high


def _wanted(training_set: TrainingSet, truth: Truth) -> np.ndarray:
    assert training_set.recording.targets is not None
    return np.asarray(training_set.recording.targets[truth.ends - 1])


def _untuned(training_set: TrainingSet, labelled: LabelledWindows, step: int) -> RegressionSettings:
    """Rest is where the labels say, or failing that where the muscles are quietest."""
    recording, resting = training_set.recording, labelled.truth.labels == labelled.truth.rest_label
    resting = resting if resting.any() else labelled.efforts <= np.quantile(labelled.efforts, 0.1)
    mean, spread, low, high = _statistics(training_set)
    rest = ((np.median(_wanted(training_set, labelled.truth[resting]), axis=0) - low) / (high - low)).clip(
        0, 1
    )
    rows = np.c_[low, high, mean, spread, rest].tolist()
    targets = tuple(Target(name, *row) for name, row in zip(recording.target_names, rows, strict=True))
    step_ms = 1000 * step / recording.rate_hz
    return RegressionSettings(targets, recording.target_source, step_ms, 0, recording.rest_label)


def _best_smoothing(
    settings: RegressionSettings, outputs: np.ndarray, wanted: np.ndarray
) -> tuple[float, float]:
    """The best smoothing in ms, and the best R² that any smoothing gave."""
    errors = [decoded(replace(settings, smoothing_ms=each), outputs) - wanted for each in SMOOTHINGS_MS]
    scores = [1 - float(np.mean((error / settings.column("spread")) ** 2)) for error in errors]
    near = [
        each
        for each, score in zip(SMOOTHINGS_MS, scores, strict=True)
        if score >= max(scores) - _SMOOTHING_SLACK
    ]
    return max(near), max(scores)
