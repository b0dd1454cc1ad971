"""An Excel workbook. Its largest sheet is read as the same table would be in a CSV."""

from __future__ import annotations

import csv
import zipfile
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from warnings import catch_warnings

from ...core.archive import MOST_PACKING, swells
from ...core.errors import InputError
from ..options import ReadOptions
from ..part import Part
from .arrays.variables import damage_named
from .signals import library
from .table.layout import MAX_COLUMNS
from .text.reader import read_text

MAX_ROWS = 1 << 20  # Excel's own limit.


def read_workbook(path: Path, options: ReadOptions) -> Part:
    openpyxl = library("openpyxl", "xlsx", path)
    if not zipfile.is_zipfile(path):
        raise InputError(f"{path.name} is not a whole workbook, or has a password; save it as CSV")
    with TemporaryDirectory() as folder:
        # The library warns of styles and extensions that it drops.
        with damage_named(path), path.open("rb") as file, catch_warnings(action="ignore"):
            if swells(sum(m.file_size for m in zipfile.ZipFile(file).infolist()), path.stat().st_size):
                raise InputError(f"{path.name} unpacks to over {MOST_PACKING} times its size; save it as CSV")
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                tables = {s.title: Path(folder, str(n), path.name) for n, s in enumerate(book.worksheets)}
                filled = {title: _write(book[title], table) for title, table in tables.items()}
        if not any(filled.values()):
            raise InputError(f"{path.name} is empty")
        largest = max(filled, key=filled.__getitem__)
        part = read_text(tables[largest], options)
    warnings = part.recording.warnings
    if others := [repr(title) for title, cells in filled.items() if cells and title != largest]:
        warnings += (f"read the sheet {largest!r} of {path.name}, and left out {', '.join(others[:5])}",)
    format = "Excel" if part.recording.format == "text" else part.recording.format
    return replace(part, path=path, recording=replace(part.recording, format=format, warnings=warnings))


def _write(sheet: Any, table: Path) -> int:
    """A line a row, so that messages give the sheet's own numbers. Returns the count of filled cells."""
    sheet.reset_dimensions()  # Some programs state them wrongly.
    table.parent.mkdir()
    filled = width = 0
    with table.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter="\t")
        for row in islice(sheet.iter_rows(values_only=True), MAX_ROWS):
            if (width := max(width, len(row))) > MAX_COLUMNS:
                raise InputError(f"{table.name} has over {MAX_COLUMNS:,} columns; a row must be a sample")
            cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
            writer.writerow(cells + [""] * (width - len(cells)) if cells else [])
            filled += sum(map(bool, cells))
    return filled
