"""What a model looks at: which running sums, over which spans of the past. See c/myo_front.h."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from ..signal import Signal

Measure = Literal["rms", "zc", "ssc"]
"""In the order of `myo_term_kind`."""


@dataclass(frozen=True)
class Term:
    """|x[c] + sign * x[c + neighbour] of `lag` samples ago|; if `linear`, x[c] itself with no logarithm."""

    sign: int = 0
    lag: int = 0
    neighbour: int = 0
    linear: bool = False
    measure: Measure | None = None
    """If set, it is this of channel c instead: its RMS, zero crossings or slope sign changes."""

    @property
    def counts(self) -> bool:
        """Whether it counts events, so that an electrode's gain does not change it."""
        return self.measure in ("zc", "ssc")


AMPLITUDE = Term()
WAVEFORM_LENGTH = Term(sign=-1, lag=1)
VALUE = Term(linear=True)

Row = tuple[int, int, int]
"""The newest bin, one past the oldest, and the index of the term."""


@dataclass(frozen=True)
class Timing:
    """In milliseconds: between decisions, before the first one, and all the past that a model sees."""

    step_ms: float
    window_ms: float
    context_ms: float


@dataclass(frozen=True)
class Layout:
    """`step` is in samples. The first term is always AMPLITUDE."""

    step: int
    bins_per_step: int
    window_bins: int
    terms: tuple[Term, ...]
    rows: tuple[Row, ...]

    @property
    def history_bins(self) -> int:
        return max(self.window_bins, *(row[1] for row in self.rows))

    @property
    def kinds(self) -> int:
        """As `myo_front_config` has them. 0 if every term is a plain sum."""
        kinds = (None, *get_args(Measure))
        return sum(kinds.index(term.measure) << 2 * index for index, term in enumerate(self.terms))

    def samples(self, bins: int) -> int:
        """How many samples the latest `bins` bins hold."""
        return -(-bins * self.step // self.bins_per_step)


def window_layout(signal: Signal, timing: Timing, *, bin_ms: float, linear: bool = False) -> Layout:
    """The window as a picture: a row for each bin, oldest first, and a column for each channel.

    A cell is the logarithm of the amplitude, or the signal's mean if `linear`. A `bin_ms` of 0 gives a row
    to each sample.
    """
    step = signal.to_samples(timing.step_ms)
    bins_per_step = max(1, round(step / signal.to_samples(bin_ms)))
    most = signal.to_samples(timing.context_ms) * bins_per_step // step
    bins = max(1, min(round(signal.to_samples(timing.window_ms) * bins_per_step / step), most))
    terms = (AMPLITUDE, VALUE) if linear else (AMPLITUDE,)
    rows = tuple((age, age + 1, len(terms) - 1) for age in reversed(range(bins)))
    return Layout(step, bins_per_step, bins, terms, rows)


def even_layout(signal: Signal, timing: Timing, *, row_ms: float, linear: bool = False) -> Layout:
    """As `window_layout`, but every row has the same number of samples, as a transform along time needs.

    The price is a bin for each sample.
    """
    step, span = signal.to_samples(timing.step_ms), signal.to_samples(row_ms)
    window = signal.to_samples(min(timing.window_ms, timing.context_ms))
    span = min(span, window)
    terms = (AMPLITUDE, VALUE) if linear else (AMPLITUDE,)
    rows = tuple((age * span, (age + 1) * span, len(terms) - 1) for age in reversed(range(window // span)))
    return Layout(step, step, len(rows) * span, terms, rows)


def sample_layout(layout: Layout) -> Layout:
    """The same past, as a row for each sample's value."""
    rows = tuple((age, age + 1, 1) for age in reversed(range(layout.samples(layout.history_bins))))
    return Layout(layout.step, layout.step, layout.samples(layout.window_bins), (AMPLITUDE, VALUE), rows)
