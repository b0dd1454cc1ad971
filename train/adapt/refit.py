"""Refits a model in NumPy, on the statistics of its training and a little new data together.

The constants were chosen on visits 1 and 2 of myo-readings. docs/calibration.md has the measurements.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.tflite.dense import Layer, activations, margin
from ...evaluation.metrics import balanced_accuracy
from ..perceptron import Adam
from .statistics import Statistics, root

_NEW_MEANS, _NEW_COVARIANCE = 0.75, 0.6
"""The weight of new data with sure labels, against the old statistics."""
_SHRINKAGE = 0.1
_DRAWS, _NEW_DRAWS, _EFFORT_SPREAD = 4096, 0.6, 0.4
_BATCH, _RATE, _MIXUP, _NOISE = 128, 2e-3, 0.4, 0.1


@dataclass(frozen=True, eq=False)
class Recipe:
    """The settings of a refit: how much it trusts the new data."""

    belief: np.ndarray
    """For each class, from 0 to 1, how sure the labels of its new windows are."""
    doubt: float
    """The share of the observed changes that is added to the covariance."""
    steps: int
    way: float | None
    """How far a network's weights move from the old to the new, 0 to 1. None chooses by its accuracy."""
    remembered: float
    """The new windows' share in the statistics that the next calibration starts from."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """`old` has been moved to where the armband sits now. `new` is of `features`, in the classes `seen`."""

    old: Statistics
    new: Statistics
    seen: np.ndarray
    features: np.ndarray
    targets: np.ndarray
    channels: int
    rest: int
    recipe: Recipe

    @staticmethod
    def of(
        moved: Statistics, features: np.ndarray, targets: np.ndarray, channels: int, rest: int, recipe: Recipe
    ) -> Evidence:
        seen, new, means = np.unique(targets), Statistics.of(features, targets), moved.means.copy()
        if rest in seen:
            # Rest is mostly noise, so a gain does not change it as it changes a gesture. There is also plenty
            # of it.
            means[rest] = new.means[seen == rest][0]
        return Evidence(
            Statistics(means, moved.covariance), new, seen, features, targets, channels, rest, recipe
        )

    @property
    def changes(self) -> np.ndarray:
        """How each class has changed, beyond what turn and gain explain."""
        changes = np.zeros_like(self.old.means)
        changes[self.seen] = self.new.means - self.old.means[self.seen]
        return changes

    def blended(self) -> Statistics:
        """The classes as they are today."""
        belief = self.recipe.belief
        return self._mixed(_NEW_MEANS * belief[:, None], _NEW_COVARIANCE * belief[self.seen].mean())

    def pooled(self, shift: np.ndarray) -> Statistics:
        """The classes over all rounds. What differed between days or postures is now a part of the spread."""
        share = self.recipe.remembered
        mixed, apart = self._mixed(share, share), self.changes[self.seen] + shift
        return Statistics(mixed.means, mixed.covariance + share * (1 - share) * apart.T @ apart / len(apart))

    def _mixed(self, means: np.ndarray | float, covariance: float) -> Statistics:
        spread = self.old.covariance + covariance * (self.new.covariance - self.old.covariance)
        return Statistics(self.old.means + means * self.changes, spread)

    def doubt(self) -> np.ndarray:
        """Extra covariance, because what has changed once may change again, on any channel."""
        changes = self.changes[self.seen]
        by_channel = changes.reshape(len(changes), -1, self.channels)
        turned = np.concatenate([np.roll(by_channel, turn, axis=2) for turn in range(self.channels)])
        turned = turned.reshape(len(turned), -1)
        return self.recipe.doubt * (changes.T @ changes / len(changes) + turned.T @ turned / len(turned))


def refit_linear(
    evidence: Evidence, centre: np.ndarray, gain: np.ndarray, usual_margin: float
) -> list[Layer]:
    """The logits are scaled to the `usual_margin`, for which the decision settings were tuned."""
    blended = evidence.blended()
    inputs = Statistics(blended.means, blended.covariance + evidence.doubt()).scaled(centre, gain)
    covariance = (1 - _SHRINKAGE) * inputs.covariance
    np.fill_diagonal(covariance, np.diag(inputs.covariance) + 1e-4)
    weights = np.linalg.solve(covariance, inputs.means.T)
    bias = -0.5 * np.einsum("cf,fc->c", inputs.means, weights)
    factor = usual_margin / margin([Layer(weights, bias)], inputs.means)
    return [Layer(factor * weights, factor * bias)]


def refit_network(
    layers: list[Layer], evidence: Evidence, centre: np.ndarray, gain: np.ndarray, amplitudes: np.ndarray
) -> list[Layer]:
    """Some steps of Adam from the old weights, with the mixing and noise that trained them.

    `amplitudes` masks the features that grow with effort.
    """
    rng, steps = np.random.default_rng(0), evidence.recipe.steps
    features, targets = _lessons(evidence, amplitudes, rng)
    inputs = ((features - centre) * gain).astype(np.float32)
    wanted = np.eye(len(evidence.old.means), dtype=np.float32)[targets]
    noise = draw(0.8 * evidence.old.covariance + evidence.doubt(), _DRAWS, rng) * gain
    noise = (noise + _NOISE * rng.standard_normal(noise.shape)).astype(np.float32)
    adam = Adam(layers)
    for step in range(1, steps + 1):
        rows, other, noisy = rng.integers(_DRAWS, size=(3, _BATCH))
        share = rng.beta(_MIXUP, _MIXUP, (_BATCH, 1)).astype(np.float32)
        x, y = (values[rows] + share * (values[other] - values[rows]) for values in (inputs, wanted))
        x += noise[noisy] * rng.standard_normal((_BATCH, 1), np.float32)
        adam.step(x, y, _RATE * min(1, step / 10) * np.cos(np.pi / 2 * step / steps) ** 2)
    # One repetition would overfit a network that still works, so its weights move only part of the way.
    guesses = activations(layers, (evidence.features - centre) * gain)[-1].argmax(axis=1)
    way = evidence.recipe.way or np.interp(balanced_accuracy(evidence.targets, guesses), (90, 95), (1, 0.6))
    return [
        Layer(old.weights + way * (new.weights - old.weights), old.bias + way * (new.bias - old.bias))
        for old, new in zip(layers, adam.layers, strict=True)
    ]


def draw(covariance: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal((count, len(covariance)), np.float32) @ root(covariance).astype(np.float32)


def _lessons(
    evidence: Evidence, amplitudes: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """New windows, and windows sampled from the old statistics, with balanced classes and many efforts."""
    old, rest, belief = evidence.old, evidence.rest, evidence.recipe.belief
    targets = np.arange(_DRAWS) % len(old.means)
    features = old.means[targets] + rng.random((_DRAWS, 1)) * (belief[:, None] * evidence.changes)[targets]
    features += draw(0.7 * old.covariance, _DRAWS, rng)
    for target in evidence.seen:
        rows = np.flatnonzero((targets == target) & (rng.random(_DRAWS) < _NEW_DRAWS * belief[target]))
        features[rows] = evidence.features[rng.choice(np.flatnonzero(evidence.targets == target), len(rows))]
    if rest >= 0:
        above = np.maximum(np.exp2(features) - np.exp2(old.means[rest]), 0)
        efforts = np.exp2(_EFFORT_SPREAD * rng.standard_normal((_DRAWS, 1)))
        features = np.log2(np.exp2(features) + (efforts - 1) * above * amplitudes)
    return features, targets
