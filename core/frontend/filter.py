"""The integer biquads on their own. The front end runs the same C."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _native
from ..structs import Struct
from .filter_design import Filters, Section, fixed_point


def filter_config(channels: int, sections: Sequence[Section]) -> Struct:
    return Struct("myo_filter_config", channels=channels, n_sections=len(sections), sections=sections)


class Filter:
    """Takes and returns int32 counts of shape (samples, channels).

    State carries over between calls, so how the stream is cut never changes the result.
    """

    def __init__(self, filters: Filters, rate_hz: float, channels: int) -> None:
        self._native = _native.Filter(filter_config(channels, fixed_point(filters, rate_hz)).pack())

    def run(self, counts: np.ndarray) -> np.ndarray:
        filtered = np.empty(counts.shape, np.int32)
        self._native.run(np.ascontiguousarray(counts), filtered)
        return filtered
