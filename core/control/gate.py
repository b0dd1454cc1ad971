"""The settings of c/myo_gate.h, which tells gestures from other activity."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .. import limits
from ..errors import InputError
from ..frontend.front_end import FrontEnd
from ..structs import Struct
from .intent import UNIT

SPANS, UNITS = 4, 24
INPUT_SHIFT = 3
"""Bits that are dropped from each of the front end's logarithms."""
SCORE_ONE = 256
_MOST_SCORE = 100


@dataclass(frozen=True)
class Gate:
    """A perceptron in integers, named as in the C; and the scores that it asks for, as natural log odds."""

    edges: tuple[int, ...]
    unit_weights: tuple[int, ...]
    unit_biases: tuple[int, ...]
    unit_shift: int
    class_weights: tuple[int, ...]
    class_biases: tuple[int, ...]
    score_shift: int
    threshold: float = 0.0
    hold: float = 0.0
    caution: float = 0.0
    decay: float = 0.0
    allowances: tuple[float, ...] = ()
    """Added to each class's score since a calibration, which may find a gesture changed."""

    def __post_init__(self) -> None:
        classes = len(self.class_biases)
        sizes = map(len, (self.edges, self.unit_biases, self.unit_weights, self.class_weights))
        if (
            tuple(sizes) != (SPANS, UNITS, max(1, self.channels) * UNITS * SPANS, classes * UNITS)
            or len(self.allowances) not in (0, classes)
            or not all(-128 <= weight <= 127 for weight in (*self.unit_weights, *self.class_weights))
        ):
            raise InputError("the gate's weights do not fit together")
        for score in (self.threshold, self.hold, self.caution, *self.allowances):
            limits.check_range("a score of the gate", score, -_MOST_SCORE, _MOST_SCORE)
        limits.check_range("the gate's decay", self.decay, 0, 1)

    @property
    def channels(self) -> int:
        return len(self.unit_weights) // (UNITS * SPANS)

    def suits(self, front_end: FrontEnd) -> bool:
        return self.channels == front_end.signal.channels and self.edges[-1] <= front_end.layout.history_bins

    def config(self, quiet: int) -> Struct:
        """Up to the effort `quiet`, nothing counts as other activity."""
        scores = {name: round(getattr(self, name) * SCORE_ONE) for name in ("threshold", "hold", "caution")}
        return Struct(
            "myo_gate_config",
            channels=self.channels,
            edges=self.edges,
            unit_shift=self.unit_shift,
            score_shift=self.score_shift,
            decay=round(self.decay * UNIT),
            quiet=quiet,
            unit_weights=self._by_unit().ravel(),
            unit_biases=self.unit_biases,
            class_weights=self.class_weights,
            class_biases=self._allowed_biases().clip(-(2**31), 2**31 - 1),
            **scores,
        )

    def scores(self, values: np.ndarray) -> np.ndarray:
        """Every class's score, as the C has it. `values` are those of `gate_front_end`."""
        weights = self._by_unit().T
        inputs = values.reshape(len(values), -1) >> INPUT_SHIFT
        # Floats hold these sums exactly, and multiply far faster than integers.
        units = np.floor((inputs.astype(float) @ weights + self.unit_biases) / 2**self.unit_shift)
        sums = units.clip(0, 2**15 - 1) @ np.reshape(self.class_weights, (-1, UNITS)).T
        return (np.floor(sums / 2**self.score_shift) + self._allowed_biases()) / SCORE_ONE

    def _by_unit(self) -> np.ndarray:
        """A row for each unit, by span and channel. A bundle holds them by channel, unit and span."""
        return np.reshape(self.unit_weights, (-1, UNITS, SPANS)).transpose(1, 2, 0).reshape(UNITS, -1)

    def _allowed_biases(self) -> np.ndarray:
        return self.class_biases + np.rint(SCORE_ONE * np.array(self.allowances or 0)).astype(np.int64)


def gate_front_end(front_end: FrontEnd, edges: tuple[int, ...]) -> FrontEnd:
    """One that decides at the same moments, and whose unscaled values are the gate's inputs."""
    signal, layout = replace(front_end.signal, acc_channels=0), front_end.layout
    rows = tuple((newest, oldest, 0) for newest, oldest in pairwise((0, *edges)))
    blank = (0,) * (len(rows) * signal.channels)
    return replace(
        front_end,
        signal=signal,
        layout=replace(layout, terms=layout.terms[:1], rows=rows),
        floors=front_end.floors[:1],
        offsets=blank,
        gains=blank,
        transform=None,
    )
