"""Places every result in one block of memory. Those that are never needed at once share bytes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ....core.tflite.graph import Graph, Tensor
from .step import Step


@dataclass(eq=False)
class _Buffer:
    """In use from step `first` to step `last`."""

    size: int
    first: int
    last: int


@dataclass(frozen=True)
class Arena:
    """Offsets are multiples of 4. `scratch` has one for each step that needs any."""

    size: int
    tensors: dict[Tensor, int]
    scratch: dict[int, int]


# No one order is best for every graph, so each is tried.
_ORDERS: tuple[Callable[[_Buffer], int], ...] = (
    lambda buffer: -buffer.size,
    lambda buffer: -buffer.size * (buffer.last - buffer.first + 1),
    lambda buffer: buffer.first - buffer.last,
    lambda buffer: buffer.first,
)


def plan(model: Graph, steps: Sequence[Step]) -> Arena:
    last_read = {tensor: index for index, step in enumerate(steps) for tensor in step.reads}
    last_read[model.output] = len(steps)
    homes = {model.input: _Buffer(model.input.size, -1, last_read.get(model.input, 0))}
    scratch = {}
    for index, (op, step) in enumerate(zip(model.operators, steps, strict=True)):
        alike = [homes[tensor] for tensor in step.reads if step.in_place and tensor.size == op.output.size]
        free = [home for home in alike if home.last == index or not step.calls]
        home = homes[op.output] = free[0] if free else _Buffer(op.output.size + step.overrun, index, index)
        home.last = max(home.last, last_read.get(op.output, index))
        if step.scratch:
            scratch[index] = _Buffer(step.scratch, index, index)
    buffers = list(dict.fromkeys([*homes.values(), *scratch.values()]))
    for buffer in buffers:
        buffer.size += -buffer.size % 4
    offsets = min((_place(sorted(buffers, key=order)) for order in _ORDERS), key=_extent)
    return Arena(
        _extent(offsets),
        {tensor: offsets[home] for tensor, home in homes.items()},
        {index: offsets[buffer] for index, buffer in scratch.items()},
    )


def _place(buffers: list[_Buffer]) -> dict[_Buffer, int]:
    """Each in turn goes into the lowest gap that it fits."""
    offsets: dict[_Buffer, int] = {}
    for buffer in buffers:
        rivals = [other for other in offsets if other.first <= buffer.last and buffer.first <= other.last]
        offset = 0
        for rival in sorted(rivals, key=offsets.__getitem__):
            if offset + buffer.size <= offsets[rival]:
                break
            offset = max(offset, offsets[rival] + rival.size)
        offsets[buffer] = offset
    return offsets


def _extent(offsets: dict[_Buffer, int]) -> int:
    return max(offset + buffer.size for buffer, offset in offsets.items())
