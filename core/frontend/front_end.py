"""A front end's settings, and running c/myo_front.c with them over a stretch of samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _native, limits
from ..errors import InputError
from ..signal import COUNT_MIN, Signal
from ..structs import Struct
from ..tflite.classifier import Classifier
from .filter import filter_config
from .filter_design import Filters, Section
from .layout import Layout
from .transforms import Transform
from .transforms.fixed import GAIN_ONE, LOG_ONE, to_int8
from .transforms.native import Steps

__all__ = ["GAIN_ONE", "LOG_ONE", "FrontEnd", "Stream", "Windows", "input_shape", "least_shift"]

_BLOCK_VALUES = 50_000
"""A transform takes about this many at a time, so that its work stays in the cache."""


class Windows(NamedTuple):
    """One entry for each decision that falls due."""

    inputs: np.ndarray
    ends: np.ndarray
    """How many samples had been consumed."""
    efforts: np.ndarray


@dataclass(frozen=True)
class FrontEnd:
    """All integers but `signal` and `filters`, which say where the integers came from."""

    signal: Signal
    filters: Filters
    sections: tuple[Section, ...]
    layout: Layout
    shift: int
    floors: tuple[int, ...]
    """One for each term."""
    offsets: tuple[int, ...]
    gains: tuple[int, ...]
    """With `offsets`, one for each input."""
    transform: Transform | None = None
    """Comes between the rows and their scaling."""

    def __post_init__(self) -> None:
        inputs = math.prod(self.shape)
        if self.transform and not len(self.offsets) == len(self.gains) == inputs:
            raise InputError("the front end's scales do not fit its inputs")

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """Of the model's input: rows, columns, planes."""
        return input_shape(self.signal, self.layout, self.transform)

    @property
    def window(self) -> int:
        """Samples before the first decision."""
        return self.layout.samples(self.layout.window_bins)

    @property
    def context(self) -> int:
        """Samples that a decision sees."""
        return self.layout.samples(self.layout.history_bins)

    def config(self) -> Struct:
        layout = self.layout
        terms = [
            (term.sign, term.lag, term.neighbour, term.linear, floor)
            for term, floor in zip(layout.terms, self.floors, strict=True)
        ]
        unused = [(0, 0)] * (len(layout.rows) * self.signal.width)
        pairs = unused if self.transform else list(zip(self.offsets, self.gains, strict=True))
        if len(pairs) != len(unused):
            raise ValueError("the front end's scales do not fit its inputs")
        return Struct(
            "myo_front_config",
            filter=filter_config(self.signal.channels, self.sections),
            acc_channels=self.signal.acc_channels,
            step=layout.step,
            bins_per_step=layout.bins_per_step,
            window_bins=layout.window_bins,
            history_bins=layout.history_bins,
            shift=self.shift,
            n_terms=len(terms),
            kinds=layout.kinds,
            n_rows=len(layout.rows),
            terms=terms,
            rows=layout.rows,
            scales=pairs,
        )

    def native(self) -> _native.Front:
        """A C front end with no history."""
        return _native.Front(self.config().pack())

    def feed(self, classifier: Classifier) -> tuple[Callable[[], None], np.ndarray, bool]:
        """For `_native.Loop`: what runs the model, the array to fill before that, and whether in int8."""
        if not self.transform:
            return classifier.invoke, classifier.input(), True
        values = np.empty((1, len(self.layout.rows), self.signal.width), np.int32)

        def invoke() -> None:
            classifier.input().reshape(self.shape)[...] = self.transformed(values, scaled=True)[0]
            classifier.invoke()

        return invoke, values, False

    def stream(self, *, scaled: bool = True) -> Stream:
        return Stream(self, scaled)

    def run(self, counts: np.ndarray) -> Windows:
        """The int8 inputs for one stretch of samples, starting with no history."""
        return self.stream().push(counts)

    def transformed(self, values: np.ndarray, *, scaled: bool) -> np.ndarray:
        """The inputs for the C front end's values, which have the shape (windows, rows, width)."""
        if self.steps:
            return self.steps.run(values, scaled=scaled)[..., None]
        zeros, offsets, gains = self._arrays
        values = values - zeros
        if self.transform:
            values = self.transform.apply(values, self.floors[0])
        return to_int8(values[..., None], offsets, gains) if scaled else values[..., None]

    @cached_property
    def steps(self) -> Steps | None:
        """The C that turns the values into inputs; None with no transform, or one that is not `in_c`."""
        if not (self.transform and self.transform.in_c):
            return None
        shape, scales = (len(self.layout.rows), self.signal.width), zip(self.offsets, self.gains, strict=True)
        return self.transform.native(shape, self.floors[0], self._zeros(), list(scales))

    def _zeros(self) -> list[tuple[int, int]]:
        """For each row, its first linear column, and what a signal of 0 sums to from the lower rail."""
        layout, rail = self.layout, -COUNT_MIN >> self.shift
        return [
            (
                0 if layout.terms[term].linear else self.signal.channels,
                (layout.samples(oldest) - layout.samples(newest)) * rail,
            )
            for newest, oldest, term in layout.rows
        ]

    @cached_property
    def _arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The zeros, the offsets and the gains, for the work that NumPy does where there are no `steps`."""
        zeros = np.zeros((len(self.layout.rows), self.signal.width), np.int32)
        for row, (first, zero) in zip(zeros, self._zeros(), strict=True):
            row[first:] = zero
        offsets, gains = np.array(self.offsets, np.int32), np.array(self.gains, np.int64)
        return zeros, offsets.reshape(self.shape), gains.reshape(self.shape)


class Stream:
    """A front end with its history. It gives int8 inputs if `scaled`, else their int32 values."""

    def __init__(self, front_end: FrontEnd, scaled: bool) -> None:
        self._front_end, self._native, self._scaled = front_end, front_end.native(), scaled

    def reset(self) -> None:
        """Forget the history."""
        self._native.reset()

    def push(self, counts: np.ndarray) -> Windows:
        """Take int32 counts of shape (samples, width). `ends` count from the start of this call."""
        front_end = self._front_end
        if not front_end.transform:
            return self._push(counts, self._scaled)
        step = front_end.layout.step
        inputs = np.empty((len(counts) // step + 1, *front_end.shape), np.int8 if self._scaled else np.int32)
        ends, efforts = np.empty(len(inputs), np.int64), np.empty(len(inputs), np.int32)
        largest = max(len(front_end.gains), len(front_end.layout.rows) * front_end.signal.width)
        block, made = step * max(1, _BLOCK_VALUES // largest), 0
        for start in range(0, len(counts), block):
            part = self._push(counts[start : start + block], False)
            if len(part.ends):
                rows = slice(made, made := made + len(part.ends))
                inputs[rows] = front_end.transformed(part.inputs[..., 0], scaled=self._scaled)
                ends[rows], efforts[rows] = start + part.ends, part.efforts
        return Windows(inputs[:made], ends[:made], efforts[:made])

    def _push(self, counts: np.ndarray, scaled: bool) -> Windows:
        layout, width = self._front_end.layout, self._front_end.signal.width
        room = len(counts) // layout.step + 1
        inputs = np.empty((room, len(layout.rows), width, 1), np.int8 if scaled else np.int32)
        marks = np.empty((room, 2), np.int64)
        made = self._native.run(np.ascontiguousarray(counts), inputs, marks, scaled)
        return Windows(inputs[:made], marks[:made, 0], marks[:made, 1].astype(np.int32))


def input_shape(signal: Signal, layout: Layout, transform: Transform | None = None) -> tuple[int, int, int]:
    """Rows, columns and planes. An input past the limit is refused."""
    before = len(layout.rows), signal.width
    shapes: list[tuple[int, int]] = [before, *(transform.shapes(*before) if transform else ())]
    for inputs in map(math.prod, shapes):
        if not 0 < inputs <= limits.MAX_MODEL_INPUTS:
            raise InputError(
                f"the model would have {inputs} inputs, and may have 1 to {limits.MAX_MODEL_INPUTS}; "
                "shorten --window-ms, or use fewer --channels"
            )
    return (*shapes[-1], 1)


def least_shift(layout: Layout) -> int:
    """The fewest bits to drop from each count so that the longest sum cannot overflow."""
    return ((layout.samples(layout.history_bins) + 1) // 128).bit_length()
