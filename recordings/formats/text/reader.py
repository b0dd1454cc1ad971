"""CSV and other text: a row a sample, a column a channel, and perhaps `time`, `label` and `repetition`."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from ...options import ReadOptions
from ...part import Part
from ..table.table import read_table
from .layout import find_layout
from .rows import Rows


def read_text(path: Path, options: ReadOptions) -> Part:
    warnings: list[str] = []
    layout = find_layout(path, warnings)
    return read_table(path, layout, partial(Rows, path, layout, warnings), options, warnings)
