"""Int8 against float, operator by operator, to find where accuracy goes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...core.examples import Examples
from ...train.backend import tf
from .as_keras import Step, as_steps, run
from .convert import Converted, reference_interpreter
from .graph import Op
from .grids import QuantParams, balanced_sample, batches
from .operators import OPERATORS

WINDOWS = 256
EXACT_DB = 99.0
"""Stands for no noise at all, since JSON has no infinity."""


@dataclass(frozen=True)
class LayerError:
    name: str
    """The Keras layer. A fused normalisation or activation goes by the name of the layer before it."""
    operator: str
    snr_db: float
    """The int8 result against the float model's: the noise of this operator and of all before it."""
    own_snr_db: float
    """Against the float operator on the same int8 inputs: the noise that this one adds."""
    margin_shift: float
    """How far that own noise moves the gap between the two best logits: RMS, to first order."""


def compare_layers(converted: Converted, examples: Examples) -> list[LayerError]:
    """One row an operator, in running order, from the reference kernels on windows of every class."""
    graph = converted.graph
    steps, _ = as_steps(graph)
    sample = balanced_sample(examples, WINDOWS)
    sums = np.zeros((len(graph) - 1, 5))
    for batch in batches(sample, 4 * sum(op.size for op in graph)):
        floats, slopes = _run_float(graph, steps, batch)
        rounded, output = _run_int8(converted, batch)
        for row, op in zip(sums, graph[1:], strict=True):
            ideal = floats[op]
            local = np.asarray(steps[op]([tf.constant(rounded[source]) for source in op.inputs]))
            shift = ((rounded[op] - local) * slopes[op]).sum(axis=(1, 2, 3))
            if op is graph[-1]:
                # Logits far below the winner are clipped on purpose.
                ideal, local = np.maximum(ideal, output.low), np.maximum(local, output.low)
            terms = (ideal, rounded[op] - ideal, local, rounded[op] - local, shift)
            row += [np.square(term, dtype=np.float64).sum() for term in terms]
    return [
        LayerError(
            op.name,
            OPERATORS[op.kind],
            snr_db=_decibels(*row[:2]),
            own_snr_db=_decibels(*row[2:4]),
            margin_shift=round(math.sqrt(row[4] / len(sample)), 4),
        )
        for op, row in zip(graph[1:], sums, strict=True)
    ]


def blame(rows: list[LayerError]) -> LayerError:
    """The operator whose own noise does most to change decisions. The noisiest one may hardly count."""
    return max(rows, key=lambda row: row.margin_shift)


def _run_float(
    graph: list[Op], steps: dict[Op, Step], batch: Examples
) -> tuple[dict[Op, np.ndarray], dict[Op, np.ndarray]]:
    """Each result, and the gradient of the winner's lead with respect to it."""
    inputs = tf.constant(batch.floats())
    with tf.GradientTape(watch_accessed_variables=False) as tape:
        tape.watch(inputs)
        results = run(graph, steps, inputs)
        best = tf.math.top_k(results[graph[-1]], min(2, graph[-1].size)).values
        lead = best[..., 0] - best[..., -1]
    slopes = tape.gradient(lead, list(results.values()), unconnected_gradients="zero")
    return (
        {op: np.asarray(result) for op, result in results.items()},
        {op: np.asarray(slope) for op, slope in zip(results, slopes, strict=True)},
    )


def _run_int8(converted: Converted, batch: Examples) -> tuple[dict[Op, np.ndarray], QuantParams]:
    """Each result as the file's own scales read it, and the grid of the logits."""
    interpreter = reference_interpreter(converted.int8)
    results = [np.empty((len(batch), *op.shape), np.float32) for op in converted.graph]
    for row, window in enumerate(batch.inputs):
        interpreter.set_tensor(0, window.reshape(1, *converted.graph[0].shape))
        interpreter.invoke()
        for index, result in enumerate(results):
            result[row] = interpreter.get_tensor(index)[0]
    grids = [
        QuantParams(*tensor["quantization"]) for tensor in interpreter.get_tensor_details()[: len(results)]
    ]
    values = [
        (result - grid.zero) * np.float32(grid.scale) for result, grid in zip(results, grids, strict=True)
    ]
    return dict(zip(converted.graph, values, strict=True)), grids[-1]


def _decibels(signal: float, noise: float) -> float:
    if noise == 0 or signal == 0:
        return EXACT_DB if noise == 0 else -EXACT_DB
    return round(min(EXACT_DB, 10 * math.log10(signal / noise)), 1)
