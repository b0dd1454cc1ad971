"""The model, scaling and settings that suit the electrodes as they sit now, once their placement is known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.bundle import Bundle
from ...core.control.decision import DecisionSettings
from ...core.errors import InputError
from ...core.examples import INPUT_SCALE, Examples
from ...core.frontend.front_end import LOG_ONE, FrontEnd
from ...core.tflite.classifier import Classifier
from ...core.tflite.dense import Layer, margin, read_dense, write_dense
from ...evaluation.checks import Finding
from ..gate.carry import carry_gate
from ..linear.lda import write_discriminant
from .fit_measure import with_fit
from .gains import amplitude_rows, gains_in
from .placement import Placement
from .refit import Evidence, Recipe, draw, refit_linear, refit_network
from .statistics import MAX_FEATURES, Statistics, scaling, sees_amplitude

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
    """Each channel's gain, relative to the channel that lay in its place in training."""
    refitted: bool
    findings: list[Finding]
    """What looks wrong with the recording."""
    inputs: np.ndarray
    targets: np.ndarray
    """The windows that it learned from, as the new model's int8 inputs, and their classes."""


def classifier_of(bundle: Bundle) -> DecisionSettings:
    if not isinstance(bundle.decision, DecisionSettings):
        raise InputError("only a classifier can be calibrated; record again, and build this controller anew")
    return bundle.decision


def open_model(bundle: Bundle) -> tuple[list[Layer], Statistics]:
    """The layers and the statistics, or an error that says why this bundle cannot be calibrated."""
    centre, gain = scaling(bundle.front_end)
    classes = len(classifier_of(bundle).classes)
    if bundle.manifest.recorded().features and not sees_amplitude(bundle.front_end.layout):
        raise InputError(
            "calibration needs the feature mav, which this bundle lacks; build again with it among --features"
        )
    if not bundle.statistics or len(centre) > MAX_FEATURES:
        raise InputError(
            f"this {bundle.manifest.model} bundle keeps no statistics to calibrate from; lda and myonet "
            "of up to 64 channels do. Fine-tune it with `build --from`, or build again"
        )
    try:
        layers = read_dense(bundle.model_float, len(centre))
        if not layers or len(layers[-1].bias) != classes or not (gain > 0).all():
            raise ValueError("they do not fit the model")
        statistics = Statistics.kept(bundle.statistics, classes, bundle.front_end)
        if max(np.abs(statistics.means).max(), statistics.covariance.max() ** 0.5) > _MOST_DOUBLINGS:
            raise ValueError("no signal is so large")
        return layers, statistics
    except ValueError as error:
        raise InputError(f"the bundle's statistics are damaged: {error}; build it again") from None


def remake(
    bundle: Bundle,
    placement: Placement,
    shift: np.ndarray,
    features: np.ndarray,
    targets: np.ndarray,
    recipe: Recipe | None,
    findings: list[Finding],
) -> Adapted:
    """`shift` is added to each feature after the rotation. With no `recipe`, nothing else changes."""
    front_end, decision = bundle.front_end, classifier_of(bundle)
    layout, channels = front_end.layout, front_end.signal.channels
    layers, old = open_model(bundle)
    turn = placement.matrix(layout, channels)
    moved = Statistics(old.means @ turn.T + shift, turn @ old.covariance @ turn.T)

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

    # Confidence depends on the losing logits too, so they must not clip sooner than they did.
    reach = 127 * Classifier(bundle.model_int8, reference=True).logit_scale
    now = kept = moved
    if recipe:
        evidence = Evidence.of(moved, features, targets, channels, decision.rest_index, recipe)
        if len(layers) == 1:
            layers = refit_linear(evidence, centre, gain, usual_margin)
        else:
            layers = refit_network(layers, evidence, centre, gain, amplitude_rows(layout).repeat(channels))
        now, kept = evidence.blended(), evidence.pooled(shift)
    unturn = placement.inverse().mixings(layout, channels)[0]
    decision = carry_gate(decision, layout, unturn, shift[:channels], features, targets)
    decision = with_fit(decision, front_end, now.means)
    return Adapted(
        front_end,
        _with_efforts(decision, old.means[:, :channels], now.means[:, :channels]),
        *_write(layers, now, features, centre, gain, reach),
        kept.scaled(centre, gain).pack(),
        placement,
        np.exp2(gains_in(layout, shift)),
        recipe is not None,
        findings,
        _int8(features, centre, gain),
        targets,
    )


def _int8(features: np.ndarray, centre: np.ndarray, gain: np.ndarray) -> np.ndarray:
    return np.rint((features - centre) * gain / INPUT_SCALE).clip(-128, 127).astype(np.int8)


def _integers(values: np.ndarray) -> tuple[int, ...]:
    return tuple(np.rint(values).astype(np.int64).tolist())


def _write(
    layers: list[Layer],
    now: Statistics,
    features: np.ndarray,
    centre: np.ndarray,
    gain: np.ndarray,
    reach: float,
) -> tuple[bytes, bytes]:
    """The int8 ranges must hold every class, recorded today or not."""
    drawn = now.means[np.arange(_RANGE_DRAWS) % len(now.means)]
    drawn = drawn + draw(now.covariance, _RANGE_DRAWS, np.random.default_rng(0))
    typical = np.r_[drawn, features[:: max(1, len(features) // _RANGE_DRAWS)]]
    inputs = _int8(typical, centre, gain)
    unused = np.zeros(len(inputs), int)
    examples = Examples(inputs, unused, unused, unused)
    if len(layers) == 1:
        return write_discriminant(layers[0].weights * INPUT_SCALE, layers[0].bias, examples, reach)
    return write_dense(layers, examples.floats())


def _with_efforts(decision: DecisionSettings, before: np.ndarray, now: np.ndarray) -> DecisionSettings:
    """Keep the range of speeds: its low end follows rest's amplitude, and its high end the gesture's."""
    factors = np.exp2(now).sum(axis=1) / np.exp2(before).sum(axis=1)
    classes = []
    for each, factor in zip(decision.classes, factors, strict=True):
        high = min(round(each.effort_high * factor) + 1, 2**31 - 1)
        low = each.effort_low * (factors[decision.rest_index] if decision.rest_index >= 0 else factor)
        classes.append(replace(each, effort_low=round(min(low, 0.75 * high)), effort_high=high))
    return replace(decision, classes=tuple(classes))
