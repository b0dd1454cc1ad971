"""What one operator compiles to, and what the operators' compilers share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....core.tflite.graph import Operator, Tensor
from ....core.tflite.schema import ACTIVATIONS
from .fixed_point import Factor, factor

_LIMITS = {
    ACTIVATIONS["linear"]: (-math.inf, math.inf),
    ACTIVATIONS["relu"]: (0, math.inf),
    ACTIVATIONS["relu6"]: (0, 6),
}


class Unsupported(Exception):
    """Its text ends the sentence "operator X ..."."""


@dataclass
class Step:
    """`calls` are C statements with places for `reads` ({0}, {1}, ...), the result ({out}) and {scratch}."""

    reads: Sequence[Tensor]
    kernels: set[str] = field(default_factory=set)
    constants: list[str] = field(default_factory=list)
    calls: list[str] = field(default_factory=list)
    in_place: bool = False
    """The result may take the place of an input of its size. With no calls, it is that input."""
    overrun: int = 0
    """Bytes that are written after the result."""
    scratch: int = 0
    macs: int = 0


def kernel_factor(real: float, top_exponent: int = 30) -> Factor:
    """For the kernels, which shift by the exponent."""
    if (found := factor(real)).exponent > top_exponent:
        raise Unsupported("has scales that are too far apart")
    return found


def activated(op: Operator, step: Step) -> Step:
    """Add the operator's fused activation, unless saturating to int8 has done it already."""
    out, limits = op.output, _LIMITS[op.options["activation"]]
    steps = np.array(limits, np.float32) / np.float32(out.scale)
    low, high = np.clip(out.zero + np.floor(steps.astype(float) + 0.5), -128, 127).astype(int)
    if (low, high) != (-128, 127):
        step.kernels.add("activate")
        step.calls.append(f"myo_clip({{out}}, {out.size}, {low}, {high});")
    return step


def window(op: Operator, kernel: Sequence[int], dilation: Sequence[int] = (1, 1)) -> dict[str, int]:
    """The fields of a myo_window."""
    source = op.inputs[0]
    if source.shape[0] != 1:
        raise Unsupported("has a batch of more than one")
    (_, height, width, channels), (_, out_height, out_width, _) = source.shape, op.output.shape
    strides = op.options["stride_h"], op.options["stride_w"]
    sizes = zip((height, width), (out_height, out_width), kernel, strides, dilation, strict=True)
    top, left = (
        max(0, (out - 1) * stride + (k - 1) * gap + 1 - size) // 2 for size, out, k, stride, gap in sizes
    )
    return {
        "height": height, "width": width, "channels": channels,
        "out_height": out_height, "out_width": out_width,
        "kernel_height": kernel[0], "kernel_width": kernel[1],
        "stride_y": strides[0], "stride_x": strides[1],
        "dilation_y": dilation[0], "dilation_x": dilation[1],
        "pad_top": top, "pad_left": left, "zero": source.zero,
    }  # fmt: skip


def strides_of(shape: Sequence[int]) -> list[int]:
    return [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]


def loops(depth: int, counts: Sequence[int], *strides: Sequence[int]) -> list[tuple[int, ...]]:
    """The counts, then each pointer's strides, of `depth` nested loops. Axes that run on are merged."""
    merged: list[tuple[int, ...]] = []
    for count, *moves in zip(counts, *strides, strict=True):
        if merged and merged[-1][1:] == tuple(count * move for move in moves):
            merged[-1] = (merged[-1][0] * count, *moves)
        elif count > 1:
            merged.append((count, *moves))
    if len(merged) > depth:
        raise Unsupported("has too many axes")
    idle = (1, *[0] * len(strides))
    return list(zip(*[idle] * (depth - len(merged)), *merged, strict=True))


def walk(counts: Sequence[int], a: Sequence[int], b: Sequence[int]) -> dict[str, tuple[int, ...]]:
    """The fields of a myo_walk."""
    return dict(zip(("count", "a", "b"), loops(3, counts, a, b), strict=True))


def check_same_grid(op: Operator, sources: Sequence[Tensor]) -> None:
    if any((source.scale, source.zero) != (op.output.scale, op.output.zero) for source in sources):
        raise Unsupported("changes the scale of its input")
