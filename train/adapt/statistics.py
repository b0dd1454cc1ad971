"""What a bundle remembers of its training: each class's mean features, and their spread about it.

Features here are the front end's values in log2 units, so an electrode's gain is an offset.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...core.examples import INPUT_SCALE
from ...core.frontend.front_end import GAIN_ONE, LOG_ONE, FrontEnd
from ...core.frontend.layout import Layout
from ...core.tflite.dense import read_dense
from ..linear.discriminant import Moments

if TYPE_CHECKING:
    from ...core.examples import Examples
    from ..fitted import Fitted

MAX_FEATURES = 1024
_MOST_DIRECTIONS = 128


@dataclass(frozen=True, eq=False)
class Statistics:
    means: np.ndarray
    """(classes, features)."""
    covariance: np.ndarray
    """The within-class covariance, with the classes weighted equally."""

    @staticmethod
    def of(features: np.ndarray, targets: np.ndarray) -> Statistics:
        """The statistics of the classes that occur, in rising order."""
        _, targets, counts = np.unique(targets, return_inverse=True, return_counts=True)
        moments = Moments.of(features, targets, len(counts), 1 / counts)
        return Statistics(moments.sums, (moments.products - moments.sums.T @ moments.sums) / len(counts))

    def scaled(self, centre: np.ndarray, gain: np.ndarray) -> Statistics:
        """The statistics of (features − centre) × gain."""
        return Statistics((self.means - centre) * gain, self.covariance * np.outer(gain, gain))

    def pack(self) -> bytes:
        """Rows of float16: the means, the spread that is left over, and the main directions of spread."""
        directions = root(self.covariance)[:_MOST_DIRECTIONS]
        left = np.sqrt(np.maximum(np.diag(self.covariance) - (directions**2).sum(axis=0), 0))
        return np.vstack([self.means, left, directions]).astype("<f2").tobytes()

    @staticmethod
    def kept(content: bytes, classes: int, front_end: FrontEnd) -> Statistics:
        """The statistics that a bundle holds, in log2 units."""
        centre, gain = scaling(front_end)
        return Statistics.unpack(content, classes, len(centre)).scaled(-centre * gain, 1 / gain)

    @staticmethod
    def unpack(content: bytes, classes: int, features: int) -> Statistics:
        rows = np.frombuffer(content, "<f2").astype(np.float64).reshape(-1, features)
        if not classes < len(rows) <= classes + 1 + _MOST_DIRECTIONS or not np.isfinite(rows).all():
            raise ValueError("they do not fit the manifest")
        directions = rows[classes + 1 :]
        return Statistics(rows[:classes], directions.T @ directions + np.diag(rows[classes] ** 2))


def root(covariance: np.ndarray) -> np.ndarray:
    """Rows whose outer products sum to `covariance`, the largest first."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))).T[::-1]


def scaling(front_end: FrontEnd) -> tuple[np.ndarray, np.ndarray]:
    """A model's float input is (features − centre) × gain."""
    return np.array(front_end.offsets) / LOG_ONE, np.array(front_end.gains) * (
        LOG_ONE * INPUT_SCALE / GAIN_ONE
    )


def sees_amplitude(layout: Layout) -> bool:
    """Gains, rest and the gate are all followed through the first row, so that must be the MAV."""
    return layout.rows[0][2] == 0


def keep_statistics(front_end: FrontEnd, examples: Examples, fitted: Fitted) -> bytes:
    """Statistics for the bundle, in the units of the model's input; or none, if `calibrate` could not use
    them.
    """
    features = len(front_end.offsets)
    if (
        front_end.transform
        or front_end.signal.acc_channels
        or any(term.linear for term in front_end.layout.terms)
        or not sees_amplitude(front_end.layout)
        or features > MAX_FEATURES
        or not read_dense(fitted.float32, features)
    ):
        return b""
    whole = examples[examples.whole]
    in_int8 = Statistics.of(whole.inputs, whole.targets)
    return in_int8.scaled(np.zeros(features), np.full(features, INPUT_SCALE)).pack()
