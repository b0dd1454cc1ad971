"""Finds how an armband has moved since training: its rotation, whether it is flipped, and its gains."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.frontend.layout import Layout

LEAST_RING = 3
_USUAL_RING = 8
_LEAST_LIKELY_RING = 6
"""Fewer electrodes than this are probably not a ring, and some rotation would always fit them by chance."""
_STEPS = 8
"""How many rotations are tried between one electrode and the next."""
GAIN_SHARE = 0.7
"""How much of a difference that all gestures share may be put down to gain, while looking for the turn."""
_MUST_FIT, _MUST_FIT_ONE, _MUST_FIT_FAR = 0.95, 0.7, 0.5
"""A rotation is accepted only if it leaves at most this share of the misfit.

The three are for the usual case, for a single gesture, and for a rotation of over one electrode.
"""


@dataclass(frozen=True)
class Placement:
    """Channel c now lies where `turn` + c lay, or `turn` − c if `mirrored`, within each ring of channels."""

    ring: int = 0
    turn: float = 0.0
    mirrored: bool = False

    @property
    def far(self) -> bool:
        """Whether it has moved further than an armband slips, or than careful placing would leave it."""
        return self.mirrored or abs(self.turn) > 1.25

    @property
    def degrees(self) -> float:
        return round(((self.turn / (self.ring or 1) + 0.5) % 1 - 0.5) * 360, 1)

    def resembles(self, other: Placement) -> bool:
        """Whether the two are the same way up, and within about an electrode."""
        ring = max(self.ring, other.ring, 1)
        return (
            self.mirrored == other.mirrored
            and abs((self.turn - other.turn + ring / 2) % ring - ring / 2) < 1.1
        )

    def inverse(self) -> Placement:
        return self if self.mirrored else replace(self, turn=-self.turn)

    def matrix(self, layout: Layout, channels: int) -> np.ndarray:
        """The matrix that maps the features of training to those of today."""
        matrix = np.zeros((len(layout.rows), channels, len(layout.rows), channels))
        for row, mixing in enumerate(self.mixings(layout, channels)):
            matrix[row, :, row] = mixing
        return matrix.reshape(len(layout.rows) * channels, -1)

    def mixings(self, layout: Layout, channels: int) -> np.ndarray:
        """The same for each row of features, as (rows, channels now, channels before)."""
        mixings = np.tile(np.eye(channels), (len(layout.rows), 1, 1))
        if self.ring:
            # A term of two neighbouring electrodes lies halfway between them.
            between = np.array([layout.terms[term].neighbour / 2 for *_, term in layout.rows])
            places = np.arange(self.ring) + between[:, None]
            apart = (self.turn + (-places if self.mirrored else places))[:, :, None] - places[:, None]
            shares = np.maximum(0, 1 - np.abs((apart + self.ring / 2) % self.ring - self.ring / 2))
            for first in range(0, channels - self.ring + 1, self.ring):
                mixings[:, first : first + self.ring, first : first + self.ring] = shares
        return mixings


def ring_sizes(channels: int, ring: int | None) -> list[int]:
    """The size that was given, or the likely ones."""
    if ring is None and channels < _LEAST_LIKELY_RING:
        return []
    sizes = [ring] if ring is not None else sorted({channels, min(channels, _USUAL_RING)})
    return [size for size in sizes if size >= LEAST_RING]


def every_placement(channels: int, ring: int | None) -> list[Placement]:
    """No change first, and then each turn, in quarters of an electrode on a small ring."""
    placements = [Placement()]
    for size in ring_sizes(channels, ring):
        steps = 4 if size <= 2 * _USUAL_RING else 1
        turns = (np.arange(size * steps) - size * steps // 2) / steps
        placements += [
            Placement(size, turn, mirrored) for mirrored in (False, True) for turn in turns.tolist()
        ]
    return placements


def find_placement(before: np.ndarray, now: np.ndarray, layout: Layout, ring: int | None) -> Placement:
    """`before` and `now` are the same gestures' mean features. With no `ring`, the likely ones are tried."""
    before, now = (
        means.reshape(len(means), len(layout.rows), -1).transpose(1, 2, 0) for means in (before, now)
    )
    _, channels, gestures = now.shape

    def misfit(placement: Placement) -> float:
        left = now - placement.mixings(layout, channels) @ before
        left -= left.mean(axis=(0, 1))  # Each gesture may be made harder or more gently.
        left -= GAIN_SHARE * left.mean(axis=2, keepdims=True)
        return float(np.mean(left**2))

    def best(candidates: list[Placement]) -> Placement:
        return min(candidates, key=misfit)

    near, far = [Placement()], [Placement()]
    for size in ring_sizes(channels, ring):
        near += [Placement(size, step / _STEPS) for step in range(-_STEPS, _STEPS + 1)]
        # With one gesture, a flip cannot be told from a rotation.
        for mirrored in (False, True)[: 1 + (gestures > 1)]:
            rough = best([Placement(size, turn / 2, mirrored) for turn in range(-size + 1, size + 1)])
            far += [replace(rough, turn=rough.turn + step / _STEPS) for step in range(-3, 4)]
    share = _MUST_FIT if gestures > 1 else _MUST_FIT_ONE
    chosen = best(near) if misfit(best(near)) < share * misfit(Placement()) else Placement()
    return best(far) if misfit(best(far)) < _MUST_FIT_FAR * misfit(chosen) else chosen
