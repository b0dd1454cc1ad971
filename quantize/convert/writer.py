"""Writes a graph as a .tflite file.

Tensor number i is the result of the graph's operator number i. Every result is (1, height, width, channels).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...core.tflite.quantization import QuantParams
from ...core.tflite.writer import Writer
from .graph import Op
from .grids import Calibration, one_scale, round_weights
from .operators import OPERATORS, index_inputs, options


def write_float(graph: list[Op]) -> bytes:
    def weights(writer: Writer, op: Op) -> list[int]:
        return [writer.constant(values.astype(np.float32)) for values in (_laid_out(op, op.kernel), op.bias)]

    return _write(graph, {}, weights)


def write_int8(graph: list[Op], calibration: Calibration | None) -> bytes:
    """Without a calibration the numbers are blanks, and only the file's length means anything."""
    grids = calibration.grids if calibration else dict.fromkeys(graph, QuantParams(1.0, 0))

    def weights(writer: Writer, op: Op) -> list[int]:
        kernel, bias, scales = round_weights(op, calibration) if calibration else _blanks(op)
        return [
            writer.constant(_laid_out(op, kernel), scales, axis=0 if op.kind == "conv" else 3),
            writer.constant(bias, scales * grids[op.inputs[0]].scale),
        ]

    return _write(graph, grids, weights)


def _write(
    graph: list[Op], grids: dict[Op, QuantParams], weights: Callable[[Writer, Op], list[int]]
) -> bytes:
    writer = Writer()
    results = {op: writer.result((1, *op.shape), grids.get(op)) for op in graph}
    for op in graph[1:]:
        inputs = [results[source] for source in op.inputs] + (weights(writer, op) if op.weighted else [])
        inputs += [writer.indices(values) for values in index_inputs(op)]
        writer.operator(OPERATORS[op.kind], inputs, results[op], options(op))
    return writer.finish(results[graph[0]], results[graph[-1]])


def _blanks(op: Op) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    scales = np.ones(1 if one_scale(op) else op.bias.size)
    return np.zeros(op.kernel.shape, np.int8), np.zeros(op.bias.size, np.int32), scales


def _laid_out(op: Op, kernel: np.ndarray) -> np.ndarray:
    return kernel.transpose(3, 0, 1, 2) if op.kind == "conv" else kernel.transpose(2, 0, 1, 3)
