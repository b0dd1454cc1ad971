"""A Keras model as a plain list of nodes, which is quick to walk and to edit, and the way back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...train.backend import keras


@dataclass(frozen=True, eq=False)
class Node:
    """One call of a layer or of a function of `keras.ops`. Shapes and axes leave out the batch."""

    name: str
    kind: str
    """The layer's class, such as `Conv2D`; `ops.Mean` for a function; `custom Foo` for a user's class."""
    layer: Any
    arguments: tuple[Any, Any]
    """The call's positional and keyword arguments."""
    inputs: tuple[int, ...]
    shape: tuple[int, ...]
    weights: dict[str, np.ndarray]

    def call(self, inputs: Sequence[Any], layer: Any = None) -> Any:
        """Repeat the call on other tensors, and on another layer if one is given."""
        given = iter(inputs)
        args, kwargs = _replace_tensors(self.arguments, given)
        return (layer or self.layer)(*args, **kwargs)

    def axes(self, axis: int | Sequence[int] | None, rank: int) -> tuple[int, ...]:
        """Keras's axes, of a tensor with `rank` axes after the batch, counted from the first of those."""
        listed = [axis] if isinstance(axis, int) else [0] if axis is None else axis
        axes = tuple(sorted(each % (rank + 1) - 1 for each in listed))
        if -1 in axes:
            raise self.refusal("it works across the batch")
        return axes

    def refusal(self, reason: str) -> InputError:
        return InputError(
            f"layer {self.name!r} ({self.kind}) cannot be quantized to int8: {reason}. "
            "Replace it with layers that docs/quantization.md lists"
        )


def read_nodes(model: keras.Model) -> list[Node]:
    """The input comes first and the output last. Each branch ends before the next starts, to save memory."""
    inputs, outputs = getattr(model, "inputs", None), getattr(model, "outputs", None)
    if not inputs or not outputs or len(inputs) != 1 or len(outputs) != 1:
        raise InputError(
            "the model must be a functional or Sequential one, with one keras.Input and one output"
        )
    nodes: list[Node] = []
    places: dict[int, int] = {}
    pending = [outputs[0], inputs[0]]
    while pending:
        tensor = pending.pop()
        if id(tensor) in places:
            continue
        layer, call_index, _ = tensor._keras_history
        call = layer._inbound_nodes[call_index]
        arguments = (call.arguments.args, {k: v for k, v in call.arguments.kwargs.items() if v is not None})
        sources = _tensors(arguments) if nodes else []
        if waiting := [source for source in sources if id(source) not in places]:
            pending += [tensor, *reversed(waiting)]
            continue
        origins = tuple(places[id(source)] for source in sources)
        if isinstance(layer, keras.Model) and len(origins) == len(getattr(layer, "outputs", ())) == 1:
            places[id(tensor)] = _inline(layer, origins[0], nodes)
            continue
        places[id(tensor)] = len(nodes)
        weights = {weight.name: np.array(weight.numpy()) for weight in getattr(layer, "weights", [])}
        kind = _kind(layer) if nodes else "InputLayer"
        nodes.append(Node(layer.name, kind, layer, arguments, origins, tuple(tensor.shape[1:]), weights))
    return nodes


def build_model(nodes: Sequence[Node], name: str) -> keras.Model:
    """A new model with the nodes' shapes and weights."""
    tensors = [keras.Input(nodes[0].shape, name=nodes[0].name)]
    copies: dict[int, Any] = {}
    for node in nodes[1:]:
        if id(node.layer) not in copies:
            copies[id(node.layer)] = _resized(node)
        layer = copies[id(node.layer)]
        tensors.append(node.call([tensors[index] for index in node.inputs], layer))
        for weight in getattr(layer, "weights", []):
            weight.assign(node.weights[weight.name])
    return keras.Model(tensors[0], tensors[-1], name=name)


def _inline(model: keras.Model, origin: int, nodes: list[Node]) -> int:
    """Append the layers of a nested model, and return the place of its output."""
    places = [origin]
    for node in read_nodes(model)[1:]:
        inputs = tuple(places[index] for index in node.inputs)
        places.append(len(nodes))
        nodes.append(replace(node, name=f"{model.name}_{node.name}", inputs=inputs))
    return places[-1]


def _resized(node: Node) -> Any:
    if node.kind == "ops.Reshape":
        return keras.layers.Reshape(node.shape, name=node.name)
    if node.kind.startswith("ops."):
        return node.layer
    config = node.layer.get_config() | {"name": node.name}
    sizes = {"filters": node.shape[-1], "units": node.shape[-1], "target_shape": node.shape}
    return type(node.layer).from_config(config | {key: sizes[key] for key in sizes if key in config})


def _kind(layer: Any) -> str:
    name = type(layer).__name__
    if not type(layer).__module__.startswith("keras."):
        return f"custom {name}"
    return name if isinstance(layer, keras.Layer) else f"ops.{name}"


def _tensors(value: Any) -> list[Any]:
    if isinstance(value, keras.KerasTensor):
        return [value]
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    return [tensor for part in parts for tensor in _tensors(part)]


def _replace_tensors(value: Any, given: Any) -> Any:
    if isinstance(value, keras.KerasTensor):
        return next(given)
    if isinstance(value, dict):
        return {key: _replace_tensors(part, given) for key, part in value.items()}
    if isinstance(value, list | tuple):
        parts = [_replace_tensors(part, given) for part in value]
        return parts if isinstance(value, list) else tuple(parts)
    return value
