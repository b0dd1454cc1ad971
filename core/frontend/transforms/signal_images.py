"""The three pictures of Zhang et al. (10.3390/s25113506), side by side.

They are the signal image, each channel's Gramian angular difference field, and each channel's Markov
transition field. c/myo_images.h makes them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...limits import check_range
from ...structs import Struct
from .native import Steps

ONE = 1 << 12
"""What 1 is in either field."""


@dataclass(frozen=True)
class SignalImages:
    name: ClassVar[str] = "the signal image, GADF and MTF"
    states: int = 5
    """The quantile bins of the Markov chain."""

    def __post_init__(self) -> None:
        check_range("the number of Markov states", self.states, 2, 32)

    def shape(self, rows: int, columns: int) -> tuple[int, int]:
        return rows, columns * (columns + 2 * rows)

    def config(self, rows: int) -> Struct:
        return Struct("myo_images_config", states=self.states)

    def scratch_words(self, rows: int) -> int:
        return 3 * rows + self.states**2

    def apply(self, values: np.ndarray, floor: int) -> np.ndarray:
        return Steps([self], values.shape[1:], floor).run(values)


def picture_columns(rows: int, columns: int) -> tuple[int, int, int]:
    """How the columns of a result divide among the three pictures."""
    channels = math.isqrt(rows * rows + columns) - rows
    return channels * channels, channels * rows, channels * rows
