"""What each operator of a graph is called in a .tflite file, with its options and constant inputs."""

from __future__ import annotations

from typing import Any

from ...core.tflite.schema import ACTIVATIONS, PADDINGS
from .graph import Op

OPERATORS = {
    "conv": "CONV_2D",
    "depthwise": "DEPTHWISE_CONV_2D",
    "affine": "DEPTHWISE_CONV_2D",
    "add": "ADD",
    "sub": "SUB",
    "mul": "MUL",
    "max_pool": "MAX_POOL_2D",
    "average_pool": "AVERAGE_POOL_2D",
    "mean": "MEAN",
    "max": "REDUCE_MAX",
    "concat": "CONCATENATION",
    "reshape": "RESHAPE",
    "slice": "SLICE",
    "pad": "PAD",
    "transpose": "TRANSPOSE",
    "softmax": "SOFTMAX",
    "sigmoid": "LOGISTIC",
    "tanh": "TANH",
    "leaky_relu": "LEAKY_RELU",
}


def options(op: Op) -> dict[str, Any]:
    fused = {"activation": ACTIVATIONS[op.activation]}
    sliding = {"stride_h": op.strides[0], "stride_w": op.strides[1], "padding": PADDINGS[op.padding]} | fused
    convolving = {"dilation_h": op.dilation[0], "dilation_w": op.dilation[1]} | sliding
    match op.kind:
        case "conv":
            return convolving
        case "depthwise" | "affine":
            return {"multiplier": op.shape[-1] // op.inputs[0].shape[-1]} | convolving
        case "add" | "sub" | "mul":
            return fused
        case "max_pool" | "average_pool":
            return {"filter_h": op.window[0], "filter_w": op.window[1]} | sliding
        case "mean" | "max":
            return {"keep_dims": True}
        case "concat":
            return {"axis": op.axes[0] + 1}
        case "softmax":
            return {"beta": 1.0}
        case "leaky_relu":
            return {"alpha": op.slope}
    return {}


def index_inputs(op: Op) -> list[list[Any]]:
    """The int32 constants that follow an operator's inputs."""
    axes = [axis + 1 for axis in op.axes]
    match op.kind:
        case "mean" | "max":
            return [axes]
        case "transpose":
            return [[0, *axes]]
        case "reshape":
            return [[1, *op.shape]]
        case "slice":
            return [[0, *op.offset], [1, *op.shape]]
        case "pad":
            return [[(0, 0), *op.margins()]]
    return []
