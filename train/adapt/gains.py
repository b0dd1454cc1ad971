"""In log2 units, an electrode's gain adds to each of its amplitudes. Counts such as ZC do not change."""

from __future__ import annotations

import numpy as np

from ...core.frontend.layout import Layout


def amplitude_rows(layout: Layout) -> np.ndarray:
    """A mask of the rows of features that follow the gain."""
    return np.array([not layout.terms[term].counts for *_, term in layout.rows])


def gains_in(layout: Layout, shift: np.ndarray) -> np.ndarray:
    """Each channel's gain, from a change in all features."""
    return shift.reshape(len(layout.rows), -1)[amplitude_rows(layout)].mean(axis=0)


def shift_by(layout: Layout, gains: np.ndarray) -> np.ndarray:
    """The change that `gains` make, as (rows, channels)."""
    return np.outer(amplitude_rows(layout), gains)
