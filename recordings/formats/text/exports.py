"""Text that a device's own program wrote, whose header says more than a row of headings would."""

from __future__ import annotations

import json
import re
from contextlib import suppress

from ..table.layout import Export
from .cells import NUMBER, is_comment, split
from .headings import heading_role, stated_rate
from .preambles import by_preamble

BRAINFLOW_BOARDS = {
    4: ("Callibri", 1, (1000,)),
    5: ("gForce Dual", 2, (500,)),
    11: ("gForce Pro", 8, (500, 1000)),
    13: ("BioListener", 8, (500,)),
    14: ("ANT Neuro", 8, (2000,)),
    15: ("OpenBCI Ganglion", 4, (200,)),
    24: ("OpenBCI Cyton", 8, (250, 1000)),
    25: ("OpenBCI Ganglion", 4, (1600,)),
    32: ("OpenBCI Cyton with Daisy", 16, (125, 250, 1000)),
}
"""By the number of columns: the board, its channels and its rates."""


def recognise(lines: list[str], separator: str | None) -> Export | None:
    """From the file's first lines."""
    found = (
        export(lines, separator) for export in (_open_signals, _open_bci, by_preamble, _delsys, _brainflow)
    )
    return next(filter(None, found), None)


def _open_signals(lines: list[str], separator: str | None) -> Export | None:
    """A line of JSON describes each device, and their columns stand side by side."""
    for line in lines[:20]:
        with suppress(ValueError, TypeError, LookupError, AttributeError, RecursionError):
            header = json.JSONDecoder().raw_decode(line.lstrip("# \t"))[0] if '"column"' in line else {}
            devices = sorted(header.values(), key=lambda device: device.get("position", 0))
            names: list[str] = []
            ignored = set()
            for device in devices:
                columns = device["column"]
                sensors = [""] * (len(columns) - len(device["sensor"])) + device["sensor"]
                for column, sensor in zip(columns, sensors, strict=True):
                    if not sensor:
                        ignored.add(len(names))
                    names.append(f"{'ACC' if sensor == 'XYZ' else sensor} {column}".strip())
            first = devices[0]
            unit = "" if first.get("convertedValues") else "counts"
            return Export(
                "OpenSignals",
                str(first.get("device", "")),
                unit,
                float(first["sampling rate"]),
                names,
                ignored,
            )
    return None


def _open_bci(lines: list[str], separator: str | None) -> Export | None:
    """Before version 5 of the GUI there are no headings: an index, the channels, then other things."""
    comments = [line for line in lines[:40] if is_comment(line)]
    rows = [split(line, separator) for line in lines[:40] if line.strip(" \t;,") and not is_comment(line)]
    if not rows or not any(re.match(r"\W*%\s*(OpenBCI|OBCI)", line, re.IGNORECASE) for line in comments):
        return None
    rate_hz = stated_rate(comments)
    names = next((row for row in rows if any("exg" in cell.casefold() for cell in row)), None)
    if names is None:
        width = sorted(map(len, rows))[len(rows) // 2]
        said = re.search(r"number of channels\D{1,5}([0-9]{1,3})", " ".join(comments), re.IGNORECASE)
        channels = int(said[1]) if said else 4 if rate_hz == 200 or width < 9 else 16 if width > 16 else 8
        names = [f"EXG Channel {column - 1}" if 0 < column <= channels else "" for column in range(width)]
    # The accelerometer is sampled at a tenth of the rate, and the times are those of arrival, in bursts.
    kept = ("emg", "label", "repetition")
    ignored = {index for index, name in enumerate(names) if heading_role(name) not in kept}
    return Export("OpenBCI GUI", "OpenBCI", "uV", rate_hz, names, ignored)


def _brainflow(lines: list[str], separator: str | None) -> Export | None:
    """No headings: a packet's number, the channels, other sensors, the Unix time and a marker."""
    rows = [split(line.rstrip("\t;, "), separator) for line in lines[:12] if line.strip(" \t;,")]
    width = len(rows[-1]) if rows else 0
    rows = [row for row in rows if len(row) == width]
    if width not in BRAINFLOW_BOARDS or any(heading_role(cell) != "unknown" for cell in rows[0]):
        return None
    # A narrow table of someone's own may look alike, but for BrainFlow's six decimals.
    fitting = sum(
        (re.fullmatch(r"[0-9]+[.,]0{6}", row[0]) is not None if width < 15 else _value(row[0]) in range(256))
        and 1e9 < (_value(row[-2]) or 0) < 1e10
        for row in rows
    )
    if 2 * fitting <= len(rows):
        return None
    board, channels, rates = BRAINFLOW_BOARDS[width]
    names = ["packet", *(f"EXG {n + 1}" for n in range(channels)), *[""] * (width - channels - 3)]
    ignored = {*range(channels + 1, width - 2), width - 1}
    return Export("BrainFlow", board, "uV", None, [*names, "time (s)", "marker"], ignored, usual_rates=rates)


def _delsys(lines: list[str], separator: str | None) -> Export | None:
    """Every signal has its own rate, and most often its own time column just before it."""
    for at, line in enumerate(lines):
        below = lines[at + 1] if at + 1 < len(lines) else ""
        if re.match(r"\W*X ?\[s\]", line, re.IGNORECASE) or (
            "emg" in line.casefold() and " hz" in below.casefold()
        ):
            names = split(line, separator)
            names = names[: max((index + 1 for index, name in enumerate(names) if name), default=0)]
            if rates := _rate_row(below, separator) or _rates_in_pairs(lines, at, names, separator):
                rates = (rates + [None] * len(names))[: len(names)]
                return Export("Delsys Trigno", "Delsys Trigno", names=names, rates=rates)
    return None


def _rate_row(line: str, separator: str | None) -> list[float | None]:
    """Trigno Discover puts "1259.2593 Hz" under each heading."""
    cells = split(line, separator)
    rates = [_value(cell[:-2].strip()) if cell[-2:].casefold() == "hz" else None for cell in cells]
    return (
        rates if any(rates) and all(rate or not cell for rate, cell in zip(rates, cells, strict=True)) else []
    )


def _rates_in_pairs(lines: list[str], at: int, names: list[str], separator: str | None) -> list[float | None]:
    """EMGworks describes each signal on a line above the headings, if it was asked to."""
    if not names or len(names) % 2 or any(heading_role(name) != "time" for name in names[::2]):
        return []
    rates = [stated_rate([line]) for line in lines[:at] if line.lstrip('"').casefold().startswith("label:")]
    if 2 * len(rates) != len(names):
        rows = [row for line in lines[at + 1 : at + 201] if len(row := split(line, separator)) >= len(names)]
        rates = [_rate_of([_value(row[column]) for row in rows]) for column in range(0, len(names), 2)]
    return [each for rate in rates for each in (None, rate)]


def _rate_of(cells: list[float | None]) -> float | None:
    times = [time for time in cells if time is not None]
    return (
        float(f"{(len(times) - 1) / (times[-1] - times[0]):.5g}") if times and times[-1] > times[0] else None
    )


def _value(cell: str) -> float | None:
    with suppress(ValueError):
        return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell[:50]) else None
    return None
