"""Adapts a gate to a calibration. It is not retrained, so it keeps the activity that it learned."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...core.control.decision import DecisionSettings
from ...core.control.gate import INPUT_SHIFT, SPANS, UNITS
from ...core.frontend.front_end import LOG_ONE
from ...core.frontend.layout import Layout
from .network import integers

_SHARE_BELOW, _MARGIN = 0.1, 1.0
"""At most this share of a class's new windows may fail to pass the gate by this margin."""
_MOST_ALLOWANCE = 50.0


def carry_gate(
    decision: DecisionSettings,
    layout: Layout,
    back: np.ndarray,
    gains: np.ndarray,
    features: np.ndarray,
    targets: np.ndarray,
) -> DecisionSettings:
    """A channel's old amplitude is `back` @ (the new amplitudes − `gains`), all in log2 units.

    `features` are the model's inputs, also in log2 units, for new windows of the classes `targets`.
    """
    if not (gate := decision.gate):
        return decision
    weights = np.rint(np.einsum("ous,on->nus", np.reshape(gate.unit_weights, (-1, UNITS, SPANS)), back))
    inputs = _gate_inputs(features, layout, gate.edges)
    # The biases make up for the gains, and for the rounding of the weights at a usual input.
    usual = inputs.mean(axis=0)
    before = np.einsum(
        "ous,so->u", np.reshape(gate.unit_weights, (-1, UNITS, SPANS)), (usual - gains) @ back.T
    )
    weights = weights.clip(-128, 127)
    biases = gate.unit_biases + (before - np.einsum("nus,sn->u", weights, usual)) * (LOG_ONE >> INPUT_SHIFT)
    gate = replace(gate, unit_weights=integers(weights), unit_biases=integers(biases), allowances=())

    scores = gate.scores(np.rint(inputs * LOG_ONE).astype(np.int32))
    allowances = np.zeros(len(decision.classes))
    for target in np.unique(targets):
        needed = 0 if target == decision.rest_index else gate.threshold
        allowances[target] = needed + _MARGIN - np.quantile(scores[targets == target, target], _SHARE_BELOW)
    allowances = allowances.clip(0, _MOST_ALLOWANCE).round(2)
    return replace(decision, gate=replace(gate, allowances=tuple(allowances.tolist())))


def _gate_inputs(features: np.ndarray, layout: Layout, edges: tuple[int, ...]) -> np.ndarray:
    """Each span's amplitude is the sum of those of the model's spans within it."""
    amplitudes = np.exp2(features.reshape(len(features), len(layout.rows), -1))
    shares = [
        [
            (term == 0) * max(0, min(oldest, stop) - max(newest, start)) / (oldest - newest)
            for newest, oldest, term in layout.rows
        ]
        for start, stop in pairwise((0, *edges))
    ]
    return np.log2(np.maximum(np.array(shares) @ amplitudes, 1))
