"""Quantization-aware fine-tuning: train with the rounding of int8 in the forward pass."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..core.examples import Examples
from ..train.backend import keras, tf
from .convert.as_keras import Step, as_model, as_steps, run
from .convert.graph import Op
from .convert.grids import QuantParams, calibrate, one_scale
from .convert.lower import lower
from .convert.nodes import read_nodes


def quantization_aware(
    model: keras.Model, calibration: Examples, fine_tune: Callable[[keras.Model], None]
) -> keras.Model:
    """A new, plain model, with batch normalisation folded and no dropout. `model` is left as it was.

    `fine_tune` is given a model that rounds as int8 does, and trains it in place.
    """
    nodes = read_nodes(model)
    graph = lower(nodes)
    steps, weighted = as_steps(graph)
    fine_tune(_Rounding(graph, steps, weighted, calibrate(graph, calibration).grids))
    return as_model(graph, steps, keras.Input(nodes[0].shape, name=nodes[0].name), model.name)


class _Rounding(keras.Model):
    """Shares its weights with `weighted`. Gradients pass straight through the rounding."""

    def __init__(
        self, graph: list[Op], steps: dict[Op, Step], weighted: dict[Op, Any], grids: dict[Op, QuantParams]
    ):
        super().__init__(name="rounding")
        self.convolutions = list(weighted.values())
        rounding: dict[Op, Step] = {}
        for op, step in steps.items():
            if op.weighted and one_scale(op):
                # These signs are exact as they are, and would each need a scale once trained.
                weighted[op].kernel.trainable = False
            exact = _with_rounded_kernel(op, weighted[op]) if op.weighted else step
            # The logits are not clipped: a true class below their range must still have a gradient.
            rounding[op] = _with_rounded_result(exact, grids[op], clip=op is not graph[-1])
        self._logits = lambda inputs: tf.reshape(
            run(graph, rounding, inputs)[graph[-1]], (-1, graph[-1].size)
        )
        self.built = True

    def call(self, inputs: Any, training: bool = False) -> Any:
        return self._logits(inputs)


def _with_rounded_kernel(op: Op, layer: Any) -> Step:
    def step(inputs: list[Any]) -> Any:
        kernel = tf.reshape(layer.kernel, op.kernel.shape)
        scales = tf.maximum(tf.reduce_max(tf.abs(kernel), axis=(0, 1, 2)) / 127, 1e-12)
        kernel = tf.reshape(_round(kernel, scales), layer.kernel.shape)
        convolve = keras.ops.conv if op.kind == "conv" else keras.ops.depthwise_conv
        sums = convolve(inputs[0], kernel, layer.strides, layer.padding, dilation_rate=layer.dilation_rate)
        return layer.activation(sums + layer.bias)

    return step


def _with_rounded_result(step: Step, grid: QuantParams, *, clip: bool) -> Step:
    if clip:
        return lambda inputs: tf.quantization.fake_quant_with_min_max_args(step(inputs), grid.low, grid.high)
    return lambda inputs: _round(step(inputs), grid.scale)


def _round(values: Any, scale: Any) -> Any:
    return values + tf.stop_gradient(tf.round(values / scale) * scale - values)
