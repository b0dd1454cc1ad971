"""Wavelet denoising with db4 and a soft threshold. It works on each window alone, so it sees no future.

c/myo_denoise.h does it. The float64 version here serves format 1 bundles, which must go on deciding as they
did. It uses only arithmetic whose result IEEE 754 fixes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ...errors import InputError
from ...structs import Struct
from .fixed import log2, to_int32
from .native import Steps

LEVELS = 3
_LOW = (
    *(-0.010597401785069032, 0.0328830116668852, 0.030841381835560764, -0.18703481171909309),
    *(-0.027983769416859854, 0.6308807679298589, 0.7148465705529157, 0.2303778133088965),
)
_HIGH = tuple(tap * (-1) ** (index + 1) for index, tap in enumerate(reversed(_LOW)))
_EDGE = len(_LOW) - 1
_MOST_ADDITIONS = 1 << 25


@dataclass(frozen=True)
class Denoise:
    """Takes a row for each sample, and gives the rows that the C front end would make of the clean signal."""

    name: ClassVar[str] = "wavelet denoising"
    thresholds: tuple[int, ...]
    """One for each EMG channel. The columns after those are accelerometers, and are only summed."""
    spans: tuple[tuple[int, int], ...]
    """For each row, the age of its newest sample, and one past its oldest."""
    linear: bool
    """Whether a row is the signal's sum, or else the logarithm of its amplitude."""
    in_c: bool = False
    """Whether it runs in integers, as an export needs. A clean sample may differ from float's by a count."""

    def shape(self, rows: int, columns: int) -> tuple[int, int]:
        fits = self.spans and all(0 <= newest < oldest <= rows for newest, oldest in self.spans)
        if self.in_c and columns * sum(oldest - newest for newest, oldest in self.spans) > _MOST_ADDITIONS:
            raise InputError("the denoising is too large; shorten --window-ms, or use fewer --channels")
        if not fits or not 0 < len(self.thresholds) <= columns or min(self.thresholds) < 0:
            raise InputError("the denoising does not fit the window or the channels")
        return len(self.spans), columns

    def fitted(self, samples: np.ndarray) -> Denoise:
        """With the universal threshold, for the noise that the finest details of these windows show."""
        _, details = _split(samples[..., : len(self.thresholds)].astype(np.float64))
        noise = np.median(np.abs(details), axis=(0, 1)) / 0.6745
        thresholds = np.rint(noise * math.sqrt(2 * math.log(samples.shape[1])))
        return replace(self, thresholds=tuple(thresholds.astype(int).tolist()))

    def config(self, rows: int) -> Struct:
        return Struct(
            "myo_denoise_config",
            n_spans=len(self.spans),
            channels=len(self.thresholds),
            levels=_levels(rows, LEVELS),
            linear=self.linear,
            thresholds=self.thresholds,
            spans=self.spans,
        )

    def scratch_words(self, rows: int) -> int:
        return 3 * (rows + 2 * _EDGE)

    def apply(self, values: np.ndarray, floor: int) -> np.ndarray:
        if self.in_c:
            return Steps([self], values.shape[1:], floor).run(values)
        channels = len(self.thresholds)
        clean = np.rint(shrink(values[..., :channels].astype(np.float64), np.array(self.thresholds)))
        totals = np.zeros((len(values), values.shape[1] + 1, values.shape[2]))
        totals[:, 1:, :channels] = clean if self.linear else np.abs(clean)
        totals[:, 1:, channels:] = values[..., channels:]
        np.cumsum(totals, axis=1, out=totals)
        newest, oldest = np.array(self.spans).T
        sums = totals[:, -1 - newest] - totals[:, -1 - oldest]
        if not self.linear:
            sums[..., :channels] = log2(sums[..., :channels] + floor * (oldest - newest)[:, None])
        return to_int32(sums)


def _levels(samples: int, most: int) -> int:
    """Fewer where the signal is so short that they would be all edge."""
    return max(0, min(most, (samples // _EDGE).bit_length() - 1))


def shrink(signal: np.ndarray, thresholds: np.ndarray, levels: int = LEVELS) -> np.ndarray:
    """Denoise along axis 1, in float64."""
    if not (levels := _levels(signal.shape[1], levels)):
        return signal
    coarse, details = _split(signal)
    details -= details.clip(-thresholds, thresholds)
    return _join(shrink(coarse, thresholds, levels - 1), details)[:, : signal.shape[1]]


# Both filters go a tap at a time: a matrix product would round as each processor's library chooses.


def _split(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    padded = np.pad(signal, ((0, 0), (_EDGE, _EDGE), (0, 0)), mode="symmetric")
    length = (signal.shape[1] + _EDGE) // 2
    coarse, details = np.zeros((2, len(signal), length, signal.shape[2]))
    for tap, (low, high) in enumerate(zip(_LOW, _HIGH, strict=True)):
        part = padded[:, _EDGE + 1 - tap :: 2][:, :length]
        coarse += low * part
        details += high * part
    return coarse, details


def _join(coarse: np.ndarray, details: np.ndarray) -> np.ndarray:
    length = 2 * coarse.shape[1]
    signal = np.zeros((len(coarse), length + _EDGE, coarse.shape[2]))
    for tap, (low, high) in enumerate(zip(reversed(_LOW), reversed(_HIGH), strict=True)):
        signal[:, tap : tap + length : 2] += low * coarse + high * details
    return signal[:, _EDGE - 1 : length]
