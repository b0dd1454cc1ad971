"""One line or one cell of a text file, as people's programs write it."""

from __future__ import annotations

import csv
import math
import re

_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|")|%|//)')  # A spreadsheet's #N/A or #DIV/0! is a cell.
_PLAIN = r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
_GROUPED = r"[+-]?[1-9][0-9]{0,2}(?:[.,' \u00a0\u202f\u2019][0-9]{3})+(?:[.,][0-9]+)?"
NUMBER = re.compile(rf"{_PLAIN}|{_GROUPED}|[+-]?(?i:nan|inf)")
_BY_DECIMAL = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[,' \u00a0\u202f\u2019][0-9]{3})+(?:\.[0-9]+)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[.' \u00a0\u202f\u2019][0-9]{3})+(?:,[0-9]+)?"),
}
_CLOCK = re.compile(
    r"(?<![0-9:+])(?:([0-9]{1,2}):)?([0-9]{1,2}):([0-9]{2}(?:[.,][0-9]+)?)(?![0-9:])\s*([AaPp][Mm])?"
)


def split(line: str, separator: str | None) -> list[str]:
    """A line's cells, without padding or quotes. With no separator, white space parts them."""
    line = line.strip("\r\n\x1a\ufeff").replace("−", "-")
    if '"' not in line or separator == ", ":
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator or " ", skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time of day."""
    return len(cell) < 50 and bool(NUMBER.fullmatch(cell) or (cell[:1].isalnum() and is_clock(cell)))


def is_clock(cell: str) -> bool:
    return cell.count(",") + cell.count(";") + cell.count("\t") < 2 and not math.isnan(clock_seconds(cell))


def number(cell: str, decimal: str) -> float:
    """Raises ValueError unless the cell is a number with that decimal mark."""
    if "_" in cell:  # Python would take 1_0 for 10.
        raise ValueError(cell)
    if _BY_DECIMAL[decimal].fullmatch(cell):
        cell = re.sub(rf"[^-0-9{decimal}]", "", cell)
    return float(cell.replace(",", ".") if decimal == "," else cell)


def clock_seconds(cell: str) -> float:
    """Seconds since midnight, or NaN. A rate needs no date, so the order of day and month never matters."""
    match = _CLOCK.search(cell)
    if not match:
        return math.nan
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "pm" else 0)
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))
