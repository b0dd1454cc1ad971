"""The settings of c/myo_electrodes.c. train/electrodes.py fits them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..frontend.front_end import FrontEnd
from ..frontend.layout import WAVEFORM_LENGTH, Layout, Term
from ..structs import Struct

MAX_CHANNELS = 32
_SMOOTHING_MS = 400
_PAIR = (Term(sign=1, neighbour=1), Term(sign=-1, neighbour=1))


@dataclass(frozen=True)
class Electrodes:
    """The fields of `myo_electrodes_config` that do not follow from the front end."""

    most_ignored: int = 0
    common: tuple[int, int] = (0, 0)
    limits: tuple[tuple[int, int, int, int, int, int], ...] = ()
    """quiet, hums, alone, silent, slow and slower, as in `myo_electrode_limits`."""
    weights: tuple[int, ...] = ()
    """If empty, no electrode is watched."""

    def suit(self, front_end: FrontEnd) -> bool:
        """Whether they are in range, and made for these features."""
        channels = front_end.signal.channels
        small = [*self.weights, *(value for row in self.limits for value in row)]
        return (
            can_watch(front_end)
            and 0 <= self.most_ignored < channels
            and len(self.limits) in (0, channels)
            and len(self.weights) == len(sums_with(front_end.layout, channels, 0)) * channels**2
            and all(-(2**15) <= value < 2**15 for value in small)
        )

    def config(self, front_end: FrontEnd) -> Struct:
        if self.weights and not self.suit(front_end):
            raise ValueError("the electrodes' settings do not fit the front end")
        return Struct(
            "myo_electrodes_config",
            channels=front_end.signal.channels if self.weights else 0,
            step_ms=step_ms(front_end),
            smoothing=smoothing(front_end),
            length_term=length_term(front_end.layout),
            sum_term=sum_term(front_end.layout),
            **vars(self),
        )


def can_watch(front_end: FrontEnd) -> bool:
    """True only for amplitude features: a waveform cannot be estimated from the other channels."""
    layout = front_end.layout
    return (
        front_end.signal.channels <= MAX_CHANNELS
        and not front_end.transform
        and not any(term.linear for term in layout.terms)
        and layout.history_bins >= 3 * layout.bins_per_step
    )


def sums_with(layout: Layout, channels: int, channel: int) -> list[tuple[int, int]]:
    """The term and the column of each sum that `channel` is part of, in the order of the weights."""
    return [
        (index, column)
        for index, term in enumerate(layout.terms)
        for column in ((channel, (channel - term.neighbour) % channels) if term.neighbour else (channel,))
    ]


def step_ms(front_end: FrontEnd) -> int:
    return min(max(1, round(1000 * front_end.layout.step / front_end.signal.rate_hz)), 10_000)


def smoothing(front_end: FrontEnd) -> int:
    return max(0, round(math.log2(_SMOOTHING_MS / step_ms(front_end))))


def length_term(layout: Layout) -> int:
    return layout.terms.index(WAVEFORM_LENGTH) if WAVEFORM_LENGTH in layout.terms else 0


def sum_term(layout: Layout) -> int:
    return next((index for index in range(len(layout.terms)) if layout.terms[index : index + 2] == _PAIR), 0)
