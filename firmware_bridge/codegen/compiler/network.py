"""An int8 .tflite as one C function that works in an arena which its caller owns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ....core.errors import InputError
from ....core.tflite.check import read_model
from ....core.tflite.graph import Graph, Operator, Tensor
from . import activations, arithmetic, convolutions, moves, reductions
from .arena import Arena, plan
from .step import Step, Unsupported

KERNELS = Path(__file__).parent.parent / "kernels"
MAX_MODEL_BYTES = 16 << 20
MAX_OPERATORS = 1000
MAX_VALUES = 1 << 22
"""In one result, which keeps every index and every sum within 31 bits."""

OPERATORS: dict[str, Callable[[Operator, str], Step]] = {
    "ADD": arithmetic.add,
    "AVERAGE_POOL_2D": reductions.pool,
    "CONCATENATION": moves.concatenate,
    "CONV_2D": convolutions.conv,
    "DEPTHWISE_CONV_2D": convolutions.depthwise,
    "LEAKY_RELU": activations.leaky_relu,
    "LOGISTIC": activations.logistic,
    "MAX_POOL_2D": reductions.pool,
    "MEAN": reductions.mean,
    "MUL": arithmetic.mul,
    "PAD": moves.pad,
    "REDUCE_MAX": reductions.largest,
    "RESHAPE": moves.reshape,
    "SLICE": moves.slice_,
    "SOFTMAX": activations.softmax,
    "SUB": arithmetic.add,
    "TANH": activations.tanh,
    "TRANSPOSE": moves.transpose,
}


@dataclass(frozen=True)
class Network:
    """`source` defines `int PREFIX_network(int8_t *arena)`, which returns 0. The rest is in bytes."""

    source: str
    arena: int
    input_at: int
    output_at: int
    macs: int = 0
    weight_bytes: int = 0
    """Roughly: what pruning can take away."""


def check_size(model_int8: bytes) -> None:
    if len(model_int8) > MAX_MODEL_BYTES:
        raise InputError(
            f"the int8 model has {len(model_int8) // 1000:,} kB, and at most {MAX_MODEL_BYTES >> 20} MiB can "
            "become C; build it with --max-kb"
        )


def compile_network(model_int8: bytes, prefix: str) -> Network:
    check_size(model_int8)
    model = read_model(model_int8)
    # Counted for each use, since a file can name the same bytes over and over.
    weights = sum(tensor.content.nbytes for op in model.operators for tensor in op.inputs)
    if weights > MAX_MODEL_BYTES or len(model.operators) > MAX_OPERATORS:
        raise InputError(
            f"the int8 model has over {MAX_OPERATORS:,} operators or {MAX_MODEL_BYTES >> 20} MiB of weights, "
            "which cannot become C; build it with --max-kb"
        )
    steps = _steps(model)
    arena = plan(model, steps)
    if arena.size > MAX_MODEL_BYTES:
        raise InputError(f"the int8 model needs over {MAX_MODEL_BYTES >> 20} MiB of RAM; build a smaller one")
    source = _source(model, steps, arena, prefix)
    macs = sum(step.macs for step in steps)
    return Network(source, arena.size, arena.tensors[model.input], arena.tensors[model.output], macs, weights)


def _steps(model: Graph) -> list[Step]:
    way_out = "export with --format tflm or tflite, or build another model"
    if lacking := sorted({op.name for op in model.operators} - OPERATORS.keys()):
        raise InputError(f"the C compiler has no kernel for the operator {', '.join(lacking)}; {way_out}")
    steps = []
    for number, op in enumerate(model.operators, 1):
        try:
            results = [tensor for tensor in (*op.inputs, op.output) if not tensor.content.size]
            if any(tensor.size > MAX_VALUES for tensor in results):
                raise Unsupported(f"has over {MAX_VALUES:,} values")
            if not all(1e-15 <= tensor.scale <= 1e15 for tensor in results):
                raise Unsupported("has an extreme scale")
            steps.append(OPERATORS[op.name](op, f"layer{number}"))
        except Unsupported as reason:
            raise InputError(
                f"operator {number}, {op.name}, {reason}, which the C compiler does not take; {way_out}"
            ) from None
    return steps


def _source(model: Graph, steps: list[Step], arena: Arena, prefix: str) -> str:
    def at(tensor: Tensor) -> str:
        return f"arena + {arena.tensors[tensor]}"

    body, constants = [], []
    for index, (op, step) in enumerate(zip(model.operators, steps, strict=True)):
        shapes = ", ".join(map(_shape, step.reads))
        title = f"/* {index + 1}. {op.name}: {shapes} to {_shape(op.output)} */"
        places = {"out": at(op.output), "scratch": f"arena + {arena.scratch.get(index)}"}
        body += [title, *(call.format(*map(at, step.reads), **places) for call in step.calls)]
        if step.constants:
            constants.append("".join([title, "\n", *step.constants]))
    kernels = sorted({"kernel"}.union(*(step.kernels for step in steps)))
    signature = f"int {prefix}_network(int8_t *arena)"
    return "\n".join(
        [
            "/* The network, compiled by myoedge: the constants of each layer, and at the end the calls. */",
            *(f'#include "myo/myo_{kernel}.h"' for kernel in kernels),
            f'\n#ifdef __cplusplus\nextern "C"\n#endif\n{signature};\n',
            *constants,
            f"{signature}\n{{",
            *(f"    {line}" for line in body),
            "    (void)arena;\n    return 0;\n}\n" if not constants else "    return 0;\n}\n",
        ]
    )


def _shape(tensor: Tensor) -> str:
    return "x".join(map(str, tensor.shape[1:] or tensor.shape))
