"""Makes the running measure of fit from each class's mean features."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.control.decision import DecisionSettings
from ...core.control.fit import LEAST_RING, MOST_CHANNELS, MOST_RING, PER_STEP, SPANS, Fit
from ...core.frontend.front_end import LOG_ONE, FrontEnd
from .holds import profile

_MEMORY_S, _HOLD_S = 30.0, 3.0
"""The measure averages over this long of firm holds; and this much counts after each rest."""
_QUIET, _FIRM, _LEAST_RISE = 0.25, 0.5, 0.3
"""Two shares of the distance from rest to the median gesture; and the least such distance, in log2 units."""


def with_fit(decision: DecisionSettings, front_end: FrontEnd, means: np.ndarray) -> DecisionSettings:
    """`means` are in log2 units. It needs a class of rest, three channels and three bins of history."""
    layout, rest = front_end.layout, decision.rest_index
    channels, history = min(front_end.signal.channels, MOST_CHANNELS), layout.history_bins
    if rest < 0 or channels < LEAST_RING or history < SPANS:
        return replace(decision, fit=None)
    bins = np.array([oldest - newest for newest, oldest, _ in layout.rows])
    per_bin = means.reshape(len(means), len(bins), -1)[..., :channels] - np.log2(bins)[:, None]
    patterns = profile(layout) @ per_bin
    levels = np.log2(np.exp2(patterns[:, 0]).mean(axis=1))
    rise = max(float(np.median(np.delete(levels, rest)) - levels[rest]), _LEAST_RISE)
    patterns[:, 0] -= patterns[:, 0].mean(axis=1, keepdims=True)
    patterns[:, 1:] *= 2
    terms = {
        layout.terms[index].sign: index for *_, index in layout.rows if layout.terms[index].neighbour == 1
    }
    step_s, placements = layout.step / front_end.signal.rate_hz, 2 * min(channels, MOST_RING) + 1
    first = max(1, round(0.2 * history))
    fit = Fit(
        channels,
        sum_term=terms.get(1, 0),
        difference_term=terms.get(-1, 0),
        edges=(first, min(max(first + 1, round(0.7 * history)), history - 1), history),
        quiet=round((levels[rest] + _QUIET * rise) * LOG_ONE),
        firm=round((levels[rest] + _FIRM * rise) * LOG_ONE),
        hold_steps=round(_HOLD_S / step_s),
        rate=max(1, round(2**15 * placements / PER_STEP * step_s / _MEMORY_S)),
        patterns=tuple(
            map(tuple, np.rint(16 * patterns).clip(-127, 127).astype(int).reshape(len(means), -1).tolist())
        ),
    )
    return replace(decision, fit=fit)
