"""Pooling, and the mean or maximum along whole axes."""

from __future__ import annotations

from ....core.tflite.graph import Operator
from . import c_text
from .fixed_point import Factor
from .step import Step, activated, check_same_grid, kernel_factor, loops, strides_of, window


def pool(op: Operator, name: str) -> Step:
    """MAX_POOL_2D and AVERAGE_POOL_2D."""
    check_same_grid(op, op.inputs)
    sliding = window(op, (op.options["filter_h"], op.options["filter_w"]))
    call = f"myo_{op.name.removesuffix('_2D').lower()}(&{name}, {{0}}, {{out}});"
    return activated(op, Step(op.inputs, {"pool"}, [c_text.structure("myo_window", name, sliding)], [call]))


def mean(op: Operator, name: str) -> Step:
    source = op.inputs[0]
    count = source.size // op.output.size
    multiplier, exponent = kernel_factor(source.scale / op.output.scale)
    # The division by the count goes into the factor, rounded down as TFLite rounds it.
    bits = min(count.bit_length() - 1, 31 + exponent)
    average = {
        "bias": -source.zero * count,
        "factor": Factor((multiplier << bits) // count, exponent - bits),
        "zero": op.output.zero,
    }
    constants = [_axes(op, name), c_text.structure("myo_average", name, average)]
    return Step([source], {"reduce"}, constants, [f"myo_mean(&{name}_axes, &{name}, {{0}}, {{out}});"])


def largest(op: Operator, name: str) -> Step:
    check_same_grid(op, op.inputs[:1])
    return Step(op.inputs[:1], {"reduce"}, [_axes(op, name)], [f"myo_largest(&{name}_axes, {{0}}, {{out}});"])


def _axes(op: Operator, name: str) -> str:
    shape, strides = op.inputs[0].shape, strides_of(op.inputs[0].shape)
    gone = sorted(set(op.inputs[1].values.ravel() % len(shape)))
    kept = [axis for axis in range(len(shape)) if axis not in gone]
    outer, inner = (loops(2, [shape[a] for a in axes], [strides[a] for a in axes]) for axes in (kept, gone))
    fields = {"count": outer[0] + inner[0], "stride": outer[1] + inner[1]}
    return c_text.structure("myo_axes", f"{name}_axes", fields)
