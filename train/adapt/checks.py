"""Checks that a prompted round contains the gestures that were asked for.

A model learns whatever it is given, and then scores well on it: rest, noise, or open and close swapped. So
these checks compare the round with the earlier training. docs/calibration.md has the measurements.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.control.decision import DecisionSettings
from ...core.frontend.layout import Layout
from ...evaluation.checks import OPENING_NAMES, Finding
from ...recordings.labels.gesture_names import name_key
from .placement import GAIN_SHARE, every_placement

_LEAST_ACTIVITY, _LEAST_VARIETY = 0.3, 0.3
"""As shares of the values in training. Correct rounds keep 0.65 or more of their activity."""
_CLEAR_ACTIVITY = 1.0
"""In log2 units above rest. A gesture that was weaker than this in training may look like rest."""
_SWAP_DOUBTFUL, _SWAP_PER_GESTURE = 2.0, 1.25
"""How much a swap must lower the misfit, in units of one gesture's misfit.

The limit rises with the number of gestures, since more pairs can fit by chance.
"""
_LEAST_MISFIT, _FAR_COST, _LEVEL_SHARE = 0.02, 2.0, 0.7
_AGAIN = "Record again, making each gesture when it is asked for."
_CLOSING_NAMES = frozenset(("close", "hand close", "close hand", "fist", "power"))


@dataclass(frozen=True, eq=False)
class Round:
    """Mean features, as (classes, rows, channels): `before` of every class, and `now` of those `seen`."""

    decision: DecisionSettings
    layout: Layout
    before: np.ndarray
    now: np.ndarray
    seen: np.ndarray

    @property
    def gestures(self) -> np.ndarray:
        return self.seen[self.seen != self.decision.rest_index]

    @property
    def made(self) -> np.ndarray:
        return self.now[self.seen != self.decision.rest_index]

    def name(self, target: int) -> str:
        return f"{self.decision.classes[target].name:.60}"

    def is_among(self, target: int, names: frozenset[str]) -> bool:
        return name_key(self.name(target)) in names


def opens_and_closes(decision: DecisionSettings) -> np.ndarray:
    """For each pair of classes, whether by their names one opens the hand and the other closes it."""
    opens, closes = (
        [name_key(each.name) in names for each in decision.classes]
        for names in (OPENING_NAMES, _CLOSING_NAMES)
    )
    return np.outer(opens, closes) | np.outer(closes, opens)


def check_round(found: Round, ring: int | None) -> list[Finding]:
    """Check the round.

    Only the first kind of fault is reported, since it makes the later checks meaningless.
    """
    return [*_activity(found)] or [*_variety(found)] or [*_swap(found, ring)]


def _activity(found: Round) -> Iterator[Finding]:
    """How far each gesture rises above rest on its strongest channel, whichever that now is."""
    rest = found.decision.rest_index
    if rest < 0:
        return
    rest_now = found.now[found.seen == rest][0] if rest in found.seen else found.before[rest]
    before = (found.before[found.gestures] - found.before[rest])[:, 0].max(axis=1)
    now = (found.made - rest_now)[:, 0].max(axis=1)
    if now.sum() < _LEAST_ACTIVITY * before.sum():
        yield Finding(
            "unusable",
            "The recording holds only rest or noise: the gestures are no stronger than rest. "
            f"Check that the electrodes touch the skin. {_AGAIN}",
        )
        return
    for target in found.gestures[(before > _CLEAR_ACTIVITY) & (now < _LEAST_ACTIVITY / 2 * before)].tolist():
        yield Finding(
            "unusable" if found.is_among(target, OPENING_NAMES | _CLOSING_NAMES) else "doubtful",
            f"The recording of {found.name(target)} looks like rest. Record again, and make it firmly.",
        )


def _variety(found: Round) -> Iterator[Finding]:
    def variety(means: np.ndarray) -> float:
        patterns = means - means.mean(axis=(1, 2), keepdims=True)
        return float(np.sqrt(patterns.var(axis=0).mean()))

    if variety(found.made) < _LEAST_VARIETY * variety(found.before[found.gestures]):
        yield Finding(
            "unusable",
            "All the gestures look alike, as noise or one repeated gesture does. "
            f"Check the electrodes. {_AGAIN}",
        )


def _swap(found: Round, ring: int | None) -> Iterator[Finding]:
    """Find the best placement for each order of the gestures, since a half turn can look like a swap."""
    gestures, channels = found.gestures, found.now.shape[2]
    if len(gestures) < 2:
        return
    before, now = (
        means - _LEVEL_SHARE * means.mean(axis=(1, 2), keepdims=True)
        for means in (found.before[gestures], found.made)
    )
    # The misfit with two gestures swapped; on the diagonal, with none.
    misfits = np.full((len(gestures),) * 2, np.inf)
    for placement in every_placement(channels, ring):
        turned = np.einsum("rij,grj->gri", placement.mixings(found.layout, channels), before)
        turned += GAIN_SHARE * (now - turned).mean(axis=0)
        a, b = now.reshape(len(now), -1), turned.reshape(len(now), -1)
        costs = ((a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T) / a.shape[1]
        own = np.diag(costs)
        swapped = own.sum() + costs + costs.T - own - own[:, None]
        misfits = np.minimum(misfits, swapped * (_FAR_COST if placement.far else 1))
    evidence = (misfits[0, 0] - misfits) / (misfits / len(gestures) + _LEAST_MISFIT)

    limits = np.full_like(evidence, _SWAP_PER_GESTURE * (len(gestures) - 1))
    limits[opens_and_closes(found.decision)[np.ix_(gestures, gestures)]] = min(limits[0, 0], _SWAP_DOUBTFUL)
    certain = evidence > limits
    pair = np.unravel_index(
        np.argmax(np.where(certain, evidence, 0) if certain.any() else evidence), limits.shape
    )
    if certain[pair] or evidence[pair] > _SWAP_DOUBTFUL:
        first, second = (found.name(gestures[index]) for index in sorted(pair))
        yield Finding(
            "unusable" if certain[pair] else "doubtful",
            f"Two gestures {'appear' if certain[pair] else 'may be'} swapped: "
            f"{first} looks like the {second} of before. {_AGAIN}",
        )
