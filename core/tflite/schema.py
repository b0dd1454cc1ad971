"""The part of TFLite's flatbuffer schema that myoedge uses.

tflite-runtime, on a 32-bit Pi, ships no schema. The `tflite` package is not used: its import loads some 190
modules, which delays a controller's start, and it cannot tell the reader of a field that it does not know.
"""

from __future__ import annotations

from typing import NamedTuple


class Field(NamedTuple):
    slot: int
    kind: str = "UOffsetTRelative"
    """As the flatbuffers library names it. The default is a vector or another table."""
    default: int = 0


def _sliding(*more: tuple[str, str, int]) -> dict[str, Field]:
    fields = (("padding", "Int8", 0), ("stride_w", "Int32", 0), ("stride_h", "Int32", 0), *more)
    return {name: Field(slot, kind, default) for slot, (name, kind, default) in enumerate(fields)}


_FUSED = ("activation", "Int8", 0)
_DILATION = (("dilation_w", "Int32", 1), ("dilation_h", "Int32", 1))

TABLES: dict[str, dict[str, Field]] = {
    "Model": {
        "version": Field(0, "Uint32"),
        "operator_codes": Field(1),
        "subgraphs": Field(2),
        "buffers": Field(4),
    },
    "OperatorCode": {
        "deprecated_builtin_code": Field(0, "Int8"),
        "version": Field(2, "Int32", 1),
        "builtin_code": Field(3, "Int32"),
    },
    "SubGraph": {"tensors": Field(0), "inputs": Field(1), "outputs": Field(2), "operators": Field(3)},
    "Tensor": {
        "shape": Field(0),
        "buffer": Field(2, "Uint32"),
        "quantization": Field(4),
        "type": Field(1, "Int8"),
    },
    "Buffer": {"data": Field(0)},
    "QuantizationParameters": {"scale": Field(2), "zero_point": Field(3), "axis": Field(6, "Int32")},
    "Operator": {
        "opcode_index": Field(0, "Uint32"),
        "inputs": Field(1),
        "outputs": Field(2),
        "options": Field(4),
        "options_type": Field(3, "Uint8"),
    },
    "Conv2DOptions": _sliding(_FUSED, *_DILATION),
    "DepthwiseConv2DOptions": _sliding(("multiplier", "Int32", 0), _FUSED, *_DILATION),
    "Pool2DOptions": _sliding(("filter_w", "Int32", 0), ("filter_h", "Int32", 0), _FUSED),
    "AddOptions": {"activation": Field(0, "Int8")},
    "SubOptions": {"activation": Field(0, "Int8")},
    "MulOptions": {"activation": Field(0, "Int8")},
    "ReducerOptions": {"keep_dims": Field(0, "Bool")},
    "ConcatenationOptions": {"axis": Field(0, "Int32")},
    "SoftmaxOptions": {"beta": Field(0, "Float32")},
    "LeakyReluOptions": {"alpha": Field(0, "Float32")},
}


class Builtin(NamedTuple):
    code: int
    version: int
    """The first that takes int8."""
    options: str = ""
    options_type: int = 0


BUILTINS = {
    "ADD": Builtin(0, 2, "AddOptions", 11),
    "AVERAGE_POOL_2D": Builtin(1, 2, "Pool2DOptions", 5),
    "CONCATENATION": Builtin(2, 2, "ConcatenationOptions", 10),
    "CONV_2D": Builtin(3, 3, "Conv2DOptions", 1),
    "DEPTHWISE_CONV_2D": Builtin(4, 3, "DepthwiseConv2DOptions", 2),
    "LEAKY_RELU": Builtin(98, 2, "LeakyReluOptions", 75),
    "LOGISTIC": Builtin(14, 2),
    "MAX_POOL_2D": Builtin(17, 2, "Pool2DOptions", 5),
    "MEAN": Builtin(40, 2, "ReducerOptions", 27),
    "MUL": Builtin(18, 2, "MulOptions", 21),
    "PAD": Builtin(34, 2),
    "REDUCE_MAX": Builtin(82, 2, "ReducerOptions", 27),
    "RESHAPE": Builtin(22, 1),
    "SLICE": Builtin(65, 2),
    "SOFTMAX": Builtin(25, 2, "SoftmaxOptions", 9),
    "SUB": Builtin(41, 2, "SubOptions", 28),
    "TANH": Builtin(28, 2),
    "TRANSPOSE": Builtin(39, 2),
}

TENSOR_TYPES = {"float32": 0, "int32": 2, "int8": 9}
ACTIVATIONS = {"linear": 0, "relu": 1, "relu6": 3}
PADDINGS = {"same": 0, "valid": 1}
