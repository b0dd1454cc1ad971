"""A serial monitor's log, whose lines have time stamps or names. Each is rewritten as a row of a table."""

from __future__ import annotations

import re
from collections import Counter
from functools import partial

from ....core.errors import InputError
from ..table.layout import Export
from .cells import is_comment
from .printed import is_message, names_and_values, unstamped

MAX_OTHER_SHARE = 0.2  # Lines of other names, beyond which they are channels and no messages.
_NUMBER_FIRST = re.compile(r" *[-+]?\.?[0-9].*[,;|\t]")
_CELLS = re.compile(r"[,;|\t]")


def serial_log(file: str, lines: list[str]) -> Export | None:
    """From the file's first lines. None for plain numbers, which are a table already."""
    if not any(":" in line or "=" in line for line in lines[len(lines) // 2 :][-40:]):
        return None
    body = [_parts(line) for line in lines if line.strip() and not is_comment(line)]
    last = body[len(body) // 2 :][-40:]
    stamped = 2 * sum(bool(stamp) for stamp, _ in last) > len(last)
    parsed = [names_and_values(rest) for _, rest in last]
    forms = Counter((names, len(values)) for names, values in parsed if values and (names or stamped))
    if 2 * forms.total() <= len(last):
        if not stamped:
            return None
        forms = Counter(((), len(_CELLS.split(rest))) for _, rest in last)
    ((names, width), count), *others = forms.most_common()
    if others and others[0][0][0] != names and others[0][1] > max(2, MAX_OTHER_SHARE * count):
        first, second = (", ".join(each) or "bare numbers" for each in (names, others[0][0][0]))
        raise InputError(
            f"{file} has {first} on some lines and {second} on others; print all of a sample on one line"
        )
    # Or the sketch printed a line of headings as it started.
    worded = (rest for _, rest in body[:20] if is_message(rest, ()) and not _NUMBER_FIRST.match(rest))
    printed = [_CELLS.split(rest) for rest in worded if not names and width > 1]
    headings = next((row for row in (names, *printed) if len(row) == width), [""] * width)
    columns = ["time"] * stamped + [heading.strip() for heading in headings]
    return Export("serial log", names=columns, rewrite=partial(_row, stamped, names))


def _parts(line: str) -> tuple[str, str]:
    """The stamp and the rest, without what a spreadsheet adds when it saves a log."""
    stamp, rest = unstamped(line.replace('"', ""))
    return stamp, rest.strip(" \t\r\x1a").rstrip(",;")


def _row(stamped: bool, names: tuple[str, ...], line: str) -> str:
    """Cells set apart by tabs. A message becomes a comment, and a damaged line one that cannot be read."""
    stamp, rest = _parts(line)
    found, values = names_and_values(rest)
    if not rest or (is_comment(rest) and not values):
        return rest
    if values and found == names:
        cells = list(map(repr, values))
    elif not names and _NUMBER_FIRST.match(rest):  # It may end with a gesture's name.
        cells = _CELLS.split(rest)
    elif is_message(rest, names):
        return f"# {rest}"
    else:
        cells = [f"'{rest}'"]
    return "\t".join([stamp] * stamped + cells)
