"""Adapts a bundle from windows whose gestures were prompted, so that their labels are known."""

from __future__ import annotations

import numpy as np

from ...core.bundle import Bundle
from .checks import Round, check_round
from .gains import gains_in, shift_by
from .model import Adapted, classifier_of, open_model, remake
from .placement import find_placement
from .refit import Recipe
from .statistics import Statistics

_LONE_GAIN = 0.5
"""How much of one gesture's change on a channel is taken for that channel's gain."""
_DOUBT, _STEPS = 0.3, 300
_MOST_ROUNDS = 4
"""The latest round counts as one of at most this many, so that the oldest ones fade."""


def adapt(
    bundle: Bundle, features: np.ndarray, targets: np.ndarray, ring: int | None, rounds: int = 1
) -> Adapted:
    """`features` are of whole windows, with one gesture among them at least.

    `rounds` is how many prompted rounds the bundle has had, its build among them.
    """
    layout, channels, rest = bundle.front_end.layout, bundle.signal.channels, classifier_of(bundle).rest_index
    _, old = open_model(bundle)
    seen, new = np.unique(targets), Statistics.of(features, targets)
    gestures, made = seen[seen != rest], new.means[seen != rest]
    before, now = (each.means.reshape(len(each.means), -1, channels) for each in (old, new))
    findings = check_round(Round(classifier_of(bundle), layout, before, now, seen), ring)

    placement = find_placement(old.means[gestures], made, layout, ring)
    shift = (made - old.means[gestures] @ placement.matrix(layout, channels).T).mean(axis=0)
    if len(gestures) > 1 or len(seen) == len(old.means):
        recipe = Recipe(np.ones(len(old.means)), _DOUBT, _STEPS, None, 1 / min(rounds + 1, _MOST_ROUNDS))
        return remake(bundle, placement, shift, features, targets, recipe, findings)
    gains = gains_in(layout, shift)
    shift = shift_by(layout, gains.mean() + _LONE_GAIN * (gains - gains.mean())).ravel()
    return remake(bundle, placement, shift, features, targets, None, findings)
