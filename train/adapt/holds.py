"""Cuts unlabelled use into holds: stretches in which the muscles do one thing, rest included."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...core.frontend.front_end import FrontEnd
from ...core.frontend.layout import Layout

_FRAME_S, _SHORTEST_S, _LONGEST_S, _EDGE_S = 0.1, 0.6, 10.0, 0.1
_CUT_COST = {"raw": 2.0, "envelope": 0.5}
"""A cut must remove this much squared error, in log2 units, summed over frames, on the average channel."""


@dataclass(frozen=True, eq=False)
class Holds:
    """One entry for each hold, in the order of time."""

    windows: list[np.ndarray]
    """The features of each, as (windows, features)."""
    seconds: np.ndarray

    def means(self) -> np.ndarray:
        return np.array([each.mean(axis=0) for each in self.windows])

    def settled(self) -> np.ndarray:
        """The means of the later windows, whose past lies within the hold too."""
        return np.array([each[len(each) // 3 :].mean(axis=0) for each in self.windows])


def profile(layout: Layout) -> np.ndarray:
    """Weights on the rows of features, for what tells gestures apart in the latest window.

    The first result is each channel's amplitude. In raw EMG, the second is how alike it is to its neighbour.
    """
    weights = np.zeros((2, len(layout.rows)))
    for row, (newest, oldest, index) in enumerate(layout.rows):
        term = layout.terms[index]
        if index == 0 and (oldest <= layout.window_bins or not newest):
            weights[0, row] = 1
        elif term.neighbour == 1 and not newest:
            weights[1, row] = term.sign
    weights[0] /= weights[0].sum()
    return weights[: 1 + weights[1].any()]


def amplitudes(front_end: FrontEnd, features: np.ndarray) -> np.ndarray:
    """Each channel's amplitude, in log2 units, for each row of `features`."""
    return profile(front_end.layout)[0] @ features.reshape(len(features), -1, front_end.signal.channels)


def levels(front_end: FrontEnd, features: np.ndarray) -> np.ndarray:
    """The mean amplitude over the channels, in log2 units, for each row of `features`."""
    return np.log2(np.exp2(amplitudes(front_end, features)).mean(axis=1))


def find_holds(front_end: FrontEnd, stretches: list[np.ndarray]) -> Holds:
    """`stretches` are the features of unbroken signals, each as (windows, features)."""
    step_s, channels = front_end.layout.step / front_end.signal.rate_hz, front_end.signal.channels
    skip, edge = max(1, round(_FRAME_S / step_s)), round(_EDGE_S / step_s)
    cost = channels * _CUT_COST[front_end.signal.kind] * _FRAME_S / (skip * step_s)
    windows, seconds = [], []
    for features in stretches:
        longest = max(1, round(_LONGEST_S / (skip * step_s)))
        cuts = _cuts(amplitudes(front_end, features[::skip]), cost, longest)
        for start, stop in pairwise(np.minimum(skip * cuts, len(features)).tolist()):
            if (stop - start) * step_s >= _SHORTEST_S - 1e-6:
                windows.append(features[start + edge : stop - edge // 2])
                seconds.append((stop - start) * step_s)
    return Holds(windows, np.array(seconds))


def _cuts(values: np.ndarray, cost: float, longest: int) -> np.ndarray:
    """The best fit of constant pieces, by dynamic programming."""
    sums = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    errors, starts = np.zeros(len(sums)), np.zeros(len(sums), int)
    for stop in range(1, len(sums)):
        first = max(0, stop - longest)
        explained = np.square(sums[stop] - sums[first:stop]).sum(axis=1) / np.arange(stop - first, 0, -1)
        tried = errors[first:stop] - explained
        errors[stop], starts[stop] = tried.min() + cost, first + tried.argmin()
    cuts = [len(values)]
    while cuts[-1]:
        cuts.append(starts[cuts[-1]])
    return np.array(cuts[::-1])
