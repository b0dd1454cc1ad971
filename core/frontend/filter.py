"""The integer biquads on their own. The front end runs the same C."""

from __future__ import annotations

import numpy as np

from .. import _native
from .filter_design import Filters, fixed_point


class Filter:
    """Takes and returns int32 counts of shape (samples, channels).

    State carries over between calls, so how the stream is cut never changes the result.
    """

    def __init__(self, filters: Filters, rate_hz: float, channels: int) -> None:
        self._native = _native.Filter(channels, np.array(fixed_point(filters, rate_hz), np.int32).tobytes())

    def run(self, counts: np.ndarray) -> np.ndarray:
        filtered = np.empty(counts.shape, np.int32)
        self._native.run(np.ascontiguousarray(counts), filtered)
        return filtered
