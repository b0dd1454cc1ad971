"""Operators whose curve becomes a table."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....core.tflite.graph import Operator
from . import c_text, fixed_point
from .fixed_point import factor, halve, radius, rescale
from .step import Step, Unsupported


def logistic(op: Operator, name: str) -> Step:
    return _saturating(op, name, lambda x: halve(fixed_point.logistic(x), 23) - 128)


def tanh(op: Operator, name: str) -> Step:
    return _saturating(op, name, lambda x: halve(fixed_point.tanh(x), 24))


def leaky_relu(op: Operator, name: str) -> Step:
    before, after = np.float32(op.inputs[0].scale), np.float32(op.output.scale)
    rising, leaking = (
        factor(float(before / after)),
        factor(float(before * np.float32(op.options["alpha"]) / after)),
    )
    return _table(op, name, lambda x: op.output.zero + rescale(x, rising if x >= 0 else leaking))


def softmax(op: Operator, name: str) -> Step:
    source = op.inputs[0]
    if op.output.zero != -128 or source.shape[-1] >= 1 << 12:
        raise Unsupported("has an unusual output scale, or over 4,095 values")
    to_q5 = factor(min(source.scale * (1 << 26), fixed_point.ONE))
    powers = [fixed_point.exp(rescale(-below, to_q5), 5) for below in range(min(255, radius(5, to_q5)) + 1)]
    # Smaller ones round to nothing, in the sum as in the result.
    while powers[-1] < 1 << 11:
        powers.pop()
    length = source.shape[-1]
    call = f"myo_softmax({name}, {len(powers)}, {source.size // length}, {length}, {{0}}, {{out}});"
    return Step([source], {"softmax"}, [c_text.array("int32_t", name, np.array(powers))], [call], True)


def _saturating(op: Operator, name: str, curve: Callable[[int], int]) -> Step:
    to_q4 = factor(op.inputs[0].scale * (1 << 27))
    edge = radius(4, to_q4)
    return _table(op, name, lambda x: -128 if x <= -edge else 127 if x >= edge else curve(rescale(x, to_q4)))


def _table(op: Operator, name: str, curve: Callable[[int], int]) -> Step:
    source = op.inputs[0]
    table = np.clip([curve(x - source.zero) for x in range(-128, 128)], -128, 127)
    call = f"myo_look_up({name}, {source.size}, {{0}}, {{out}});"
    return Step([source], {"activate"}, [c_text.array("int8_t", name, table)], [call], True)
