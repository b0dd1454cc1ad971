"""A learning rate that falls when validation stalls, as with Keras's ReduceLROnPlateau."""

from __future__ import annotations

import math

HELD_SHARE = 0.1
"""This share of the windows is drawn at random and used only for validation."""
_FACTOR, _LEAST_FALL = 0.1, 1e-4


class Plateau:
    def __init__(self, patience: int) -> None:
        self.factor = 1.0
        self._patience, self._best, self._waited = patience, math.inf, 0

    def end_epoch(self, loss: float) -> None:
        if loss < self._best - _LEAST_FALL:
            self._best, self._waited = loss, 0
            return
        self._waited += 1
        if self._waited >= self._patience:
            self.factor, self._waited = self.factor * _FACTOR, 0
