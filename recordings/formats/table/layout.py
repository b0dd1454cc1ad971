"""What is known of a table before its samples are read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

SAMPLE_ROWS = 250
MAX_COLUMNS = 2048


@dataclass(frozen=True)
class Export:
    """What the program that wrote a file says of it."""

    format: str = "text"
    device: str = ""
    unit: str = ""
    rate_hz: float | None = None
    names: Sequence[str] = ()
    """In place of the headings that a search of the text would find."""
    ignored: Collection[int] = ()
    """Columns that are known to hold no signal."""
    rates: Sequence[float | None] = ()
    """One for each column, where each has its own. Columns then end on different rows."""
    usual_rates: Sequence[float] = ()
    """Those that the device has. The file's times tell which."""
    units: Sequence[str] = ()
    preamble_lines: int = 0
    """This and the rest are for text. No sample stands in these first lines, whatever they look like."""
    leading: str = ""
    """The heading of the first column, if the rows have more cells than `names`."""
    end: str = ""
    """A regular expression for the start of a line that ends the samples."""
    rewrite: Callable[[str], str] | None = None
    """Makes each line a row with tabs between its cells."""


@dataclass(frozen=True)
class Layout:
    names: list[str]
    """A heading for each column; empty where there is none."""
    units: list[str]
    rows: list[list[str]]
    """The first whole rows, each as long as `names`."""
    export: Export
    separator: str | None = None
    """This and the rest are for text."""
    decimal: str = "."
    first_line: int = 0
    """How many lines come before the samples."""
