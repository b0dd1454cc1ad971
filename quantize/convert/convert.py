"""A trained Keras model to a fully int8 .tflite file and its float twin."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from ai_edge_litert.interpreter import Interpreter, OpResolverType

from ...core.errors import InputError, MyoedgeError
from ...core.examples import Examples
from ...train.backend import keras
from .graph import Op
from .grids import calibrate
from .lower import lower
from .nodes import read_nodes
from .writer import write_float, write_int8


@dataclass(frozen=True, eq=False)
class Converted:
    """Both files take (1, rows, columns, planes) and give logits of shape (1, 1, 1, classes).

    Where the model starts with a Flatten or a Reshape, they take the same values in that shape.
    """

    int8: bytes = field(repr=False)
    float32: bytes = field(repr=False)
    graph: list[Op] = field(repr=False)
    """The operators of both files, with their float weights and the names of their Keras layers."""


def convert(model: keras.Model, calibration: Examples) -> Converted:
    """`calibration` is training windows of every class. The same model and windows give the same bytes."""
    nodes = read_nodes(model)
    graph = lower(nodes)
    if calibration.inputs.shape[1:] != nodes[0].shape:
        raise InputError(
            f"the model takes {nodes[0].shape}, but the windows are {calibration.inputs.shape[1:]}"
        )
    int8 = write_int8(graph, calibrate(graph, calibration))
    _check_integer(int8)
    return Converted(int8, write_float(graph), graph)


def reference_interpreter(model: bytes) -> Interpreter:
    """LiteRT's reference kernels, with every tensor kept for reading."""
    interpreter = Interpreter(
        model_content=model,
        experimental_op_resolver_type=OpResolverType.BUILTIN_REF,
        experimental_preserve_all_tensors=True,
    )
    interpreter.allocate_tensors()
    return interpreter


def _check_integer(model: bytes) -> None:
    """Have LiteRT verify the file and prepare each operator, and see that no tensor is float."""
    try:
        tensors = reference_interpreter(model).get_tensor_details()
    except (RuntimeError, ValueError) as error:
        raise MyoedgeError(f"LiteRT refuses the int8 model: {str(error).splitlines()[0]}") from error
    if floats := [tensor["index"] for tensor in tensors if not np.issubdtype(tensor["dtype"], np.integer)]:
        raise MyoedgeError(f"tensors {floats} of the int8 model are not integers; please report this")
