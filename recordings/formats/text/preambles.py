"""Programs that write a fixed preamble above their samples. A new one is an entry in `PREAMBLES`."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..table.layout import Export
from .cells import split
from .headings import unit_in

MAX_LINES = 300
_N = r"[0-9]{1,12}(?:[.,][0-9]{1,20})?(?:e[+-]?[0-9]{1,2})?"


class Preamble(NamedTuple):
    program: str
    mark: str
    """Text that the preamble always holds, in lower case. It spares other files the pattern."""
    pattern: str
    """For the lines down to the samples, in any case, with a tab between cells and no blank lines.

    Its groups are the rate as `hz`, `s` or `ms`; `names` and `units` as rows, or as `pairs` of lines; and
    one `unit` for all.
    """
    ignored: str = ""
    """The headings of columns that hold no signal."""
    leading: str = ""
    """The heading of a first column that the preamble does not name, where there is one."""
    end: str = ""
    """How a line starts that ends the samples."""


PREAMBLES = (
    Preamble(
        "Noraxon",
        "begin_time",
        rf"type\t.*begin_time\tfrequency\t.*\n.*?\t-?{_N}\t(?P<hz>{_N})\t{_N}(?:\t(?P<unit>\w+))?.*\n"
        r"(?:.*\n){0,3}?(?P<names>time\b.*\t.*)\n",
        ignored="activity|markers?",
    ),
    Preamble(
        "Vicon",
        "sub frame",
        rf"Devices.*\n(?P<hz>{_N})\n(?:.*\n)?(?P<names>Frame\tSub Frame.*)\n(?:(?P<units>\t.*)\n)?",
        ignored="(sub )?frame",
        end="Devices|Joints|Model Outputs|Segments|Trajectories",
    ),
    Preamble(
        "Biopac AcqKnowledge",
        "msec/sample",
        rf"(?P<ms>{_N}) msec/sample.*\n[0-9]+ channels?\n(?P<pairs>(?:.*\n.*\n)+?)"
        r"(?:(?:\w+\t)?CH[0-9]+(?:\tCH[0-9]+)*\n"
        rf"(?:\t.*\n|(?:\t?\b[0-9]{{2,}}\b(?: samples)?)+\n)?"
        rf"|(?=-?{_N}[\t\n]))",
        leading="index",
    ),
    Preamble(
        "LabChart",
        "channeltitle=",
        rf"Interval=\s(?:(?P<s>{_N}) s|(?P<ms>{_N}) ms)\n(?:\w+=.*\n)*?ChannelTitle=\t(?P<names>.*)\n"
        r"(?:Range=\t(?P<units>.*)\n)?(?:\w+=.*\n)*",
        leading="time",
    ),
)


def by_preamble(lines: list[str], separator: str | None) -> Export | None:
    start = "\n".join(lines[:MAX_LINES]).casefold()
    if not any(preamble.mark in start for preamble in PREAMBLES):
        return None
    rows = {
        at: row
        for at, line in enumerate(lines[:MAX_LINES])
        if (row := "\t".join(split(line, separator or "\t")).rstrip("\t"))
    }
    text = "".join(f"{row}\n" for row in rows.values())
    for preamble in PREAMBLES:
        if match := re.search(f"^{preamble.pattern}", text, re.IGNORECASE | re.MULTILINE):
            return _export(preamble, match, [*rows][text.count("\n", 0, match.end()) - 1] + 1)
    return None


def _export(preamble: Preamble, match: re.Match[str], lines: int) -> Export:
    said = {name: text for name, text in match.groupdict().items() if text}
    pairs = said.get("pairs", "").replace("\t", " ").splitlines()
    names = pairs[::2] or said.get("names", "").split("\t")
    key = next(key for key in ("hz", "s", "ms") if key in said)
    value = float(said[key].replace(",", "."))
    rate_hz = value if key == "hz" or not value else float(f"{(1 if key == 's' else 1000) / value:.7g}")
    return Export(
        preamble.program,
        unit=unit_in(said.get("unit", "")),
        rate_hz=rate_hz or None,
        names=names,
        units=pairs[1::2] or said.get("units", "").split("\t"),
        ignored={i for i, name in enumerate(names) if name and re.fullmatch(preamble.ignored, name.lower())},
        preamble_lines=lines,
        leading=preamble.leading,
        end=preamble.end,
    )
