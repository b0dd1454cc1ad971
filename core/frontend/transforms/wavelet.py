"""The continuous wavelet transform as a picture: a row for each moment, and each channel's scales in turn.

c/myo_wavelet.h makes it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...errors import InputError
from ...limits import check_range
from ...structs import Struct
from .native import Steps

BANDWIDTH, CENTRE = 2.0, 0.8
"""Of the complex Morlet wavelet, which PyWavelets calls cmor2.0-0.8."""
TAP_ONE = 1 << 14
_REACH = 3.5
"""Scales from the centre, past which the wavelet is below 0.3% of its peak."""
_MOST_TAPS = 1024
_MOST_PRODUCTS = 1 << 25


@dataclass(frozen=True)
class Wavelet:
    """A cell is the logarithm of the coefficients' magnitudes, summed over `span` rows of the input.

    The taps are stored, since exp and cos differ between processors. The window is padded with zeros.
    """

    name: ClassVar[str] = "the wavelet transform"
    span: int
    taps: tuple[tuple[int, ...], ...]
    """The real part of each scale's filter, then the imaginary parts."""

    def __post_init__(self) -> None:
        check_range("the wavelet's span", self.span, 1, _MOST_TAPS)
        check_range("the number of wavelet filters", len(self.taps), 2, 64)
        check_range("the length of a wavelet filter", len(self.taps[0]), 2, _MOST_TAPS)
        if len(self.taps) % 2 or any(len(taps) != len(self.taps[0]) for taps in self.taps):
            raise InputError("the wavelet filters must come in pairs, and have one length")
        # Below this, a coefficient of any int32 fits in 53 bits.
        check_range("a wavelet filter's gain", max(sum(map(abs, taps)) for taps in self.taps), 0, 1 << 21)

    @staticmethod
    def morlet(scales: Sequence[float], span: int) -> Wavelet:
        """A tap is the wavelet's integral over one sample. A scale's frequency is CENTRE / scale a sample."""
        half, fine = int(np.ceil(_REACH * max(scales))), 32
        scale = np.array(scales)[:, None, None]
        time = (np.arange(-half, half)[:, None] + (np.arange(fine) + 0.5) / fine) / scale
        wave = np.exp(-(time**2) / BANDWIDTH - 2j * np.pi * CENTRE * time) / np.sqrt(
            np.pi * BANDWIDTH * scale
        )
        taps = wave.mean(axis=2) * TAP_ONE
        return Wavelet(span, tuple(map(tuple, np.rint([*taps.real, *taps.imag]).astype(int).tolist())))

    def shape(self, rows: int, columns: int) -> tuple[int, int]:
        if rows < self.span:
            raise InputError(
                f"the wavelet transform needs {self.span} samples at least, not {rows}; lengthen --window-ms"
            )
        if rows * columns * len(self.taps[0]) > _MOST_PRODUCTS:
            raise InputError(
                "the wavelet transform is too large; shorten --window-ms, or use fewer --channels"
            )
        return rows // self.span, columns * len(self.taps) // 2

    def config(self, rows: int) -> Struct:
        """A narrow wavelet is mostly zeros, and those at either end are left out."""
        scales, filters, taps = len(self.taps) // 2, [], []
        for pair in np.reshape(self.taps, (2, scales, -1)).swapaxes(0, 1):
            used = np.flatnonzero(pair.any(axis=0)).tolist() or [0]
            filters.append((pair.shape[1] // 2 - used[0], used[-1] + 1 - used[0]))
            taps += pair[:, used[0] : used[-1] + 1].T.ravel().tolist()
        return Struct("myo_wavelet_config", n_filters=scales, span=self.span, filters=filters, taps=taps)

    def scratch_words(self, rows: int) -> int:
        return rows

    def apply(self, values: np.ndarray, floor: int) -> np.ndarray:
        return Steps([self], values.shape[1:], floor).run(values)
