"""Balanced batches for a Keras classifier, and its loss on them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.examples import INPUT_SCALE, Examples
from ...spec import Training
from ..base import Loss

TEMPERATURE, TEACHERS_SHARE = 2.0, 0.7


class Batches:
    """Endless augmented batches of float inputs and target probabilities."""

    def __init__(
        self, examples: Examples, classes: int, training: Training, rng: np.random.Generator
    ) -> None:
        self._shape, self._training, self._rng = examples.inputs.shape[1:], training, rng
        self._inputs, self._targets = examples.inputs.reshape(len(examples), -1), examples.targets
        self._one_hot = np.eye(classes, dtype=np.float32)
        self._order = np.argsort(examples.targets, kind="stable")
        present, self._firsts, self._sizes = np.unique(
            examples.targets[self._order], return_index=True, return_counts=True
        )
        shares = self._sizes ** (1.0 - training.balance)
        self._bounds = np.cumsum(shares / shares.sum())[:-1]
        self.log_odds = np.zeros(classes, np.float32)
        """How much more often than evenly each class is drawn."""
        self.log_odds[present] = np.log(shares / shares.mean())
        self._means = np.zeros((classes, self._inputs.shape[1]), np.float32)
        for target in present:
            self._means[target] = self._inputs[examples.targets == target].mean(axis=0)
        # Generating noise would take as long as a small model's step, so each batch takes a slice of this.
        spare = 2 * training.batch * self._inputs.shape[1] + 100_000
        self._noise = rng.standard_normal(spare, np.float32) * np.float32(training.noise)

    def draw(self) -> tuple[np.ndarray, np.ndarray]:
        training, rng, size = self._training, self._rng, self._training.batch
        picked = np.searchsorted(self._bounds, rng.random(size + 2))
        rows = self._order[self._firsts[picked] + rng.integers(self._sizes[picked])]
        inputs, targets = self._inputs[rows].astype(np.float32), self._one_hot[self._targets[rows]]
        x, y = inputs[:size], targets[:size]
        if training.mixup:
            share = rng.beta(training.mixup, training.mixup, (size, 1)).astype(np.float32)
            x, y = x + share * (inputs[1:-1] - x), y + share * (targets[1:-1] - y)
        if training.scatter:
            departures = inputs[2:] - self._means[self._targets[rows[2:]]]
            x += training.scatter * rng.standard_normal((size, 1), np.float32) * departures
        x *= INPUT_SCALE
        if training.noise:
            start = rng.integers(len(self._noise) - x.size)
            x += self._noise[start : start + x.size].reshape(x.shape)
        return x.reshape(size, *self._shape), y

    def loss(self, teacher: Any = None) -> Loss:
        """Cross-entropy. A teacher labels each augmented batch too (Hinton et al., arXiv:1503.02531)."""
        from ...backend import tf

        def cross_entropy(targets: Any, logits: Any) -> Any:
            return tf.reduce_mean(tf.nn.softmax_cross_entropy_with_logits(targets, logits))

        def plain(inputs: Any, targets: Any, logits: Any) -> Any:
            # Logit adjustment: the priors are added here, so the model need not learn them (Menon et al.,
            # arXiv:2007.07314).
            return cross_entropy(targets, logits + self.log_odds)

        def distilled(inputs: Any, targets: Any, logits: Any) -> Any:
            taught = tf.stop_gradient(tf.nn.softmax(teacher(inputs, training=False) / TEMPERATURE))
            # Softening shrinks the gradient by the square of the temperature.
            soft = TEMPERATURE**2 * cross_entropy(taught, logits / TEMPERATURE)
            return TEACHERS_SHARE * soft + (1 - TEACHERS_SHARE) * plain(inputs, targets, logits)

        return plain if teacher is None else distilled
