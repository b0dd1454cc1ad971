"""The latest samples, kept in pieces so that the control loop never copies more than a block."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from ...core.signal import Signal

_PIECE_S = 5.0
_MOST_VALUES = 1 << 24


@dataclass
class _Piece:
    counts: np.ndarray
    follows: bool
    """Whether it goes on from the piece before, with no gap."""
    filled: int = 0
    active: int = 0


class Tape:
    """With `most_s`, older samples are forgotten, and sooner if they would take over 64 MB."""

    def __init__(self, signal: Signal, most_s: float | None = None) -> None:
        self._shape = (round(_PIECE_S * signal.rate_hz), signal.width)
        most = most_s and min(round(most_s / _PIECE_S), _MOST_VALUES // (self._shape[0] * signal.width))
        self._pieces: deque[_Piece] = deque(maxlen=None if most is None else max(1, int(most)))
        self._unbroken = False
        self.samples = self.active = 0
        """How many it holds, and how many of those were not rest."""

    def add(self, counts: np.ndarray, active: bool = False) -> None:
        pieces = self._pieces
        while len(counts):
            if not self._unbroken or pieces[-1].filled == self._shape[0]:
                if len(pieces) == pieces.maxlen:
                    self.samples, self.active = (
                        self.samples - pieces[0].filled,
                        self.active - pieces[0].active,
                    )
                pieces.append(_Piece(np.empty(self._shape, np.int32), self._unbroken))
            piece, self._unbroken = pieces[-1], True
            taken = min(len(counts), self._shape[0] - piece.filled)
            piece.counts[piece.filled : piece.filled + taken], counts = counts[:taken], counts[taken:]
            piece.filled, piece.active = piece.filled + taken, piece.active + taken * active
            self.samples, self.active = self.samples + taken, self.active + taken * active

    def cut(self) -> None:
        """The next samples come after a gap."""
        self._unbroken = False

    def take(self) -> tuple[list[np.ndarray], list[int]]:
        """Empty it. Gives the pieces, and the lengths of the unbroken stretches that they make."""
        counts, lengths = [], list[int]()
        for piece in self._pieces:
            counts.append(piece.counts[: piece.filled])
            lengths.append(piece.filled + (lengths.pop() if piece.follows and lengths else 0))
        self._pieces.clear()
        self.samples, self.active, self._unbroken = 0, 0, False
        return counts, lengths
