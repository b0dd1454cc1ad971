"""The settings of c/myo_fit.h, which tells when the electrodes no longer sit as they did in training."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..errors import InputError
from ..frontend.front_end import FrontEnd
from ..structs import Struct

MOST_CHANNELS, MOST_RING, LEAST_RING, PER_STEP, SPANS = 16, 8, 3, 2, 3


@dataclass(frozen=True)
class Fit:
    """The fields have the same names as in the C."""

    channels: int
    sum_term: int
    difference_term: int
    edges: tuple[int, ...]
    quiet: int
    firm: int
    hold_steps: int
    rate: int
    patterns: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        limits.check_range(
            "the number of channels that fit watches", self.channels, LEAST_RING, MOST_CHANNELS
        )
        width = self.channels * (2 if self.sum_term else 1)
        if len(self.edges) != SPANS or any(
            len(pattern) != width or max(map(abs, pattern)) > 127 for pattern in self.patterns
        ):
            raise InputError("the patterns of its measure of fit do not fit its channels")

    def suits(self, front_end: FrontEnd) -> bool:
        layout = front_end.layout
        return (
            self.channels <= front_end.signal.channels
            and self.edges[-1] <= layout.history_bins
            and max(self.sum_term, self.difference_term) < len(layout.terms)
        )

    def config(self) -> Struct:
        ring, patterns = min(self.channels, MOST_RING), np.array(self.patterns, float)
        channel = np.arange(self.channels)
        in_ring = channel < self.channels // ring * ring
        following = np.where(in_ring, channel // ring * ring + (channel + 1) % ring, channel)
        rows = patterns.reshape(len(patterns), -1, self.channels)
        norms = [np.square(each).sum(axis=(1, 2)) for each in (rows, (rows + rows[..., following]) / 2)]
        return Struct(
            "myo_fit_config", **vars(self), ring=ring, norms=np.rint(np.transpose(norms)).clip(1).astype(int)
        )
