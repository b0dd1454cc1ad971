"""Adapts a bundle from ordinary use, with no labels. docs/calibration.md has the measurements.

The labels are guesses, so the classes change little, unless a rotation has made the old model useless.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.bundle import Bundle
from ...core.errors import CalibrationRefused
from ...core.frontend.front_end import LOG_ONE
from ...core.tflite.dense import activations
from ...evaluation.checks import Finding
from .checks import opens_and_closes
from .gains import gains_in
from .holds import Holds, amplitudes, find_holds, levels
from .labelling import Labeller, Labelling
from .model import Adapted, classifier_of, open_model, remake
from .placement import Placement, every_placement
from .refit import Recipe
from .statistics import Statistics, scaling

MOST_SECONDS = 300
"""Of a longer signal, the latest part is used."""
_PASSES = 2
"""The second pass starts from the gains that the first found."""
_HALF_TRUSTED_S, _SHIFT_DOUBT = 2.2, 1.0
_DOUBT, _STEPS, _WAY, _WAY_WITHOUT_RING = 0.15, 60, 0.6, 0.35
_REACH, _REACH_IF_TURNED, _TURNED = 0.9, 1.5, 0.6
"""A class is not refined if it has moved this far, in distances to its nearest neighbour."""
_LEAST_SECONDS, _LEAST_GESTURES, _LEAST_EACH_S, _LEAST_RISE = 15.0, 3, 1.5, 0.7
_LEAST_LEAD, _SAME_LABELS = 20.0, 0.9
_ODD_CHANNEL = 2.0
"""In log2 units."""
_PROMPTED = "Recalibrate with prompts."


@dataclass(frozen=True, eq=False)
class _Guess:
    """A labelling, and what follows from it."""

    bundle: Bundle
    old: Statistics
    holds: Holds
    labelling: Labelling

    @property
    def placement(self) -> Placement:
        return self.labelling.placement

    @property
    def turned(self) -> bool:
        return self.placement.mirrored or abs(self.placement.turn) > _TURNED

    @cached_property
    def means(self) -> np.ndarray:
        """The old class means, rotated."""
        return (
            self.old.means
            @ self.placement.matrix(self.bundle.front_end.layout, self.bundle.signal.channels).T
        )

    @cached_property
    def seconds(self) -> np.ndarray:
        """The length of each hold that is surely a gesture, as (holds, classes)."""
        moves = np.arange(len(self.means)) != classifier_of(self.bundle).rest_index
        return (self.labelling.chances > 0.5) * moves * self.holds.seconds[:, None]

    @cached_property
    def trust(self) -> np.ndarray:
        total = self.seconds.sum(axis=0)
        return total / (total + _HALF_TRUSTED_S)

    @cached_property
    def changes(self) -> np.ndarray:
        return self.seconds.T @ self.holds.means() / self.seconds.sum(axis=0).clip(1e-9)[:, None] - self.means

    @cached_property
    def shift(self) -> np.ndarray:
        return self.trust @ self.changes / (self.trust.sum() + _SHIFT_DOUBT)

    @property
    def gains(self) -> np.ndarray:
        return gains_in(self.bundle.front_end.layout, self.shift)

    def recipe(self, ringed: bool) -> Recipe:
        apart = np.linalg.norm(self.means[:, None] - self.means, axis=2)
        np.fill_diagonal(apart, np.inf)
        moved = np.linalg.norm(self.changes - self.shift, axis=1) / apart.min(axis=1).clip(1e-9)
        belief = self.trust * ((_REACH_IF_TURNED if self.turned else _REACH) - moved).clip(0, 1)
        belief[np.arange(len(belief)) == classifier_of(self.bundle).rest_index] = 1
        return Recipe(belief, _DOUBT, _STEPS, _WAY if ringed else _WAY_WITHOUT_RING, 0.0)


def adapt_unprompted(bundle: Bundle, stretches: Sequence[np.ndarray], ring: int | None) -> Adapted:
    """`stretches` are unbroken runs of int32 counts. An unusable finding says that the result is not sure."""
    front_end, channels, (_, old) = bundle.front_end, bundle.signal.channels, open_model(bundle)
    found = (front_end.stream(scaled=False).push(counts).inputs for counts in stretches)
    holds = find_holds(front_end, [each.reshape(len(each), -1) / LOG_ONE for each in found if len(each)])
    if not holds.windows:
        raise CalibrationRefused(_too_little(0, 0))
    placements, gains = every_placement(channels, ring), np.zeros(channels)
    for _ in range(_PASSES):
        labeller = Labeller(old, classifier_of(bundle).rest_index, front_end, holds, placements, gains)
        guess = _Guess(bundle, old, holds, labeller.search(np.ones(len(placements), bool)))
        gains = guess.gains
    if not guess.seconds.any():
        raise CalibrationRefused(_too_little(0, 0))
    reasons = [*_electrodes(guess)] or [*_enough(guess)] or [*_rivals(guess, labeller), *_exchanged(guess)]
    sure, labels = np.nonzero(guess.labelling.chances > 0.5)
    features = np.concatenate([holds.windows[hold] for hold in sure])
    targets = np.repeat(labels, [len(holds.windows[hold]) for hold in sure])
    findings = [Finding("unusable", reason) for reason in reasons]
    recipe = guess.recipe(ringed=len(placements) > 1)
    return remake(bundle, guess.placement, guess.shift, features, targets, recipe, findings)


def _too_little(seconds: float, gestures: int) -> str:
    return (
        f"The signal holds too little use: {seconds:.0f} s of firm gestures, of {gestures} kinds. "
        "Use the hand for a minute or two, with several gestures and some rest, and try again."
    )


def _enough(guess: _Guess) -> Iterator[str]:
    """Everyday activity can be taken for gestures too, but it does not rise as far above rest."""
    front_end, rest = guess.bundle.front_end, classifier_of(guess.bundle).rest_index
    now, before = levels(front_end, guess.holds.means()), levels(front_end, guess.means)
    firm = guess.seconds
    if rest >= 0:
        quiet = min(np.quantile(now, 0.1), before[rest] + max(guess.gains.mean(), 0) + 1)
        rises = (now - quiet)[:, None] - _LEAST_RISE * (before - before[rest])
        firm = firm * (rises > 0)
        if (guess.seconds * rises).sum() < 0:
            yield f"Most of the activity is too weak to be the gestures. {_PROMPTED}"
    kinds = int((firm.sum(axis=0) >= _LEAST_EACH_S).sum())
    if firm.sum() < _LEAST_SECONDS or kinds < min(_LEAST_GESTURES, len(before) - (rest >= 0)):
        yield _too_little(firm.sum(), kinds)


def _electrodes(guess: _Guess) -> Iterator[str]:
    """A channel that never rises, or never falls, as far as any did in training."""
    front_end = guess.bundle.front_end
    now, before = (amplitudes(front_end, each) for each in (guess.holds.means(), guess.old.means))
    for sign, fault in ((1, "weaker"), (-1, "noisier")):
        reach, usual = ((sign * each).max(axis=0) for each in (now, before))
        if (reach - np.median(reach)).min() < (usual - np.median(usual)).min() - _ODD_CHANNEL:
            yield f"Channel {reach.argmin() + 1} is far {fault} than the others. Check its electrode."


def _rivals(guess: _Guess, labeller: Labeller) -> Iterator[str]:
    """Another placement that explains the signal nearly as well, and with other gestures."""
    others = np.array([not guess.placement.resembles(each) for each in labeller.placements])
    if not others.any():
        return
    rival = replace(guess, labelling=labeller.search(others))
    every_gesture = guess.trust.astype(bool).sum() == len(guess.trust) - (
        classifier_of(guess.bundle).rest_index >= 0
    )
    same = (
        every_gesture and np.minimum(guess.seconds, rival.seconds).sum() > _SAME_LABELS * guess.seconds.sum()
    )
    if guess.labelling.score - rival.labelling.score < _LEAST_LEAD and not same:
        yield f"The armband may sit in either of two ways, and a wrong guess would swap gestures. {_PROMPTED}"


def _exchanged(guess: _Guess) -> Iterator[str]:
    """Unless the armband has rotated, the gesture that opened the hand must not become the one that closes
    it.
    """
    layers, _ = open_model(guess.bundle)
    centre, gain = scaling(guess.bundle.front_end)
    before = activations(layers, (guess.holds.settled() - centre) * gain)[-1].argmax(axis=1)
    opposite = opens_and_closes(classifier_of(guess.bundle))[before]
    if not guess.turned and ((guess.seconds * opposite).sum(axis=0) > guess.seconds.sum(axis=0) / 2).any():
        yield f"The result would exchange opening and closing. {_PROMPTED}"
