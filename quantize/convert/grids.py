"""The int8 grid of each result and each kernel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ...core.examples import INPUT_SCALE, Examples
from ...core.tflite.quantization import QuantParams, quantize_layer
from ...train.tasks import TASKS
from .as_keras import as_steps, run
from .graph import KEEPS_SCALE, Op

CALIBRATION_WINDOWS = 1024
_BATCH_VALUES = 16_000_000
_KEPT_VALUES = 40_000

FIXED = {
    "input": QuantParams(INPUT_SCALE, 0),
    "softmax": QuantParams(1 / 256, -128),
    "sigmoid": QuantParams(1 / 256, -128),
    "tanh": QuantParams(1 / 128, 0),
}


@dataclass(frozen=True)
class Calibration:
    grids: dict[Op, QuantParams]
    means: dict[Op, np.ndarray]
    """The mean of each channel of each result."""


def balanced_sample(examples: Examples, size: int) -> Examples:
    if not len(examples):
        raise InputError("there are no windows to measure the model on; give a longer recording")
    return TASKS[examples.task].sample(examples, size)


def batches(examples: Examples, values_per_window: int) -> list[Examples]:
    """Parts small enough for every result of a part to be held at once."""
    size = max(1, _BATCH_VALUES // values_per_window)
    return [examples[start : start + size] for start in range(0, len(examples), size)]


def calibrate(graph: list[Op], examples: Examples) -> Calibration:
    sample = balanced_sample(examples, CALIBRATION_WINDOWS)
    steps, _ = as_steps(graph)
    seen = {op: _Seen() for op in graph}
    outputs = []
    for batch in batches(sample, sum(op.size for op in graph)):
        for op, result in run(graph, steps, batch.floats()).items():
            values = np.asarray(result)
            if not np.isfinite(values).all():
                raise InputError(
                    f"layer {op.name!r} gives NaN or infinity: training diverged; try another --seed"
                )
            seen[op].add(values, len(batch) / len(sample))
        outputs.append(values.reshape(len(batch), -1))

    grids: dict[Op, QuantParams] = {}
    for family in _families(graph):
        sources = [op for op in family if op.kind not in KEEPS_SCALE]
        if sources[0].kind in FIXED:
            grid = FIXED[sources[0].kind]
        elif graph[-1] in family:
            grid = QuantParams.covering(*TASKS[examples.task].output_range(np.concatenate(outputs)))
        else:
            grid = _best_grid([seen[op] for op in sources])
        grids |= dict.fromkeys(family, grid)
    return Calibration(grids, {op: seen[op].mean for op in graph})


def one_scale(op: Op) -> bool:
    """Whether a single scale holds the kernel exactly, as it does the signs that folding leaves."""
    return op.kind != "conv" and op.window == (1, 1) and np.ptp(np.abs(op.kernel)) == 0


def round_weights(op: Op, calibration: Calibration) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The int8 kernel, the int32 bias, and the kernel's scales."""
    source = op.inputs[0]
    before, after = calibration.grids[source].scale, calibration.grids[op].scale
    return quantize_layer(op.kernel, op.bias, calibration.means[source], before, after, one_scale(op))


class _Seen:
    """What calibration keeps of one result."""

    def __init__(self) -> None:
        self.low, self.high = 0.0, 0.0
        self.mean = np.zeros(1)
        self.values: list[np.ndarray] = []

    def add(self, values: np.ndarray, share: float) -> None:
        self.low, self.high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        self.mean = self.mean + share * values.mean(axis=(0, 1, 2), dtype=np.float64)
        flat, count = values.ravel(), max(1, round(_KEPT_VALUES * share))
        self.values.append(flat if flat.size <= count else np.random.default_rng(0).choice(flat, count))


def _best_grid(results: list[_Seen]) -> QuantParams:
    """Clip outliers where that lowers the squared error."""
    values = np.concatenate([part for seen in results for part in seen.values])
    low, high = min(seen.low for seen in results), max(seen.high for seen in results)

    def error(grid: QuantParams) -> float:
        rounded = np.rint(np.clip(values, grid.low, grid.high) / grid.scale) * grid.scale
        return float(np.square(rounded - values).sum(dtype=np.float64))

    limits = max(high, -low) * 0.9 ** np.arange(12)
    return min(
        (QuantParams.covering(max(low, -float(limit)), min(high, float(limit))) for limit in limits),
        key=error,
    )


def _families(graph: list[Op]) -> list[list[Op]]:
    """The sets of results that must share a grid."""
    family = {op: [op] for op in graph}
    for op in graph:
        for source in op.inputs if op.kind in KEEPS_SCALE else ():
            if family[source] is not family[op]:
                joined = family[source] + family[op]
                family |= dict.fromkeys(joined, joined)
    return [members for op, members in family.items() if members[0] is op]
