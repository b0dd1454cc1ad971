"""Checks a bundle's .tflite file before an interpreter sees it.

An interpreter trusts a model as it would a program: wrong shapes make its kernels overrun, and it allocates
whatever is asked. So a model passes only if it is of the form that `writer` gives: known operators,
with constant weights and indices, whose every shape follows from their inputs.
"""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..limits import MAX_MODEL_VALUES
from .graph import Graph, Operator, Tensor
from .reader import read_graph, require
from .schema import ACTIVATIONS, PADDINGS

Shape = tuple[int, ...]
Tensors = tuple[Tensor, ...]
_WEIGHTED = ("CONV_2D", "DEPTHWISE_CONV_2D")
_POOLS = ("AVERAGE_POOL_2D", "MAX_POOL_2D")
_PAIRED = ("ADD", "SUB", "MUL")
_INDEXED = {"MEAN": 1, "REDUCE_MAX": 1, "PAD": 1, "RESHAPE": 1, "SLICE": 2, "TRANSPOSE": 1}
_MOST_REACH = 1 << 15
"""Of a window or a stride. Kernels hold margins in 16 bits."""


def check_model(content: bytes, dtype: str) -> tuple[int, int]:
    """The number of its inputs and of its outputs. Raises ValueError, with the reason."""
    graph = checked_graph(content, dtype)
    return graph.input.size, graph.output.size


def read_model(content: bytes) -> Graph:
    """A bundle's int8 graph, for kernels that check nothing at run time."""
    try:
        return checked_graph(content, "int8")
    except ValueError as error:
        raise InputError(f"the bundle is damaged: {error}; build it again") from error


def checked_graph(content: bytes, dtype: str) -> Graph:
    """Raises ValueError, with the reason."""
    try:
        _check(graph := read_graph(content), np.dtype(dtype))
    except (LookupError, ValueError) as error:
        raise ValueError(f"its {dtype} model is malformed ({error!s:.80})") from None
    return graph


def _check(graph: Graph, dtype: np.dtype) -> None:
    results = {tensor for tensor in graph.tensors if not tensor.content.size}
    require(all((r.content.dtype, r.shape[:-3]) == (dtype, (1,)) for r in results), "a result's form")
    require(all(len(r.scales) == (dtype == np.int8) for r in results), "a result's scale")
    total = sum(result.size for result in results)
    require(total <= MAX_MODEL_VALUES, f"results past the limit of {MAX_MODEL_VALUES:,} values")
    made = {graph.input}
    for op in graph.operators:
        name, count = op.name, len(op.inputs) if op.name == "CONCATENATION" else 1 + (op.name in _PAIRED)
        inputs, constants = op.inputs[:count], op.inputs[count:]
        wanted = 2 if name in _WEIGHTED else _INDEXED.get(name, 0)
        require(0 < len(inputs) == count and len(constants) == wanted, f"the inputs of {name}")
        require(made.issuperset(inputs) and op.output not in made, f"the order of {name}")
        require(results.isdisjoint(constants), f"the constants of {name}")
        require(_options_fit(op.options), f"the options of {name}")
        require(_shape(op, inputs, constants) == op.output.shape, f"the shape of {name}")
        require(dtype != np.int8 or _scales_fit(name, inputs, constants, op.output), f"the scales of {name}")
        made.add(op.output)
    require(graph.operators and graph.output in made and made <= results, "its results")


def _scales_fit(name: str, inputs: Tensors, constants: Tensors, result: Tensor) -> bool:
    """LiteRT aborts the process on a ratio that its fixed point cannot hold."""
    before, after = max(each.scale for each in inputs), result.scale
    if name in _WEIGHTED:
        return before * float(constants[0].scales.max()) / after < 2**16
    if name == "REDUCE_MAX":
        return before == after
    return before > 2**-26 if name == "SOFTMAX" else before / after < 2**19


def _options_fit(options: dict[str, int]) -> bool:
    return (
        all(0 < size < _MOST_REACH for field, size in options.items() if field.endswith(("_w", "_h")))
        and options.get("activation", 0) in ACTIVATIONS.values()
        and options.get("padding", 0) in PADDINGS.values()
        and options.get("beta", 1) == 1
        and abs(options.get("alpha", 0)) <= 16
    )


def _shape(op: Operator, inputs: Tensors, constants: Tensors) -> Shape:
    """Of an operator's result."""
    name, options, shape, dtype = op.name, op.options, inputs[0].shape, op.output.content.dtype
    if name in _WEIGHTED:
        weights, bias = constants
        axis, whole = (0 if name == "CONV_2D" else 3), dtype == np.int8
        filters, depth = weights.shape[axis], weights.shape[3 - axis]
        fits = depth == shape[3] if axis == 0 else (depth, filters) == (1, shape[3] * options["multiplier"])
        require(fits and bias.shape == (filters,), f"the weights of {name}")
        require(
            weights.content.dtype == dtype and bias.content.dtype == ("int32" if whole else dtype), "a type"
        )
        on_axis = len(weights.scales) == whole or (whole and len(weights.scales) > 1 and weights.axis == axis)
        require(on_axis, f"the scales of {name}")
        window = zip(weights.shape[1:3], (options["dilation_h"], options["dilation_w"]), strict=True)
        return (*_slid(shape, [(size - 1) * apart + 1 for size, apart in window], options), filters)
    if name in _POOLS:
        return (*_slid(shape, [options["filter_h"], options["filter_w"]], options), shape[3])
    if name in _PAIRED:
        return np.broadcast_shapes(shape, inputs[1].shape)
    if name == "CONCATENATION":
        axis = options["axis"]
        rests = {each.shape[:axis] + each.shape[axis + 1 :] for each in inputs}
        require(0 <= axis < 4 and len(rests) == 1, f"the inputs of {name}")
        return (*shape[:axis], sum(each.shape[axis] for each in inputs), *shape[axis + 1 :])
    return _indexed(name, shape, constants, options) if constants else shape


def _slid(shape: Shape, window: list[int], options: dict[str, int]) -> Shape:
    """The batch, the height and the width after a window has slid over them."""
    require(max(window) < _MOST_REACH, "a window's size")
    lost = [size - 1 if options["padding"] == PADDINGS["valid"] else 0 for size in window]
    sides = zip(shape[1:3], lost, (options["stride_h"], options["stride_w"]), strict=True)
    return (shape[0], *(-((less - side) // stride) for side, less, stride in sides))


def _indexed(name: str, shape: Shape, constants: Tensors, options: dict[str, int]) -> Shape:
    """For the operators that take axes, margins or a shape."""
    form = (4, 2) if name == "PAD" else (4,)
    forms = [form, (1,), (2,), (3,)] if "keep_dims" in options else [form]
    arrays = [constant.content for constant in constants]
    fits = all(each.shape in forms and each.dtype == np.int32 and each.min() >= 0 for each in arrays)
    require(fits, f"the indices of {name}")
    lists = [each.tolist() for each in arrays]
    first = lists[0]
    if name == "PAD":
        return tuple(size + sum(margins) for size, margins in zip(shape, first, strict=True))
    if name == "RESHAPE":
        fits, result = math.prod(first) == math.prod(shape), first
    elif name == "SLICE":
        fits, result = all(at + size <= most for at, size, most in zip(*lists, shape, strict=True)), lists[1]
    elif name == "TRANSPOSE":
        fits, result = sorted(first) == [0, 1, 2, 3], [shape[axis % 4] for axis in first]
    else:
        fits = max(first) < 4 and len(set(first)) == len(first) and bool(options["keep_dims"])
        result = [1 if axis in first else size for axis, size in enumerate(shape)]
    require(fits, f"the indices of {name}")
    return tuple(result)
