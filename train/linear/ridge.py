"""`--model ridge`: ridge regression on the running features, as an int8 model. It needs no TensorFlow."""

from __future__ import annotations

import numpy as np

from ...core.examples import Examples
from ...core.tflite.dense import Layer, write_dense
from ...core.tflite.quantization import QuantParams
from ...evaluation.tracking import r2
from ..fitted import Fitted
from ..labelled_windows import LabelledWindows
from ..options import BuildOptions

PENALTIES = (0.01, 0.001, 0.1, 1.0)
"""The penalty per window. Validation chooses among these; the first is used if there is no validation."""
FOLDS = 4
_PIECE, _CALIBRATION_WINDOWS = 8192, 4096


def fit_ridge(labelled: LabelledWindows, options: BuildOptions) -> Fitted:
    examples = labelled.examples
    validated, outputs = cross_validate(examples, labelled.folds(FOLDS), PENALTIES)
    best = (
        int(np.argmax([r2(examples.targets[validated], x).mean() for x in outputs])) if validated.any() else 0
    )
    affine = _solve(_products(examples), examples.targets.shape[1], PENALTIES[best])
    sample = examples[:: max(1, len(examples) // _CALIBRATION_WINDOWS)]
    # The decoder clamps to the targets' range, so int8 need hold no more.
    grid = QuantParams.covering(float(examples.targets.min()), float(examples.targets.max()))
    int8, float32 = write_dense([Layer(affine[:-1], affine[-1])], _rows(sample)[:, :-1], grid)
    options.check_one_layer("ridge", len(int8), affine[:-1].size)
    figures = {
        "params": affine.size,
        "macs": affine[:-1].size,
        "activation_bytes": sum(affine[:-1].shape),
        "penalty": PENALTIES[best],
    }
    return Fitted(int8, float32, validated, outputs[best], figures)


def cross_validate(
    examples: Examples, folds: list[tuple[int, ...]], penalties: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """A mask of the windows in `folds`, and for each penalty their outputs from the other repetitions."""
    total, validated = _products(examples), np.zeros(len(examples), bool)
    outputs = np.zeros((len(penalties), *examples.targets.shape), np.float32)
    for fold in folds:
        rows = np.isin(examples.repetitions, fold)
        others, inputs = total - _products(examples[rows]), _rows(examples[rows])
        for tried, penalty in zip(outputs, penalties, strict=True):
            tried[rows] = inputs @ _solve(others, examples.targets.shape[1], penalty)
        validated |= rows
    return validated, outputs[:, validated]


def _rows(examples: Examples) -> np.ndarray:
    return np.c_[examples.floats().reshape(len(examples), -1), np.ones(len(examples))]


def _products(examples: Examples) -> np.ndarray:
    """The normal equations: the inputs and a constant 1, times themselves and the targets."""
    pieces = (examples[start : start + _PIECE] for start in range(0, len(examples), _PIECE))
    return np.asarray(sum((x := _rows(piece)).T @ np.c_[x, piece.targets] for piece in pieces))


def _solve(products: np.ndarray, targets: int, penalty: float) -> np.ndarray:
    """The weights, and in the last row the biases, which bear no penalty."""
    squares = products[:, :-targets]
    ridge = np.diag(np.r_[np.full(len(squares) - 1, penalty * squares[-1, -1]), 0])
    return np.linalg.solve(squares + ridge, products[:, -targets:])
