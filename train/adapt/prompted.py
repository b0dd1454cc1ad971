"""From a bundle and new windows to the model, scaling and settings that suit the armband as it sits now."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.bundle import Bundle
from ...core.control.decision import DecisionSettings
from ...core.errors import InputError
from ...core.examples import INPUT_SCALE, Examples
from ...core.frontend.front_end import LOG_ONE, FrontEnd
from ...core.tflite.dense import Layer, margin, read_dense, write_dense
from ...evaluation.checks import Finding
from ..linear.lda import write_discriminant
from .checks import Round, check_round
from .placement import Placement, find_placement
from .refit import Evidence, draw, refit_linear, refit_network
from .statistics import MAX_FEATURES, Statistics, scaling

_LONE_GAIN = 0.5
"""How much of one gesture's change on a channel is taken for that channel's gain."""
_RANGE_DRAWS = 1024
_MOST_DOUBLINGS = 64
"""A feature is the logarithm of a 32-bit sum."""


@dataclass(frozen=True, eq=False)
class Adapted:
    front_end: FrontEnd
    decision: DecisionSettings
    int8: bytes
    float32: bytes
    statistics: bytes
    placement: Placement
    gains: np.ndarray
    """Each channel's amplitude, as a factor on that of the place where it now lies."""
    refitted: bool
    findings: list[Finding]
    """What looks wrong with the recording."""


def open_model(bundle: Bundle) -> tuple[list[Layer], Statistics]:
    """The layers and the statistics, or an error that says why this bundle cannot be calibrated."""
    centre, gain = scaling(bundle.front_end)
    classes = len(bundle.decision.classes)
    if not bundle.statistics or len(centre) > MAX_FEATURES:
        raise InputError(
            f"this {bundle.manifest.model} bundle keeps no statistics to calibrate from; lda and myonet "
            "of up to 64 channels do. Fine-tune it with `build --from`, or build again"
        )
    try:
        layers = read_dense(bundle.model_float, len(centre))
        if not layers or len(layers[-1].bias) != classes or not (gain > 0).all():
            raise ValueError("they do not fit the model")
        stored = Statistics.unpack(bundle.statistics, classes, len(centre))
        statistics = stored.scaled(-centre * gain, 1 / gain)
        if max(np.abs(statistics.means).max(), statistics.covariance.max() ** 0.5) > _MOST_DOUBLINGS:
            raise ValueError("no signal is so large")
        return layers, statistics
    except ValueError as error:
        raise InputError(f"the bundle's statistics are damaged: {error}; build it again") from None


def adapt(bundle: Bundle, features: np.ndarray, targets: np.ndarray, ring: int | None) -> Adapted:
    """`features` are of whole windows, with one gesture among them at least."""
    front_end, rest = bundle.front_end, bundle.decision.rest_index
    layout, channels = front_end.layout, front_end.signal.channels
    layers, old = open_model(bundle)
    seen, new = np.unique(targets), Statistics.of(features, targets)
    gestures, made = seen[seen != rest], new.means[seen != rest]
    refitted = len(gestures) > 1 or len(seen) == len(old.means)

    placement = find_placement(old.means[gestures], made, layout, ring)
    turn = placement.matrix(layout, channels)
    shift = (made - old.means[gestures] @ turn.T).mean(axis=0)
    by_channel = shift.reshape(-1, channels).mean(axis=0)
    if not refitted:
        by_channel = by_channel.mean() + _LONE_GAIN * (by_channel - by_channel.mean())
        shift = np.tile(by_channel, len(layout.rows))
    moved = Statistics(old.means @ turn.T + shift, turn @ old.covariance @ turn.T)
    if refitted and rest in seen:
        # Rest is mostly noise, which gain does not move as it moves a gesture, and there is plenty of it.
        moved.means[rest] = new.means[seen == rest][0]

    old_centre, old_gain = scaling(front_end)
    usual_margin = margin(layers, old.scaled(old_centre, old_gain).means)
    offsets, gains = (turn @ old_centre + shift) * LOG_ONE, (turn @ front_end.gains).clip(1)
    front_end = replace(front_end, offsets=_integers(offsets), gains=_integers(gains))
    centre, gain = scaling(front_end)
    # The first layer turns each input back to what it would have been in training.
    back = old_gain[:, None] * placement.inverse().matrix(layout, channels)
    weights, bias = layers[0]
    bias = bias + (back @ (centre - shift) - old_centre * old_gain) @ weights
    layers[0] = Layer((back / gain).T @ weights, bias)

    def by_row(means: np.ndarray) -> np.ndarray:
        return means.reshape(len(means), -1, channels)

    evidence = Evidence(moved, new, seen, features, targets, channels)
    if refitted and len(layers) == 1:
        layers = refit_linear(evidence, centre, gain, usual_margin)
    elif refitted:
        layers = refit_network(layers, evidence, centre, gain, rest)
    now = evidence.blended() if refitted else moved
    return Adapted(
        front_end,
        _with_efforts(bundle.decision, old.means[:, :channels], now.means[:, :channels]),
        *_write(layers, now, features, centre, gain),
        now.scaled(centre, gain).pack(),
        placement,
        np.exp2(by_channel),
        refitted,
        check_round(Round(bundle.decision, layout, by_row(old.means), by_row(new.means), seen), ring),
    )


def _integers(values: np.ndarray) -> tuple[int, ...]:
    return tuple(np.rint(values).astype(np.int64).tolist())


def _write(
    layers: list[Layer], now: Statistics, features: np.ndarray, centre: np.ndarray, gain: np.ndarray
) -> tuple[bytes, bytes]:
    """The int8 ranges must hold every class, recorded today or not."""
    drawn = now.means[np.arange(_RANGE_DRAWS) % len(now.means)]
    drawn = drawn + draw(now.covariance, _RANGE_DRAWS, np.random.default_rng(0))
    typical = np.r_[drawn, features[:: max(1, len(features) // _RANGE_DRAWS)]]
    inputs = np.rint((typical - centre) * gain / INPUT_SCALE).clip(-128, 127).astype(np.int8)
    unused = np.zeros(len(inputs), int)
    examples = Examples(inputs, unused, unused, unused)
    if len(layers) == 1:
        return write_discriminant(layers[0].weights * INPUT_SCALE, layers[0].bias, examples)
    return write_dense(layers, examples.floats())


def _with_efforts(decision: DecisionSettings, before: np.ndarray, now: np.ndarray) -> DecisionSettings:
    """Speed keeps its range: each end moves as the amplitude of rest, or of the gesture, has moved."""
    factors = np.exp2(now).sum(axis=1) / np.exp2(before).sum(axis=1)
    classes = []
    for each, factor in zip(decision.classes, factors, strict=True):
        high = min(round(each.effort_high * factor) + 1, 2**31 - 1)
        low = each.effort_low * (factors[decision.rest_index] if decision.rest_index >= 0 else factor)
        classes.append(replace(each, effort_low=round(min(low, 0.75 * high)), effort_high=high))
    return replace(decision, classes=tuple(classes))
