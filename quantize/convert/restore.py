"""A bundle's float .tflite as a Keras model again, to train further."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.errors import InputError
from ...core.tflite.check import checked_graph
from ...core.tflite.classifier import Classifier
from ...core.tflite.graph import Graph
from ...core.tflite.schema import ACTIVATIONS, PADDINGS
from ...train.backend import keras
from .as_keras import as_model, as_steps
from .graph import Op
from .operators import OPERATORS

_KINDS = {name: kind for kind, name in OPERATORS.items() if kind != "affine"}
_ACTIVATIONS = {code: name for name, code in ACTIVATIONS.items()}
_PADDINGS = {code: name for name, code in PADDINGS.items()}


def restore(model_float: bytes, shape: Sequence[int], outputs: Sequence[int | None]) -> keras.Model:
    """Class i starts from the old output `outputs[i]`, or from the mean of them all if that is None.

    Batch normalisation comes back folded into the weights, and dropout does not come back.
    """
    twin = Classifier(model_float, reference=True)
    if twin.inputs != math.prod(shape):
        raise InputError(f"the bundle's model takes {twin.inputs} inputs, not {math.prod(shape)}")
    try:
        graph = _as_ops(checked_graph(model_float, "float32"))
    except ValueError as error:
        raise InputError("the bundle's float model was not written by myoedge; build it again") from error
    if list(outputs) != list(range(twin.classes)):
        _choose_outputs(graph[-1], outputs)
    return as_model(graph, as_steps(graph)[0], keras.Input(tuple(shape), name="window"), "restored")


def _choose_outputs(last: Op, outputs: Sequence[int | None]) -> None:
    if last.kind != "conv" or last.shape[:2] != (1, 1):
        raise InputError("the bundle's model does not end in a dense layer, so its classes cannot change")

    def chosen(values: np.ndarray) -> np.ndarray:
        return np.stack([values.mean(axis=-1) if old is None else values[..., old] for old in outputs], -1)

    last.kernel, last.bias, last.shape = chosen(last.kernel), chosen(last.bias), (1, 1, len(outputs))


def _as_ops(graph: Graph) -> list[Op]:
    results = {graph.input: Op("input", "window", [], graph.input.shape[1:])}
    for number, (name, inputs, output, options) in enumerate(graph.operators, 1):
        kind, sources = _KINDS[name], [results[each] for each in inputs if each in results]
        op = results[output] = Op(kind, f"{kind}{number}", sources, output.shape[1:])
        op.activation, op.slope = _ACTIVATIONS[options.get("activation", 0)], options.get("alpha", 0.0)
        op.padding = _PADDINGS[options.get("padding", PADDINGS["valid"])]
        op.strides, op.dilation, op.window = (
            (options.get(f"{size}_h", 1), options.get(f"{size}_w", 1))
            for size in ("stride", "dilation", "filter")
        )
        op.axes = (options["axis"] - 1,) if kind == "concat" else ()
        _read_constants(op, [each.content.copy() for each in inputs[len(sources) :]])
    op.name = "logits"
    return list(results.values())


def _read_constants(op: Op, constants: list[np.ndarray]) -> None:
    match op.kind:
        case "conv" | "depthwise":
            kernel, op.bias = constants
            op.kernel = kernel.transpose(1, 2, 3, 0) if op.kind == "conv" else kernel.transpose(1, 2, 0, 3)
            op.window = op.kernel.shape[:2]
        case "mean" | "max" | "transpose":
            op.axes = tuple(axis - 1 for axis in constants[0].tolist() if axis)
        case "slice":
            op.offset = tuple(constants[0][1:].tolist())
        case "pad":
            op.offset = tuple(constants[0][1:, 0].tolist())
