"""The three pictures of Zhang et al. (10.3390/s25113506), side by side.

They are the signal image, each channel's Gramian angular difference field, and each channel's Markov
transition field.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from ...limits import check_range

ONE = 1 << 12
"""What 1 is in either field."""
_ANGLE_ONE = 1 << 15


@dataclass(frozen=True)
class SignalImages:
    name: ClassVar[str] = "the signal image, GADF and MTF"
    states: int = 5
    """The quantile bins of the Markov chain."""

    def __post_init__(self) -> None:
        check_range("the number of Markov states", self.states, 2, 32)

    def shape(self, rows: int, columns: int) -> tuple[int, int]:
        return rows, columns * (columns + 2 * rows)

    def apply(self, values: np.ndarray, floor: int) -> np.ndarray:
        series = np.ascontiguousarray(values.swapaxes(1, 2))
        fields = (difference_field(series), transition_field(series, self.states))
        stitched = [field.swapaxes(1, 2).reshape(*values.shape[:2], -1) for field in fields]
        return np.concatenate([values[..., channel_order(values.shape[2])], *stitched], axis=2)


def picture_columns(rows: int, columns: int) -> tuple[int, int, int]:
    """How the columns of a result divide among the three pictures."""
    channels = math.isqrt(rows * rows + columns) - rows
    return channels * channels, channels * rows, channels * rows


@cache
def channel_order(channels: int) -> np.ndarray:
    """The least de Bruijn sequence of order 2, in which every channel stands beside every other."""
    order = []
    for first in range(channels):
        order.append(first)
        for second in range(first + 1, channels):
            order += [first, second]
    return np.array(order)


def difference_field(series: np.ndarray) -> np.ndarray:
    """sin(φi − φj), where cos φ is the last axis stretched over −1 to 1. A flat series gives 0."""
    above = series - series.min(axis=-1, keepdims=True).astype(np.float64)
    cosine = np.rint(above * (2 * _ANGLE_ONE) / np.maximum(above.max(axis=-1, keepdims=True), 1)) - _ANGLE_ONE
    sine = np.rint(np.sqrt(_ANGLE_ONE**2 - cosine * cosine))
    product = sine.astype(np.int32)[..., :, None] * cosine.astype(np.int32)[..., None, :]
    return (product - product.swapaxes(-1, -2) + (1 << 17)) >> 18


def transition_field(series: np.ndarray, states: int) -> np.ndarray:
    """How likely the state of value i is to be followed by the state of value j, along the last axis."""
    length = series.shape[-1]
    flat = series.reshape(-1, length)
    # A value is above an interpolated quantile exactly when it is above the value just below that.
    edges = np.sort(flat)[:, np.arange(1, states) * (length - 1) // states]
    state = (flat[:, None, :] > edges[:, :, None]).sum(axis=1)
    row = (state + states * np.arange(len(flat))[:, None]) * states
    counts = np.bincount((row[:, :-1] + state[:, 1:]).ravel(), minlength=len(flat) * states**2)
    counts = counts.reshape(-1, states)
    chances = (counts * ONE // np.maximum(counts.sum(axis=1, keepdims=True), 1)).astype(np.int32)
    return chances.ravel()[row[:, :, None] + state[:, None, :]].reshape(*series.shape, length)
