"""Keras layers as the operators of graph.py. A layer with no rule here cannot be quantized."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.errors import InputError
from .fold import fold
from .graph import Op, Shape, affine
from .nodes import Node

Rule = Callable[[Node, list[Op], int], Op]
"""Takes a node, its inputs and the number of axes that Keras gives the first of them."""

RULES: dict[str, Rule] = {}


def lower(nodes: Sequence[Node]) -> list[Op]:
    """The folded graph, or an InputError that names the first layer with no int8 form."""
    results: list[Op] = []
    graph: list[Op] = []
    known: set[Op] = set()

    def append(op: Op) -> None:
        if op not in known:
            known.add(op)
            for source in op.inputs:
                append(source)
            graph.append(op)

    for node in nodes:
        if node.kind not in RULES:
            raise node.refusal("no integer operator does its job")
        if not 1 <= len(node.shape) <= 3 or not all(node.shape):
            raise node.refusal(f"its result is {node.shape}, not 1 to 3 axes of fixed size")
        rank = len(nodes[node.inputs[0]].shape) if node.inputs else 0
        results.append(RULES[node.kind](node, [results[index] for index in node.inputs], rank))
        append(results[-1])
    if len(nodes[-1].shape) != 1 or graph[-1].kind == "softmax":
        raise InputError(f"the last layer, {nodes[-1].name!r}, must give one logit a class, with no softmax")
    return fold(graph)


def _rule(*kinds: str) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        RULES.update(dict.fromkeys(kinds, rule))
        return rule

    return register


def _filled(values: Sequence[int], length: int = 3, fill: int = 1) -> Shape:
    return (fill,) * (length - len(values)) + tuple(values)


def _op(kind: str, node: Node, inputs: list[Op], **settings: Any) -> Op:
    return Op(kind, node.name, inputs, _filled(node.shape), **settings)


def _axes(node: Node, axis: Any, rank: int) -> Shape:
    return tuple(each + 3 - rank for each in node.axes(axis, rank))


def _channels_last(node: Node) -> None:
    if getattr(node.layer, "data_format", None) == "channels_first":
        raise node.refusal("it has data_format='channels_first'")


def _activate(node: Node, x: Op, name: str) -> Op:
    if name == "linear":
        return x
    if name in ("relu", "relu6"):
        return Op("clamp", node.name, [x], x.shape, activation=name)
    if name in ("silu", "swish"):
        return Op("mul", node.name, [x, _activate(node, x, "sigmoid")], x.shape)
    if name == "leaky_relu":
        return Op(name, node.name, [x], x.shape, slope=getattr(node.layer, "negative_slope", 0.2))
    if name in ("sigmoid", "tanh", "softmax"):
        return Op(name, node.name, [x], x.shape)
    raise node.refusal(f"its activation is {name}")


def _own_activation(node: Node, x: Op) -> Op:
    function = node.layer.activation
    built_in = getattr(function, "__module__", "").startswith("keras.")
    name = getattr(function, "__name__", type(function).__name__)
    return _activate(node, x, name if built_in else f"the custom {name}")


@_rule("InputLayer")
def _input(node: Node, inputs: list[Op], rank: int) -> Op:
    return _op("input", node, [])


@_rule("Dropout", "SpatialDropout1D", "SpatialDropout2D", "GaussianNoise", "GaussianDropout", "Identity")
def _nothing(node: Node, inputs: list[Op], rank: int) -> Op:
    return inputs[0]


@_rule(
    "Dense", "Conv1D", "Conv2D", "DepthwiseConv1D", "DepthwiseConv2D", "SeparableConv1D", "SeparableConv2D"
)
def _convolution(node: Node, inputs: list[Op], rank: int) -> Op:
    layer, weights = node.layer, node.weights
    _channels_last(node)
    if getattr(layer, "groups", 1) != 1:
        raise node.refusal(f"it has groups={layer.groups}")
    kernel = weights["depthwise_kernel" if "Separable" in node.kind else "kernel"]
    kernel = kernel.reshape(_filled(kernel.shape, 4))
    bias = weights.get("bias", np.zeros(node.shape[-1], np.float32))
    op = _op("conv", node, inputs, kernel=kernel, bias=bias, window=kernel.shape[:2])
    if node.kind != "Dense":
        op.strides, op.dilation = _filled(layer.strides, 2), _filled(layer.dilation_rate, 2)
        op.padding = layer.padding
    if op.padding == "causal":
        reach = (op.window[1] - 1) * op.dilation[1]
        height, width, channels = inputs[0].shape
        op.inputs = [Op("pad", node.name, inputs, (height, width + reach, channels), offset=(0, reach, 0))]
        op.padding = "valid"
    if node.kind.startswith(("Depthwise", "Separable")):
        op.kind, op.kernel = "depthwise", kernel.reshape(*op.window, 1, -1)
    if node.kind.startswith("Separable"):
        between = op.kernel.shape[-1]
        op = replace(op, shape=(*op.shape[:2], between), bias=np.zeros(between, np.float32))
        op = _op("conv", node, [op], kernel=weights["pointwise_kernel"].reshape(1, 1, between, -1), bias=bias)
    return _own_activation(node, op)


@_rule("BatchNormalization")
def _batch_norm(node: Node, inputs: list[Op], rank: int) -> Op:
    if _axes(node, node.layer.axis, rank) != (2,):
        raise node.refusal("it does not normalise the last axis")
    weights = node.weights
    scale = weights.get("gamma", 1.0) / np.sqrt(weights["moving_variance"] + node.layer.epsilon)
    return affine(node.name, inputs[0], scale, weights.get("beta", 0.0) - scale * weights["moving_mean"])


@_rule("Rescaling")
def _rescaling(node: Node, inputs: list[Op], rank: int) -> Op:
    if np.ndim(node.layer.scale) or np.ndim(node.layer.offset):
        raise node.refusal("its scale and offset are not single numbers")
    return affine(node.name, inputs[0], node.layer.scale, node.layer.offset)


@_rule("Activation")
def _activation(node: Node, inputs: list[Op], rank: int) -> Op:
    return _own_activation(node, inputs[0])


@_rule("ops.Relu", "ops.Relu6", "ops.Sigmoid", "ops.Tanh", "ops.Silu")
def _function(node: Node, inputs: list[Op], rank: int) -> Op:
    return _activate(node, inputs[0], node.kind.removeprefix("ops.").lower())


@_rule("ReLU", "LeakyReLU")
def _rectifier(node: Node, inputs: list[Op], rank: int) -> Op:
    ceiling, slope = getattr(node.layer, "max_value", None), node.layer.negative_slope
    if getattr(node.layer, "threshold", 0) or ceiling not in ((None,) if slope else (None, 6)):
        raise node.refusal("it has a threshold, or a max_value other than that of a plain ReLU6")
    return _activate(node, inputs[0], "leaky_relu" if slope else "relu6" if ceiling else "relu")


@_rule("Softmax", "ops.Softmax")
def _softmax(node: Node, inputs: list[Op], rank: int) -> Op:
    if _axes(node, node.layer.axis, rank) != (2,):
        raise node.refusal("it is not over the last axis")
    return _op("softmax", node, inputs)


@_rule("Add", "Subtract", "Multiply", "Average", "ops.Add", "ops.Subtract", "ops.Multiply")
def _arithmetic(node: Node, inputs: list[Op], rank: int) -> Op:
    kind = {"Subtract": "sub", "Multiply": "mul"}.get(node.kind.removeprefix("ops."), "add")
    result = inputs[0]
    if len(inputs) == 1 and node.kind.startswith("ops."):
        left, right = node.arguments[0]
        number, sign = (left, -1) if isinstance(left, int | float) else (right, 1)
        if not isinstance(number, int | float):
            raise node.refusal("its constant is not a single number")
        terms = {"add": (1, number), "sub": (sign, -sign * number), "mul": (number, 0)}
        return affine(node.name, result, *terms[kind])
    for other in inputs[1:]:
        result = Op(kind, node.name, [result, other], np.broadcast_shapes(result.shape, other.shape))
    return affine(node.name, result, 1 / len(inputs), 0) if node.kind == "Average" else result


@_rule("Concatenate", "ops.Concatenate")
def _concatenate(node: Node, inputs: list[Op], rank: int) -> Op:
    axes = _axes(node, node.layer.axis, rank)
    # TFLite Micro joins at most 10 at a time.
    while len(inputs) > 10:
        shape = list(inputs[0].shape)
        shape[axes[0]] = sum(part.shape[axes[0]] for part in inputs[:10])
        inputs = [Op("concat", node.name, inputs[:10], tuple(shape), axes=axes), *inputs[10:]]
    return _op("concat", node, inputs, axes=axes) if len(inputs) > 1 else inputs[0]


@_rule("MaxPooling1D", "MaxPooling2D", "AveragePooling1D", "AveragePooling2D")
def _pool(node: Node, inputs: list[Op], rank: int) -> Op:
    _channels_last(node)
    window, strides = _filled(node.layer.pool_size, 2), _filled(node.layer.strides, 2)
    if inputs[0].shape[:2] == (1, 1):
        return inputs[0]
    kind = "max_pool" if node.kind.startswith("Max") else "average_pool"
    return _op(kind, node, inputs, window=window, strides=strides, padding=node.layer.padding)


REDUCTIONS = (
    *(f"Global{kind}Pooling{rank}D" for kind in ("Average", "Max") for rank in (1, 2)),
    "ops.Mean",
    "ops.Max",
    "ops.Amax",
)


def reduced_axes(node: Node, rank: int) -> Shape:
    if node.kind.startswith("ops."):
        return node.axes(node.layer.axis, rank)
    return tuple(range(1, rank) if node.layer.data_format == "channels_first" else range(rank - 1))


@_rule(*REDUCTIONS)
def _reduce(node: Node, inputs: list[Op], rank: int) -> Op:
    (x,) = inputs
    axes = tuple(axis + 3 - rank for axis in reduced_axes(node, rank))
    shape = tuple(1 if axis in axes else size for axis, size in enumerate(x.shape))
    if shape != x.shape:
        if "max" not in node.kind.lower():
            x = Op("mean", node.name, inputs, shape, axes=axes)
        elif 2 in axes:
            x = Op("max", node.name, inputs, shape, axes=axes)
        else:
            window = tuple(x.shape[axis] // shape[axis] for axis in (0, 1))
            x = Op("max_pool", node.name, inputs, shape, window=window)
    return _op("reshape", node, [x])


RESHAPES = ("Flatten", "Reshape", "ops.Reshape", "ops.ExpandDims", "ops.Squeeze")


@_rule(*RESHAPES)
def _reshape(node: Node, inputs: list[Op], rank: int) -> Op:
    _channels_last(node)
    result = _op("reshape", node, inputs)
    if result.size != inputs[0].size:
        raise node.refusal("it works across the batch")
    return result


def new_order(node: Node, rank: int) -> Shape:
    order = node.layer.dims if node.kind == "Permute" else (node.layer.axes or (0, 0))[1:]
    return tuple(node.axes(axis, rank)[0] for axis in order)


@_rule("Permute", "ops.Transpose")
def _transpose(node: Node, inputs: list[Op], rank: int) -> Op:
    axes = (*range(3 - rank), *(axis + 3 - rank for axis in new_order(node, rank)))
    moved = [axis for axis in axes if inputs[0].shape[axis] > 1]
    return (
        _op("reshape", node, inputs) if moved == sorted(moved) else _op("transpose", node, inputs, axes=axes)
    )


@_rule("ZeroPadding1D", "ZeroPadding2D", "Cropping1D", "Cropping2D")
def _border(node: Node, inputs: list[Op], rank: int) -> Op:
    _channels_last(node)
    pads = node.kind.startswith("Zero")
    before = np.reshape(node.layer.padding if pads else node.layer.cropping, (-1, 2))[:, 0].tolist()
    return _op("pad" if pads else "slice", node, inputs, offset=_filled([*before, 0], fill=0))


@_rule("ops.GetItem")
def _subscript(node: Node, inputs: list[Op], rank: int) -> Op:
    key = node.arguments[0][1]
    parts = [part for part in (key if isinstance(key, tuple) else (key,)) if part is not None]
    if not all(part is ... or isinstance(part, int | slice) for part in parts):
        raise node.refusal("only numbers and slices can index a tensor")
    gap = parts.index(...) if ... in parts else len(parts)
    after = parts[gap + 1 :]
    parts = [*parts[:gap], *[slice(None)] * (rank + 1 - gap - len(after)), *after]
    whole = [slice(None)] * (3 - rank)
    picked = [range(size)[part] for size, part in zip(inputs[0].shape, whole + parts[1:], strict=True)]
    spans = [range(each, each + 1) if isinstance(each, int) else each for each in picked]
    if parts[0] != slice(None) or any(span.step != 1 for span in spans):
        raise node.refusal("it takes steps, or a part of the batch")
    shape, offset = tuple(map(len, spans)), tuple(span.start for span in spans)
    return _op("reshape", node, [Op("slice", node.name, inputs, shape, offset=offset)])
