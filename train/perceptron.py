"""Trains a perceptron in NumPy, where TensorFlow may not be installed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.tflite.dense import Layer, activations


class Adam:
    """Lowers the cross-entropy of a copy of the layers."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        self.layers = [Layer(*(np.array(part, np.float32, order="C") for part in layer)) for layer in layers]
        self._weights = [values for layer in self.layers for values in layer]
        self._means, self._squares = ([np.zeros_like(values) for values in self._weights] for _ in range(2))
        self._steps = 0

    def step(self, inputs: np.ndarray, wanted: np.ndarray, rate: float, weight_decay: float = 0.0) -> None:
        """`wanted` has each class's probability."""
        self._steps += 1
        size = float(rate * np.sqrt(1 - 0.99**self._steps))
        slopes = self._slopes(inputs, wanted)
        for values, slope, mean, square in zip(
            self._weights, slopes, self._means, self._squares, strict=True
        ):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope * slope - square)
            values -= size * mean / (np.sqrt(square) + 1e-8)
            if weight_decay and values.ndim > 1:
                values *= float(1 - rate * weight_decay)

    def _slopes(self, inputs: np.ndarray, wanted: np.ndarray) -> list[np.ndarray]:
        """The gradients of each layer's weights and bias."""
        *taken, logits = activations(self.layers, inputs)
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        error = (odds / odds.sum(axis=1, keepdims=True) - wanted) / len(inputs)
        slopes: list[np.ndarray] = []
        for layer, values in zip(reversed(self.layers), reversed(taken), strict=True):
            slopes[:0] = values.T @ error, error.sum(axis=0)
            if values is not inputs:
                error = (error @ layer.weights.T) * (values > 0)
        return slopes
