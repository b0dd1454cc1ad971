"""Operators that only move values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.tflite.graph import Operator
from . import c_text
from .step import Step, check_same_grid, strides_of, walk


def reshape(op: Operator, name: str) -> Step:
    return Step(op.inputs[:1], in_place=True)


def slice_(op: Operator, name: str) -> Step:
    reading = strides_of(op.inputs[0].shape)
    start = op.inputs[1].values @ reading
    return _copy(
        Step(op.inputs[:1]), name, op.output.shape, reading, strides_of(op.output.shape), start=start
    )


def transpose(op: Operator, name: str) -> Step:
    reading = np.array(strides_of(op.inputs[0].shape))[op.inputs[1].values].tolist()
    return _copy(Step(op.inputs[:1]), name, op.output.shape, reading, strides_of(op.output.shape))


def pad(op: Operator, name: str) -> Step:
    source, writing = op.inputs[0], strides_of(op.output.shape)
    step = Step([source], calls=[f"memset({{out}}, {op.output.zero}, {op.output.size});"])
    place = op.inputs[1].values[:, 0] @ writing
    return _copy(step, name, source.shape, strides_of(source.shape), writing, place=place)


def concatenate(op: Operator, name: str) -> Step:
    check_same_grid(op, op.inputs)
    step, writing, place = Step(op.inputs), strides_of(op.output.shape), 0
    for index, part in enumerate(op.inputs):
        _copy(step, f"{name}_{index}", part.shape, strides_of(part.shape), writing, index=index, place=place)
        place += part.shape[op.options["axis"]] * writing[op.options["axis"]]
    return step


def _copy(
    step: Step,
    name: str,
    counts: Sequence[int],
    reading: Sequence[int],
    writing: Sequence[int],
    *,
    index: int = 0,
    start: int = 0,
    place: int = 0,
) -> Step:
    """Copy from `start` of input `index` to `place` in the result."""
    step.kernels.add("copy")
    step.constants.append(c_text.structure("myo_walk", name, walk(counts, reading, writing)))
    source, target = f"{{{index}}}" + f" + {start}" * bool(start), "{out}" + f" + {place}" * bool(place)
    step.calls.append(f"myo_copy(&{name}, {source}, {target});")
    return step
