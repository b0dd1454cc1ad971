"""`--model lda`: shrinkage LDA on the running features, as an int8 model. It needs no TensorFlow."""

from __future__ import annotations

import numpy as np

from ...core.examples import INPUT_SCALE, Examples
from ...core.tflite.dense import Layer, margin, write_dense
from ...core.tflite.quantization import QuantParams
from ...evaluation.metrics import balanced_accuracy
from ..fitted import Fitted
from ..labelled_windows import LabelledWindows
from ..options import BuildOptions
from .discriminant import Moments

SHRINKAGES = (0.1, 0.003, 0.01, 0.03, 0.3)
"""Validation chooses among these. The first is used if there is nothing to validate on."""
FOLDS = 4
_LOGIT_MARGIN, _REACH_IN_LEADS = 10.0, 2.0
_CALIBRATION_WINDOWS = 4096


def fit_lda(labelled: LabelledWindows, options: BuildOptions) -> Fitted:
    examples, whole = labelled.examples, labelled.examples[labelled.examples.whole]
    classes = int(examples.targets.max()) + 1
    # Weight the classes equally. Otherwise rest would dominate the covariance.
    weights = 1 / np.bincount(whole.targets, minlength=classes)
    moments = Moments.of(whole.inputs, whole.targets, classes, weights)

    validated = np.zeros(len(examples), bool)
    logits = np.zeros((len(SHRINKAGES), len(examples), classes), np.float32)
    for fold in labelled.folds(FOLDS):
        rows, left_out = np.isin(examples.repetitions, fold), whole[np.isin(whole.repetitions, fold)]
        others = moments - Moments.of(left_out.inputs, left_out.targets, classes, weights)
        inputs = examples.inputs[rows].reshape(rows.sum(), -1).astype(np.float32)
        for tried, shrinkage in zip(logits, SHRINKAGES, strict=True):
            kernel, bias = others.discriminant(shrinkage)
            tried[rows] = (inputs @ kernel.astype(np.float32) + bias) / _margin(others, kernel, bias)
        validated |= rows
    scored, best = validated & examples.whole, 0
    if scored.any():
        best = int(
            np.argmax([balanced_accuracy(examples.targets[scored], x[scored].argmax(1)) for x in logits])
        )

    kernel, bias = moments.discriminant(SHRINKAGES[best])
    int8, float32 = write_discriminant(kernel, bias, whole)
    options.check_one_layer("lda", len(int8), kernel.size)
    figures = {
        "params": kernel.size + bias.size,
        "macs": kernel.size,
        "activation_bytes": sum(kernel.shape),
        "shrinkage": SHRINKAGES[best],
    }
    # The cross-validation models saw fewer repetitions, so their logits are larger than the final model's.
    # Rescale them. Otherwise the final model might never reach the thresholds chosen on them.
    scaled = logits[best, validated] * _margin(moments, kernel, bias)
    return Fitted(int8, float32, validated, scaled, figures)


def _margin(moments: Moments, kernel: np.ndarray, bias: np.ndarray) -> float:
    return margin([Layer(kernel, bias)], moments.sums / moments.counts[:, None])


def write_discriminant(
    kernel: np.ndarray, bias: np.ndarray, examples: Examples, reach: float = 0.0
) -> tuple[bytes, bytes]:
    """The int8 and float files of a discriminant on int8 inputs, whose ranges are taken from `examples`.

    The logits' range is at least `reach` on either side of 0.
    """
    sample = examples[:: max(1, len(examples) // _CALIBRATION_WINDOWS)]
    inputs = np.c_[sample.floats().reshape(len(sample), -1), np.ones(len(sample))]
    affine = np.vstack([kernel / INPUT_SCALE, bias])
    # Only differences between logits matter. So subtract a linear prediction of the largest logit from all of
    # them, which leaves a narrow range that int8 resolves finely. The ridge keeps the weights small.
    affine -= affine.mean(axis=1, keepdims=True)
    ridge = np.diag(np.r_[np.full(len(kernel), 0.01 * len(inputs)), 0])
    affine -= np.linalg.solve(inputs.T @ inputs + ridge, inputs.T @ (inputs @ affine).max(axis=1))[:, None]
    # New windows will reach further than these, especially if these are few. Two logits that both clip would
    # tie. So make the range as wide as possible while int8 still resolves the winner's usual lead.
    second, first = np.sort(inputs @ affine, axis=1)[:, -2:].T
    spare = max(reach, _LOGIT_MARGIN, _REACH_IN_LEADS * float(np.median(first - second)))
    low, high = min(1.2 * first.min() - _LOGIT_MARGIN, -spare), max(1.2 * first.max() + _LOGIT_MARGIN, spare)
    return write_dense([Layer(affine[:-1], affine[-1])], inputs[:, :-1], QuantParams.covering(low, high))
