"""Read a text file's rows in blocks: by NumPy where a block is clean, and line by line where it is not."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ....core.errors import InputError
from ....core.limits import MAX_CLASSES
from ..table.columns import Columns
from ..table.layout import Layout
from ..table.table import Words
from .cells import clock_seconds, is_comment, number, split
from .layout import open_text

BLOCK_CHARACTERS = 1 << 18
MAX_BLOCK_CELLS = 1 << 23
MAX_LINE_CHARACTERS = 1 << 20
MAX_TORN_SHARE = 0.05
LARGEST = float(np.finfo(np.float32).max)


class Rows:
    """Iterate for float64 blocks with a column for each of the file's. Names become indices into `words`."""

    def __init__(
        self, path: Path, layout: Layout, warnings: list[str], columns: Columns, words: Words
    ) -> None:
        self._path, self._layout, self._warnings, self._words = path, layout, warnings, words
        words.update({index: {} for index in columns.worded})
        self._torn: list[int] = []
        """The numbers of the lines that were skipped."""
        self._ragged = bool(layout.export.rates)
        self._ended: list[int] = []
        """Lines with no EMG in a file whose columns end on different rows. They are torn if more follows."""
        self._first_fault = ""
        self._finished = False
        self._needed = [*columns.emg, *([] if columns.label is None else [columns.label])]
        self._special: dict[Any, Callable[[str], float]] = {i: partial(self._code, i) for i in columns.worded}
        if columns.clock and columns.time is not None:
            self._special[columns.time] = clock_seconds
        numeric = partial(number, decimal=layout.decimal)
        self._parsers = {i: self._special.get(i, numeric) for i in columns.used}
        # Unused columns may hold anything, and `len` is the quickest way to make a number of that.
        self._special |= {i: len for i in range(len(layout.names)) if i not in self._parsers}
        self._least_cells = max(self._parsers) + 1

    def __iter__(self) -> Iterator[np.ndarray]:
        line, rows = self._layout.first_line, 0
        with open_text(self._path) as file:
            for _ in islice(file, line):
                pass
            while not self._finished and (lines := self._next_lines(file, line)):
                block = self._clean(lines)
                if block is None:
                    block = self._line_by_line(lines, line + 1)
                line, rows = line + len(lines), rows + len(block)
                if len(self._torn) > max(1000, rows):
                    break
                yield block
        if not rows or len(self._torn) > max(3, MAX_TORN_SHARE * rows):
            raise InputError(
                f"{len(self._torn):,} of the first {line:,} lines of {self._path.name} cannot be read: "
                f"{self._first_fault}; repair the file, or pick columns with --channels and --label-column"
            )
        if self._torn:
            more = f" and {len(self._torn) - 10:,} more" if len(self._torn) > 10 else ""
            numbers = ", ".join(map(str, self._torn[:10]))
            self._warnings.append(
                f"skipped incomplete line{'s' * (len(self._torn) > 1)} {numbers}{more} of {self._path.name}"
            )

    def _next_lines(self, file: TextIO, before: int) -> list[str]:
        # Short lines become rows as wide as the headings, so a wide file is taken in smaller blocks.
        text = file.read(min(BLOCK_CHARACTERS, MAX_BLOCK_CELLS // len(self._layout.names)))
        text += (rest := file.readline(MAX_LINE_CHARACTERS))
        if len(rest) == MAX_LINE_CHARACTERS:
            number = before + text.count("\n", 0, -1) + 1
            raise InputError(
                f"line {number:,} of {self._path.name} has over {MAX_LINE_CHARACTERS:,} characters; "
                "remove it, since a row must be one sample"
            )
        export = self._layout.export
        if export.end and (end := re.search(rf'^"?({export.end})\b', text, re.IGNORECASE | re.MULTILINE)):
            self._warnings.append(f"left out {end[1]!r} and what follows it in {self._path.name}")
            self._finished, text = True, text[: end.start()]
        lines = text.removesuffix("\n").split("\n") if text else []
        return list(map(export.rewrite, lines)) if export.rewrite else lines

    def _clean(self, lines: list[str]) -> np.ndarray | None:
        layout = self._layout
        if layout.decimal == ",":
            text = "\n".join(lines)
            if "." in text or "," in (layout.separator or ""):
                return None
            lines = text.replace(",", ".").split("\n")
        if self._ended or layout.separator == ", " or not any(map(str.strip, lines)):
            return None
        known = {index: dict(words) for index, words in self._words.items()}
        width = len(layout.names)
        used = sorted(self._parsers) if self._ragged else None
        with suppress(ValueError):
            block = np.loadtxt(
                lines, delimiter=layout.separator, comments=None, quotechar='"', ndmin=2, usecols=used,
                converters=self._special or None, encoding="utf-8",
            )  # fmt: skip
            if block.min() >= -LARGEST and block.max() <= LARGEST:
                if used:
                    block, values = np.zeros((len(block), width)), block
                    block[:, used] = values
                if block.shape[1] == width:
                    return block
        self._words.update(known)
        return None

    def _line_by_line(self, lines: list[str], first: int) -> np.ndarray:
        width = len(self._layout.names)
        rows = []
        for line_number, line in enumerate(lines, first):
            cells = split(line, self._layout.separator)
            if not any(cells) or is_comment(cells[0]) or cells[0].endswith("="):  # As in "Range=".
                continue
            if len(cells) > width and is_comment(cells[width]):
                del cells[width:]
            if self._ragged:
                cells = (cells + [""] * width)[:width]
                if not all(cells[index] for index in self._needed):
                    self._ended.append(line_number)
                    self._first_fault = self._first_fault or f"line {line_number} lacks a sample"
                    continue
                self._torn += self._ended
                self._ended = []
            try:
                if len(cells) < self._least_cells or any(cells[width:]):
                    raise ValueError(f"{len(cells)} cells, not {width}")
                row = self._row(cells)
            except ValueError as fault:
                self._torn.append(line_number)
                self._first_fault = self._first_fault or f"line {line_number} has {fault}"
                continue
            for index in self._needed:
                if not abs(row[index]) <= LARGEST:
                    found = "NaN" if math.isnan(row[index]) else cells[index][:30]
                    raise InputError(
                        f"{self._path.name} holds {found} on line {line_number}, column {index + 1}; "
                        "repair the file, or leave that channel out with --channels"
                    )
            rows.append(row)
        return np.array(rows, np.float64).reshape(-1, width)

    def _row(self, cells: list[str]) -> list[float]:
        row = [math.nan] * len(self._layout.names)
        for index, parse in self._parsers.items():
            try:
                row[index] = parse(cells[index])
            except ValueError:
                if index in self._needed:
                    raise ValueError(f"{cells[index][:30]!r} in column {index + 1}") from None
        return row

    def _code(self, column: int, cell: str) -> float:
        words, word = self._words[column], cell.strip()
        if not word or (word not in words and len(words) > 4 * MAX_CLASSES):
            raise ValueError(word)
        return words.setdefault(word, len(words))
