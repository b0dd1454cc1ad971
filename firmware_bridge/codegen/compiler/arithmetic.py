"""Operators on two tensors, value by value."""

from __future__ import annotations

from ....core.tflite.graph import Operator, Tensor
from . import c_text
from .fixed_point import ONE
from .step import Step, activated, kernel_factor, strides_of, walk

_UNDER_HALF = ONE / (1 << 32)  # Gives the bits that 0.5 does, with a negative exponent.


def add(op: Operator, name: str) -> Step:
    """ADD and SUB."""
    signed = zip(op.inputs, (1, -1 if op.name == "SUB" else 1), strict=True)
    (a, a_sign), (b, b_sign) = sorted(signed, key=lambda term: -term[0].scale)
    fields = {
        "walk": _broadcast(a, b, op.output),
        "a_zero": a.zero,
        "a_gain": a_sign << 19,
        "b_zero": b.zero,
        "b_sign": b_sign,
        "b_factor": kernel_factor(min(b.scale / (2 * a.scale), _UNDER_HALF), -1),
        "factor": kernel_factor(2 * a.scale / ((1 << 20) * op.output.scale), -1),
        "zero": op.output.zero,
    }
    call = f"myo_add{'_whole' * (a.shape == b.shape)}(&{name}, {{0}}, {{1}}, {{out}});"
    return activated(op, Step([a, b], {"add"}, [c_text.structure("myo_sum", name, fields)], [call], True))


def mul(op: Operator, name: str) -> Step:
    a, b = op.inputs
    fields = {
        "walk": _broadcast(a, b, op.output),
        "a_zero": a.zero,
        "b_zero": b.zero,
        "factor": kernel_factor(a.scale * b.scale / op.output.scale),
        "zero": op.output.zero,
    }
    call = f"myo_mul(&{name}, {{0}}, {{1}}, {{out}});"
    return activated(op, Step([a, b], {"mul"}, [c_text.structure("myo_product", name, fields)], [call], True))


def _broadcast(a: Tensor, b: Tensor, out: Tensor) -> dict[str, tuple[int, ...]]:
    def moves(tensor: Tensor) -> list[int]:
        shape = (1,) * (len(out.shape) - len(tensor.shape)) + tensor.shape
        return [stride if size > 1 else 0 for size, stride in zip(shape, strides_of(shape), strict=True)]

    return walk(out.shape, moves(a), moves(b))
