"""A graph as built-in Keras layers: how it is run in float, trained, and handed back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...train.backend import keras
from .graph import Op

layers = keras.layers

Step = Callable[[list[Any]], Any]
"""Takes a batch of each of an operator's inputs."""


def as_steps(graph: list[Op]) -> tuple[dict[Op, Step], dict[Op, keras.Layer]]:
    """What computes each operator after the input, and the layers that hold copies of the weights."""
    taken = {graph[0].name}
    steps, weighted = {}, {}
    for op in graph[1:]:
        name = op.name
        while name in taken:
            name += "_"
        taken.add(name)
        if op.weighted:
            weighted[op] = _convolution(op, name)
        steps[op] = _step(op, weighted.get(op) or _layer(op, name))
    return steps, weighted


def run(graph: list[Op], steps: dict[Op, Step], inputs: Any) -> dict[Op, Any]:
    """Every operator's result for a batch, which may be symbolic."""
    results = {graph[0]: keras.ops.reshape(inputs, (-1, *graph[0].shape))}
    for op in graph[1:]:
        results[op] = steps[op]([results[source] for source in op.inputs])
    return results


def as_model(graph: list[Op], steps: dict[Op, Step], window: keras.KerasTensor, name: str) -> keras.Model:
    logits = keras.ops.reshape(run(graph, steps, window)[graph[-1]], (-1, graph[-1].size))
    return keras.Model(window, logits, name=name)


def _step(op: Op, layer: Any) -> Step:
    if op.weighted or op.activation == "linear":
        return lambda inputs: layer(inputs if len(inputs) > 1 else inputs[0])
    clamp = layers.Activation(op.activation)
    return lambda inputs: clamp(layer(inputs))


def _convolution(op: Op, name: str) -> keras.Layer:
    channels = op.inputs[0].shape[-1]
    settings: dict[str, Any] = {
        "kernel_size": op.window,
        "strides": op.strides,
        "padding": op.padding,
        "dilation_rate": op.dilation,
        "activation": op.activation,
        "name": name,
    }
    if op.kind == "conv":
        layer = layers.Conv2D(op.shape[-1], kernel_initializer="zeros", **settings)
    else:
        if op.inputs[0].shape[0] == 1:
            # TensorFlow's depthwise convolution wants equal strides, which one row does not feel.
            settings["strides"] = op.strides[1]
        multiplier = op.shape[-1] // channels
        layer = layers.DepthwiseConv2D(depth_multiplier=multiplier, depthwise_initializer="zeros", **settings)
    layer.build((None, *op.inputs[0].shape))
    layer.set_weights([op.kernel.reshape(layer.kernel.shape), op.bias])
    return layer


def _layer(op: Op, name: str) -> Any:
    axes = tuple(axis + 1 for axis in op.axes)
    match op.kind:
        case "add" | "sub" | "mul":
            return {"add": layers.Add, "sub": layers.Subtract, "mul": layers.Multiply}[op.kind](name=name)
        case "max_pool" | "average_pool":
            pool = layers.MaxPooling2D if op.kind == "max_pool" else layers.AveragePooling2D
            return pool(op.window, op.strides, op.padding, name=name)
        case "mean" if op.axes == (0, 1):
            return layers.GlobalAveragePooling2D(keepdims=True, name=name)
        case "mean" | "max":
            return lambda x: getattr(keras.ops, op.kind)(x, axis=axes, keepdims=True)
        case "concat":
            return layers.Concatenate(axes[0], name=name)
        case "reshape":
            return layers.Reshape(op.shape, name=name)
        case "transpose":
            return layers.Permute(axes, name=name)
        case "slice" if op.shape[2] == op.inputs[0].shape[2]:
            # Unlike a subscript, this lets pruning follow the channels.
            sizes = zip(op.offset[:2], op.shape, op.inputs[0].shape, strict=False)
            return layers.Cropping2D(
                [(start, outer - inner - start) for start, inner, outer in sizes], name=name
            )
        case "slice":
            spans = (slice(start, start + size) for start, size in zip(op.offset, op.shape, strict=True))
            key = (slice(None), *spans)
            return lambda x: x[key]
        case "pad":
            return layers.ZeroPadding2D(op.margins()[:2], name=name)
        case "leaky_relu":
            return layers.LeakyReLU(op.slope, name=name)
    return layers.Activation(op.kind, name=name)
