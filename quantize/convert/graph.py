"""The operators that a converted model is made of. A graph is a list of them in the order that they run."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

Shape = tuple[int, ...]

KEEPS_SCALE = frozenset({"max_pool", "average_pool", "max", "concat", "reshape", "slice", "pad", "transpose"})
"""TFLite wants one scale and zero point on the inputs and the output of these."""


@dataclass(eq=False)
class Op:
    """An operator, which also stands for its result. Every result is (height, width, channels)."""

    kind: str
    name: str
    """The Keras layer that it comes from."""
    inputs: list[Op] = field(repr=False)
    shape: Shape
    kernel: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32), repr=False)
    """(height, width, inputs, filters). For `depthwise` and `affine`, inputs is 1."""
    bias: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32), repr=False)
    activation: str = "linear"
    """`linear`, `relu` or `relu6`."""
    window: Shape = (1, 1)
    strides: Shape = (1, 1)
    dilation: Shape = (1, 1)
    padding: str = "valid"
    axes: Shape = ()
    """The axes that are reduced or joined, or their new order."""
    offset: Shape = ()
    """Where a slice starts in its input, or a padded input in its result."""
    slope: float = 0.0

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def weighted(self) -> bool:
        return self.kernel.size > 0

    def margins(self) -> list[tuple[int, int]]:
        """What a `pad` adds before and after, on each axis."""
        sizes = zip(self.offset, self.inputs[0].shape, self.shape, strict=True)
        return [(before, outer - inner - before) for before, inner, outer in sizes]


def affine(name: str, source: Op, scale: np.ndarray | float, shift: np.ndarray | float) -> Op:
    """A scale and a shift for each channel."""
    ones = np.ones(source.shape[-1], np.float32)
    kernel, bias = (ones * np.asarray(value, np.float32).ravel() for value in (scale, shift))
    return Op("affine", name, [source], source.shape, kernel.reshape(1, 1, 1, -1), bias)


def readers(graph: list[Op]) -> dict[Op, list[Op]]:
    found: dict[Op, list[Op]] = {op: [] for op in graph}
    for op in graph:
        for source in op.inputs:
            found[source].append(op)
    return found


def live_results(graph: list[Op]) -> list[list[Op]]:
    """For each operator, the results that must be in memory while it runs."""
    last_reader = {source: op for op in graph for source in op.inputs}
    live: list[Op] = []
    steps = []
    for op in graph:
        live = [*live, op]
        steps.append(live)
        live = [result for result in live if last_reader.get(result) is not op]
    return steps
