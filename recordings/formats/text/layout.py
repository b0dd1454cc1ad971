"""Find from a text file's first lines its encoding, separator, decimal mark, header and first row."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import TextIO

from ....core.encoding import encoding_of
from ....core.errors import InputError
from ..table.layout import MAX_COLUMNS, SAMPLE_ROWS, Export, Layout
from .cells import NUMBER, is_comment, is_value, split
from .exports import recognise
from .headings import heading_role, is_unit, stated_rate, stated_unit
from .serial_log import serial_log

BLOCK_BYTES = 1 << 16
HEAD_LINES = 1000
HEAD_CHARACTERS = 1 << 20
SEPARATORS = ("\t", ";", ",", "|", None)


def open_text(path: Path) -> TextIO:
    """Lines end with LF. A stray CR among them is a tear, unless the file ends its lines with CR."""
    with path.open("rb") as file:
        start = telling = file.read(BLOCK_BYTES)
        # Only what is not ASCII tells one encoding from another, and a gesture's name may first come late.
        while telling.isascii() and (block := file.read(BLOCK_BYTES)):
            telling = start if block.isascii() else start + block
        while not telling[-1:].isascii() and len(telling) < 3 * BLOCK_BYTES and (more := file.read(2)):
            telling += more  # The rest of a character.
    encoding = encoding_of(telling)
    sample = start.decode(encoding, "replace") if encoding else ""
    if not encoding or len(re.findall(r"[\x00-\x08\x0e-\x19]", sample[:256])) > 2:
        raise InputError(f"{path.name} is not a recording in a known format; give a Ninapro .mat or a CSV")
    newline = None if 2 * (sample.count("\r") - sample.count("\r\n")) > sample.count("\n") else "\n"
    return path.open(encoding=encoding, errors="replace", newline=newline)


def find_layout(path: Path, warnings: list[str]) -> Layout:
    lines = _head(path)
    separator: str | None = "\t"
    if (export := serial_log(path.name, lines)) and export.rewrite:
        lines = list(map(export.rewrite, lines))
    else:
        separator = _separator(path, lines, warnings)
        export = recognise(lines, separator) or Export()
    cells: list[list[str]] = []
    numeric: list[int] = []
    for index, line in enumerate(lines):
        row = [] if index < export.preamble_lines or is_comment(line) else split(line, separator)
        if row and export.end and re.fullmatch(export.end, row[0], re.IGNORECASE):
            break
        cells.append(_padded(row, len(export.names)) if export.rates else row)
        numeric += [len(cells) - 1] * _is_samples(cells[-1])
        if len(numeric) == SAMPLE_ROWS:
            break
    if not numeric:
        raise InputError(
            f"{path.name} holds no rows of numbers; a CSV needs a row a sample, a column a channel"
        )
    width = Counter(len(cells[index]) for index in numeric).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise InputError(f"{path.name} has {width:,} columns; a CSV needs a row a sample, a column a channel")
    filled = max(len(_trimmed(cells[i])) for i in numeric if len(cells[i]) == width)
    whole = [i for i in numeric if len(cells[i]) >= filled and not any(cells[i][width:])]
    # Rows of a title such as "Subject,3,,," are as wide as the samples, but emptier or wordier.
    usual = Counter(sum(map(is_value, cells[index])) for index in whole[:200]).most_common(1)[0][0]
    first = next(index for index in whole if sum(map(is_value, cells[index])) >= usual)
    if _is_numbering(cells[first]) and len(whole) > 1 and not _is_numbering(cells[whole[-1]]):
        first += 1
    if export.leading and 0 < (more := filled - len(export.names)) <= 2:
        leading = [export.leading, "date"][:more]
        export = replace(export, names=[*leading, *export.names], units=[*[""] * more, *export.units])
    if export.names and len(export.names) < filled:
        raise InputError(
            f"{path.name} has more columns than its {export.format} header names; export it again"
        )
    names, units, header_end = (
        ([*export.names], [*export.units], 0)
        if export.names
        else _header(path, lines[:first], separator, filled)
    )
    while first > header_end and _is_torn(cells[first - 1], usual):
        first -= 1  # A torn first line, which the reader will name.
    width = max(width, len(names))
    rows = [_padded(cells[index], width) for index in whole if index >= first]
    # With no samples, headings such as "EMG 1" may have been split at their spaces and taken for a row.
    if not rows or (len(rows) == 1 and 2 * sum(map(is_value, rows[0])) < sum(map(bool, rows[0]))):
        raise InputError(f"{path.name} has a header but no samples")
    decimal = "." if export.rewrite else _decimal_mark(path, rows, lines[len(cells) :], separator, warnings)
    preamble = lines[:first]
    rate_hz = export.rate_hz or stated_rate(preamble)
    export = replace(export, rate_hz=rate_hz, unit=export.unit or stated_unit(preamble))
    return Layout(_padded(names, width), _padded(units, width), rows, export, separator, decimal, first)


def _head(path: Path) -> list[str]:
    with open_text(path) as file:
        text = file.read(HEAD_CHARACTERS)
    lines = text.split("\n", HEAD_LINES)
    if len(lines) > HEAD_LINES or len(text) == HEAD_CHARACTERS:
        lines.pop()
    if not lines or max(map(len, lines)) > HEAD_CHARACTERS // 16:
        raise InputError(f"{path.name} has very long lines; a CSV needs a row a sample, a column a channel")
    return [line.rstrip("\r") for line in lines]


def _separator(path: Path, lines: list[str], warnings: list[str]) -> str | None:
    """The one that leaves the greatest share of numbers."""
    body = [line for line in lines if line.strip(" \t;,") and not is_comment(line)]
    last = body[len(body) // 2 :][-20:]

    def share(separator: str | None) -> float:
        rows = [split(line, separator) for line in last]
        if sum(len(row) > 1 for row in rows) * 2 < len(rows):
            return 0
        cells = [cell for row in rows for cell in row if cell]
        return sum(map(is_value, cells)) / max(1, len(cells))

    best = max(SEPARATORS, key=share)
    if best == "," and all(", " in line and re.search(r"[0-9],[0-9]", line) for line in last):
        return ", "  # "1,5, 2,5": decimal commas, told from the separator by its space alone.
    if best == "," and _is_one_column(path, body, warnings):
        return ";"
    return best if share(best) > 0 else ";"


def _is_one_column(path: Path, body: list[str], warnings: list[str]) -> bool:
    """Whether lines such as 12,5 are one number with a decimal comma, and not two whole numbers."""
    numbers = list(takewhile(NUMBER.fullmatch, (line.strip() for line in reversed(body))))
    above = body[: len(body) - len(numbers)][-1:]
    pairs = [number for number in numbers if "," in number]
    if not pairs or len(numbers) < min(200, len(body) / 2) or any("," in line for line in above):
        return False
    if any(number.startswith("-0,") or re.search("[eE]", number) for number in pairs) and not any(
        "." in number for number in pairs
    ):
        return True  # No whole number is written so.
    headed = any(heading_role(line) == "emg" and len(line.split()) <= 2 for line in above)
    zeros = any(re.search(",0[0-9]", n) for n in pairs) and not any(re.match("0[0-9]", n) for n in pairs)
    one = zeros or (
        bool(above) and all(number[-2] == "," for number in pairs) and len({n[-1] for n in pairs}) > 8
    )
    if one or headed:
        reading = "one number with a decimal comma" if one else "two numbers"
        warnings.append(
            f"lines such as {pairs[-1]} in {path.name} were read as {reading}; "
            + (
                "if they are two, put the headings a,b above them"
                if one
                else "if they are one, write a point"
            )
        )
    return one


def _is_samples(row: list[str]) -> bool:
    return any(NUMBER.fullmatch(cell) for cell in row if len(cell) < 50)


def _is_torn(row: list[str], usual: int) -> bool:
    """Unlike a line of a title, it starts with a value, or has nearly all the `usual` number of them."""
    values = [is_value(cell) for cell in row if cell]
    return _is_samples(row) and (values[0] or sum(values) >= max(2, usual - 1))


def _is_numbering(row: list[str]) -> bool:
    """Headings such as 0,1,2,3, which pandas gives to columns that have no names."""
    numbers = list(takewhile(str.isdecimal, row if row[0] else row[1:]))
    return len(numbers) >= 3 and any(numbers == [str(n + at) for n in range(len(numbers))] for at in (0, 1))


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((index + 1 for index, cell in enumerate(row) if cell), default=0)]


def _padded(row: list[str], width: int) -> list[str]:
    return (row + [""] * width)[:width]


def _header(
    path: Path, lines: list[str], separator: str | None, width: int
) -> tuple[list[str], list[str], int]:
    """Headings, units and how many lines they and the preamble take."""
    names: list[str] = []
    units: list[str] = []
    end, best, misfit = 0, 0, ""
    for index, line in enumerate(lines):
        row = _trimmed(split(line.lstrip("#%/ "), separator))
        words = [cell for cell in row if cell and not is_value(cell)]
        if not row or not (len(words) * 2 >= sum(map(bool, row)) or _is_numbering(row)):
            continue
        known = sum(heading_role(word) != "unknown" for word in words)
        if names and sum(map(is_unit, words)) * 2 > len(words):
            units, end = row, index + 1
        elif len(row) == width or (len(row) > width and known) or (len(row) == width - 1 and known > 1):
            if known >= best and sum(map(bool, row)) * 2 > width - 1:
                # R writes no heading above its row names.
                names, end, best = [""] * (width - len(row)) + row, index + 1, known
        elif known > 1 and known * 2 > len(row):
            misfit = (
                f"line {index + 1} of {path.name} has {len(row)} headings, but its rows have {width} cells"
            )
    if misfit and not names:
        raise InputError(f"{misfit}; give each column one heading")
    return names, units, end


def _decimal_mark(
    path: Path, rows: list[list[str]], later: list[str], separator: str | None, warnings: list[str]
) -> str:
    marked = [cell for row in rows for cell in row if ("," in cell or "." in cell) and NUMBER.fullmatch(cell)]
    if not marked and separator != ",":  # The first rows may be all zeros.
        cells = (cell for line in later if "," in line for cell in split(line, separator))
        return "," if any("," in cell and NUMBER.fullmatch(cell) for cell in cells) else "."
    either = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*")  # 1,234 and 1.234
    clear = Counter(
        cell[max(cell.rfind(","), cell.rfind("."))] for cell in marked if not either.fullmatch(cell)
    )
    if clear or not marked:
        return "," if clear[","] > clear["."] else "."
    mark = "," if "," in marked[0] else "."
    if mark == "." and separator == ",":
        return "."
    column = next(c for c in zip(*rows, strict=True) if marked[0] in c)
    if any(re.fullmatch(r"[+-]?[0-9]{3}", cell) for cell in column) or marked[0].count(mark) > 1:
        raise InputError(
            f"in {path.name}, {marked[0]} may be a fraction or thousands; save it with no thousands separator"
        )
    if mark == "," or separator == ";":
        warnings.append(f"numbers such as {marked[0]} were read as fractions, not as thousands")
    return mark
