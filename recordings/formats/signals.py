"""What the formats that an optional library reads have in common."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ..options import ReadOptions
from ..part import Part
from .table.columns import Columns
from .table.layout import MAX_COLUMNS, Export, Layout
from .table.table import read_table

BLOCK_VALUES = 1 << 20


class Signal(NamedTuple):
    name: str
    unit: str
    rate_hz: float
    values: np.ndarray


def library(module: str, extra: str, path: Path) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{path.name} needs {module}; run: pip install 'myoedge[{extra}]', or save it as CSV"
        ) from None


def read_signals(
    path: Path, format: str, signals: Sequence[Signal], options: ReadOptions, warnings: list[str]
) -> Part:
    """Signals are chosen by their names and units, as a table's columns are."""
    if not signals or not all(len(signal.values) for signal in signals):
        raise InputError(f"{path.name} holds no sampled signals")
    if len(signals) > MAX_COLUMNS:
        raise InputError(f"{path.name} has {len(signals):,} signals, and the limit is {MAX_COLUMNS:,}")

    def blocks(columns: Columns, _: object) -> Iterator[np.ndarray]:
        samples, step = len(signals[columns.emg[0]].values), BLOCK_VALUES // len(signals)
        for start in range(0, samples, step):
            at = np.arange(start, min(start + step, samples), dtype=np.int64)
            block = np.zeros((len(signals), len(at)))
            for index in columns.used:  # Labels may be sampled more slowly than the EMG.
                with np.errstate(invalid="ignore"):
                    block[index] = signals[index].values[at * len(signals[index].values) // samples]
            yield block.T

    export = Export(format, rates=[signal.rate_hz if signal.rate_hz > 0 else None for signal in signals])
    layout = Layout([s.name for s in signals], [s.unit for s in signals], [["0"] * len(signals)], export)
    return read_table(path, layout, blocks, options, warnings)
