"""Finds which gesture each hold is and how the electrodes sit, together, by a beam search.

A hold's profile is modelled as its class's old mean at some placement, plus three Gaussian terms: the
channels' gains, which all gestures share; how that class is made today; and the hold's own noise. So holds of
one class are expected to be alike. The spreads were measured on half of the people of myo-visits, and are in
log2 units.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.frontend.front_end import FrontEnd
from ...core.frontend.layout import Layout
from .gains import shift_by
from .holds import Holds, levels, profile
from .placement import Placement
from .statistics import Statistics

# Each has a row for amplitude and one for likeness to the neighbour. The columns are for the mean of the
# channels, the first Fourier component round the ring, and all higher components.
_GAINS = ((0.45, 0.18, 0.12), (0.077, 0.059, 0.036))
_GESTURE_TODAY = ((0.41, 0.38, 0.25), (0.135, 0.118, 0.096))
_REST_TODAY = ((0.9, 0.55, 0.25), (0.128, 0.12, 0.075))
_GESTURE_HOLD = ((1.18, 0.42, 0.24), (0.144, 0.117, 0.081))
_REST_HOLD = ((0.98, 0.49, 0.28), (0.168, 0.137, 0.095))
_USUAL_HOLD_S, _NOISY_S = 4.0, 3.0
"""A hold's own spread is that of the first length, and grows for holds shorter than the second."""

# In natural log odds.
_REST_PRIOR, _STRANGE_PRIOR, _MIRRORED_PRIOR, _FAR_PRIOR = 2.5, -10.0, -6.0, -5.0
_DIP_WEIGHT, _ALONE_WEIGHT, _MOST_ALONE, _MOST_DISCRIMINANT = 4.0, 0.5, 10.0, 4.0
_USUAL_TURN, _DISCRIMINANT_TEMPERATURE = 0.5, 3.0
_TRUST = 0.3
"""Holds are not independent, so their log likelihood has only this weight against the placement's prior."""
_BEAM, _WIDE_STEPS = 60, 10


@dataclass(frozen=True, eq=False)
class Labelling:
    placement: Placement
    chances: np.ndarray
    """Probabilities, as (holds, classes).

    One minus a row's sum is the chance that the hold is of no class.
    """
    score: float
    """The logarithm of its odds against every hold being no class."""


class Labeller:
    """Holds and the old classes, at each of `placements`."""

    def __init__(
        self,
        old: Statistics,
        rest: int,
        front_end: FrontEnd,
        holds: Holds,
        placements: list[Placement],
        gains: np.ndarray,
    ) -> None:
        """`gains` is a guess at each channel's gain, in log2 units."""
        layout = front_end.layout
        classes, channels, weights = len(old.means), len(gains), profile(layout)
        basis, fineness = _fourier(channels)

        def variances(spreads: tuple[tuple[float, ...], ...]) -> np.ndarray:
            table = np.square(spreads)[: len(weights), fineness]
            table[:, 0] *= channels / 8
            return table.ravel().astype(np.float32)

        def by_row(features: np.ndarray) -> np.ndarray:
            return features.reshape(len(features), -1, channels)

        def spectra(features: np.ndarray) -> np.ndarray:
            return (weights @ features @ basis.T).reshape(len(features), -1).astype(np.float32)

        def turned(placement: Placement) -> np.ndarray:
            return np.einsum("rij,krj->kri", placement.mixings(layout, channels), by_row(old.means))

        shift = shift_by(layout, gains)
        self.placements, self._seconds = placements, holds.seconds
        self._values = spectra(by_row(holds.means()) - shift)
        self._means = np.array([spectra(turned(placement)) for placement in placements])
        self._moves = (np.arange(classes) != rest)[:, None]
        self._gains = variances(_GAINS)
        self._today = np.where(self._moves, variances(_GESTURE_TODAY), variances(_REST_TODAY))
        self._own = np.where(self._moves, variances(_GESTURE_HOLD), variances(_REST_HOLD))
        self._levels = levels(front_end, holds.means())
        self._hints = self._alone() + _discriminant(old, layout, by_row(holds.settled()) - shift, placements)
        self._hints += ~self._moves[:, 0] * (_REST_PRIOR + _DIP_WEIGHT * _dips(self._levels))[:, None]
        self._hints *= np.minimum(1, holds.seconds)[:, None]

    def search(self, allowed: np.ndarray) -> Labelling:
        """The likeliest labels, among the placements of the mask `allowed`."""
        classes, width = self._today.shape
        places = np.flatnonzero(allowed)
        scores = np.array([_prior(self.placements[place]) for place in places]) / _TRUST
        counts = np.zeros((len(places), classes, 1), np.float32)
        sums = np.zeros((len(places), classes, width), np.float32)
        labels = np.zeros((len(places), len(self._values)), int)
        noises = ((1 + _NOISY_S / self._seconds) / (1 + _NOISY_S / _USUAL_HOLD_S)).astype(np.float32)
        strange = self._strange() - 0.5 * width * np.log(noises)
        # Long, firm holds are the most informative, so they come first, while the beam is wide.
        order = np.argsort(-(self._levels - self._levels.min() + 0.3) * np.minimum(self._seconds, 3))
        for step, hold in enumerate(order):
            left = self._values[hold] - self._means[places]
            expected, variance = self._expect(counts, sums)
            likely = _log_normal(left - expected, variance + self._own * noises[hold])
            tried = np.c_[
                likely + self._hints[places, hold] - strange[hold], np.full(len(places), _STRANGE_PRIOR)
            ]
            tried = (scores[:, None] + tried).ravel()
            best = np.argsort(-tried)[: _BEAM * (3 if step < _WIDE_STEPS else 1)]
            parents, chosen = np.divmod(best, classes + 1)
            places, counts, sums, labels = places[parents], counts[parents], sums[parents], labels[parents]
            scores, labels[:, hold] = tried[best], chosen
            rows = np.flatnonzero(chosen < classes)
            counts[rows, chosen[rows]] += 1 / noises[hold]
            sums[rows, chosen[rows]] += left[parents[rows], chosen[rows]] / noises[hold]
        odds = np.exp(_TRUST * (scores - scores[0]))
        chances = np.tensordot(odds / odds.sum(), np.eye(classes + 1)[labels], 1)
        return Labelling(self.placements[places[0]], chances[:, :classes], float(_TRUST * scores[0]))

    def _expect(self, counts: np.ndarray, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each class lies from its old mean today, and its variance, given the holds so far."""
        weights = 1 / (self._own + self._today * counts)
        precision = 1 / self._gains + (self._moves * counts * weights).sum(axis=1, keepdims=True)
        gains = (self._moves * sums * weights).sum(axis=1, keepdims=True) / precision
        unseen = self._own * weights
        expected = self._moves * unseen * gains + self._today * weights * sums
        return expected, self._today * unseen + self._moves * unseen**2 / precision

    def _strange(self) -> np.ndarray:
        """Each hold's likelihood if it is of no class, but of about the same size as the classes."""
        means = self._means[0]
        variance = 1.5 * (means.var(axis=0) + self._today[-1] + self._own[-1] + self._gains)
        return _log_normal(self._values - means.mean(axis=0), variance)

    def _alone(self) -> np.ndarray:
        """Judge each hold by itself. Otherwise a gesture that was never made would claim some of the rest."""
        variance = self._today + self._own + self._moves * self._gains
        likely = np.array([_log_normal(self._values[:, None] - means, variance) for means in self._means])
        likely += _REST_PRIOR * ~self._moves[:, 0]
        return _ALONE_WEIGHT * np.maximum(likely - likely.max(axis=2, keepdims=True), -_MOST_ALONE)


def _discriminant(
    old: Statistics, layout: Layout, values: np.ndarray, placements: list[Placement]
) -> np.ndarray:
    """What this wearer's own spread says of each hold, as (placements, holds, classes)."""
    covariance = 0.9 * old.covariance + np.diag(0.1 * np.diag(old.covariance) + 1e-6)
    weights = np.linalg.solve(covariance, old.means.T)
    bias, channels = -0.5 * np.einsum("cf,fc->c", old.means, weights), values.shape[2]
    by_row, flat = weights.reshape(len(layout.rows), channels, -1), values.reshape(len(values), -1)
    backs = (placement.inverse().mixings(layout, channels).transpose(0, 2, 1) for placement in placements)
    logits = np.array([flat @ (back @ by_row).reshape(weights.shape) + bias for back in backs])
    logits = (logits - logits.max(axis=2, keepdims=True)) / _DISCRIMINANT_TEMPERATURE
    return np.maximum(logits - np.log(np.exp(logits).sum(axis=2, keepdims=True)), -_MOST_DISCRIMINANT)


def _dips(levels: np.ndarray) -> np.ndarray:
    """Up to 1 for a hold that is weaker than its neighbours, as rest is; down to -1 for a stronger one."""
    around = np.r_[levels[0], levels, levels[-1]]
    before, after = around[:-2], around[2:]
    return (np.maximum(before, after) - levels).clip(0, 1) - (levels - np.minimum(before, after)).clip(0, 1)


def _prior(placement: Placement) -> float:
    return (
        _MIRRORED_PRIOR if placement.mirrored else max(-0.5 * (placement.turn / _USUAL_TURN) ** 2, _FAR_PRIOR)
    )


def _log_normal(deviations: np.ndarray, variances: np.ndarray) -> np.ndarray:
    return -0.5 * (deviations**2 / variances + np.log(variances)).sum(axis=-1)


def _fourier(channels: int) -> tuple[np.ndarray, np.ndarray]:
    """An orthonormal Fourier basis round the channels, and each one's column in the tables of spreads."""
    waves = np.arange(channels)
    angles = 2 * np.pi * np.outer(waves, waves) / channels
    return (np.cos(angles) + np.sin(angles)) / np.sqrt(channels), np.minimum(waves, channels - waves).clip(
        0, 2
    )
