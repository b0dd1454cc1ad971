"""The logarithm and the scaling of c/myo_front.c, for arrays. They give its bits; change the two together."""

from __future__ import annotations

import numpy as np

LOG_ONE = 1 << 10
"""A doubling, in the values of a logarithmic row."""
GAIN_ONE = 1 << 24


def log2(values: np.ndarray) -> np.ndarray:
    """Of whole numbers from 0 to 2^53, in units of 1 / LOG_ONE."""
    mantissa, exponent = np.frexp(np.maximum(values, 1.0))
    fraction = (mantissa * 0x10000).astype(np.int32) - 0x8000
    bow = ((fraction * (0x8000 - fraction)) >> 15) * 11357 >> 15
    return (exponent - 1) * LOG_ONE + ((fraction + bow) >> 5)


def to_int32(values: np.ndarray) -> np.ndarray:
    """Saturates, since what an overflowing cast gives depends on the processor."""
    return values if values.dtype == np.int32 else values.clip(1 - 2**31, 2**31 - 1).astype(np.int32)


def to_int8(values: np.ndarray, offsets: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """`values` and `offsets` are int32, and `gains` is int64."""
    scaled = (values - offsets) * gains
    scaled += GAIN_ONE // 2
    scaled >>= 24
    return scaled.clip(-128, 127, out=scaled).astype(np.int8)
