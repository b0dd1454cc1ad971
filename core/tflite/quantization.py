"""How TFLite holds real numbers in int8."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class QuantParams(NamedTuple):
    """value = (int8 − zero) × scale."""

    scale: float
    zero: int

    @staticmethod
    def covering(low: float, high: float) -> QuantParams:
        low, high = min(low, 0.0), max(high, 0.0)
        scale = float(np.float32((high - low if high - low > 1e-6 else 1.0) / 255))
        return QuantParams(scale, round(-128 - low / scale))

    @property
    def low(self) -> float:
        return (-128 - self.zero) * self.scale

    @property
    def high(self) -> float:
        return (127 - self.zero) * self.scale


def quantize_layer(
    kernel: np.ndarray,
    bias: np.ndarray,
    mean: np.ndarray,
    before: float,
    after: float,
    one_scale: bool = False,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The int8 kernel, the int32 bias, and a scale for each filter or one for all.

    `kernel` is (height, width, inputs, filters), with one input if it is depthwise. `mean` is of each input
    channel. `before` and `after` are the scales of the layer's input and result.
    """
    # The floors keep a dead filter's bias inside int32, and its multiplier inside what kernels accept.
    scales = np.maximum(np.abs(kernel).max(axis=(0, 1, 2)) / 127, np.abs(bias) / before / 2**29)
    scales = np.maximum(scales, after / before / 2**24).astype(np.float32)
    scales = scales.max(keepdims=True) if one_scale else scales
    rounded = np.rint(kernel / scales)
    # Rounding moves each filter's mean output a little, and the bias takes that back.
    error = (rounded * scales - kernel).sum(axis=(0, 1), dtype=np.float64)
    drift = mean @ error if len(error) == len(mean) else np.repeat(mean, error.size // mean.size) * error[0]
    bias = np.rint((bias - drift) / (before * scales.astype(np.float64)))
    return rounded.astype(np.int8), bias.astype(np.int32), scales
