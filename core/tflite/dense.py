"""A perceptron's .tflite files, read and written without TensorFlow. Each layer is a 1×1 CONV_2D."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..examples import INPUT_SCALE
from .quantization import QuantParams, quantize_layer
from .reader import read_graph
from .schema import ACTIVATIONS, PADDINGS
from .writer import Writer


class Layer(NamedTuple):
    """`inputs @ weights + bias`, and then a ReLU unless it is the last."""

    weights: np.ndarray
    bias: np.ndarray


def activations(layers: Sequence[Layer], inputs: np.ndarray) -> list[np.ndarray]:
    """The inputs, and each layer's result."""
    results = [inputs]
    for layer in layers:
        sums = results[-1] @ layer.weights + layer.bias
        results.append(sums if layer is layers[-1] else np.maximum(sums, 0))
    return results


def margin(layers: list[Layer], means: np.ndarray) -> float:
    """By how much the winning logit typically leads, at the classes' mean inputs."""
    logits = np.sort(activations(layers, means)[-1], axis=1)
    return float(np.exp(np.log(logits[:, -1] - logits[:, -2] + 1e-3).mean()))


def write_dense(
    layers: Sequence[Layer], inputs: np.ndarray, logits: QuantParams | None = None
) -> tuple[bytes, bytes]:
    """The int8 and the float file. The int8 ranges are those that the float `inputs` give, or `logits`."""
    int8, twin, before = Writer(), Writer(), QuantParams(INPUT_SCALE, 0)
    shape = (1, 1, 1, inputs.shape[1])
    ends = firsts = int8.result(shape, before), twin.result(shape)
    results = activations(layers, inputs)
    for layer, taken, given in zip(layers, results, results[1:], strict=False):
        weights, bias = (np.asarray(values, np.float64) for values in layer)
        last = layer is layers[-1]
        after = logits if last and logits else QuantParams.covering(float(given.min()), float(given.max()))
        mean = taken.mean(axis=0)
        kernel, rounded, scales = quantize_layer(weights[None, None], bias, mean, before.scale, after.scale)
        shape, laid_out = (1, 1, 1, len(bias)), (len(bias), 1, 1, -1)
        int8_constants = [
            int8.constant(kernel.transpose(3, 0, 1, 2), scales),
            int8.constant(rounded, scales * before.scale),
        ]
        twin_constants = [twin.constant(x.astype(np.float32)) for x in (weights.T.reshape(laid_out), bias)]
        sinks = int8.result(shape, after), twin.result(shape)
        activation = ACTIVATIONS["linear" if last else "relu"]
        options = {"padding": PADDINGS["valid"], "stride_w": 1, "stride_h": 1, "activation": activation}
        int8.operator("CONV_2D", [ends[0], *int8_constants], sinks[0], options)
        twin.operator("CONV_2D", [ends[1], *twin_constants], sinks[1], options)
        ends, before = sinks, after
    return int8.finish(firsts[0], ends[0]), twin.finish(firsts[1], ends[1])


def read_dense(model_float: bytes, inputs: int) -> list[Layer] | None:
    """The layers of a float file, or None if it holds anything but a perceptron of so many inputs."""
    try:
        graph = read_graph(model_float)
        layers, latest = [], graph.input
        for op in graph.operators:
            source, weights, bias = op.inputs
            activation = ACTIVATIONS["linear" if op is graph.operators[-1] else "relu"]
            form = op.name, op.options.get("activation"), source, op.output.size, weights.content.dtype
            if form != ("CONV_2D", activation, latest, bias.size, np.float32):
                return None
            layers.append(Layer(weights.content.reshape(bias.size, inputs).T, bias.content))
            inputs, latest = bias.size, op.output
    except ValueError:
        return None
    return layers or None
