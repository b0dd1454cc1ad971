"""Trains the gate's perceptron, and rounds it to integers."""

from __future__ import annotations

import numpy as np

from ...core.control.gate import INPUT_SHIFT, SCORE_ONE, SPANS, UNITS, Gate
from ...core.frontend.front_end import LOG_ONE
from ...core.tflite.dense import Layer
from ..perceptron import Adam

STEPS, BATCH = 800, 256
_RATE, _WEIGHT_DECAY, _NOISE = 0.02, 0.05, 0.1
_WHITENING_FLOOR = 0.7
"""A share of the inputs' mean variance. Whitening does not amplify directions that have less."""
_INPUT_ONE, _UNIT_ONE = LOG_ONE >> INPUT_SHIFT, 256


def train_gate(
    inputs: np.ndarray, targets: np.ndarray, classes: int, edges: tuple[int, ...], rng: np.random.Generator
) -> Gate:
    """`inputs` are (windows, spans, channels) in log2 units. Other activity has the target `classes`."""
    inputs = inputs.reshape(len(inputs), -1)
    sample = inputs[:: 1 + len(inputs) // 4096].astype(np.float64)
    centre = sample.mean(axis=0)
    variances, directions = np.linalg.eigh(np.cov(sample.T))
    whitening = directions / np.sqrt(variances + _WHITENING_FLOOR * variances.mean() + 1e-3) @ directions.T
    inputs = (inputs - centre.astype(np.float32)) @ whitening.astype(np.float32)
    inputs += _NOISE * rng.standard_normal(inputs.shape, np.float32)

    sizes = (len(centre), UNITS), (UNITS, classes + 1)
    adam = Adam([Layer(rng.standard_normal(size) / np.sqrt(size[0]), np.zeros(size[1])) for size in sizes])
    wanted = np.eye(classes + 1, dtype=np.float32)
    for step, rows in enumerate(rng.integers(len(inputs), size=(STEPS, BATCH)), 1):
        rate = _RATE * min(1, step / 20) * np.cos(np.pi / 2 * step / STEPS) ** 2
        adam.step(inputs[rows], wanted[targets[rows]], rate, _WEIGHT_DECAY)
    first, last = adam.layers
    against_other = Layer(last.weights[:, :-1] - last.weights[:, -1:], last.bias[:-1] - last.bias[-1])
    return _rounded(Layer(whitening @ first.weights, first.bias), against_other, centre, edges)


def _rounded(first: Layer, last: Layer, centre: np.ndarray, edges: tuple[int, ...]) -> Gate:
    """Round to integers. `first` takes the inputs minus `centre`, so the error is least near the centre."""
    gains = 127 / np.abs(first.weights).max(axis=0)
    weights = np.rint(first.weights * gains)
    biases = np.rint((first.bias * gains - centre @ weights) * _INPUT_ONE)
    unit_shift = max(0, int(np.log2(np.median(gains) * _INPUT_ONE / _UNIT_ONE)))
    to_score = last.weights * SCORE_ONE * 2**unit_shift / (gains[:, None] * _INPUT_ONE)
    score_shift = int(np.clip(np.floor(np.log2(127 / np.abs(to_score).max())), 0, 30))
    return Gate(
        edges,
        integers(weights.reshape(SPANS, -1, UNITS).transpose(1, 2, 0)),
        integers(biases),
        unit_shift,
        integers((to_score.T * 2**score_shift).clip(-127, 127)),
        integers(last.bias * SCORE_ONE),
        score_shift,
    )


def integers(values: np.ndarray) -> tuple[int, ...]:
    return tuple(np.rint(values).astype(np.int64).ravel().tolist())
