"""Decide what each column of a table is. A column that is left out on a guess is named in a warning."""

from __future__ import annotations

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from ....core.errors import InputError
from ...labels.targets import NoSuchTargets, TargetColumns, within_table
from ...options import ReadOptions, parse_channels
from ..text.cells import NUMBER, is_clock, number
from ..text.headings import heading_role, measures_other
from .layout import Layout

MIN_CLOCK_ROWS = 12  # Fewer may rise by chance.
UNIX_TIME = 1e9  # No converter counts so far, and such a clock may tick only once a second.


@dataclass(frozen=True)
class Columns:
    """Indices from 0."""

    emg: list[int]
    acc: list[int]
    time: int | None
    label: int | None
    repetition: int | None
    person: int | None
    file: int | None
    """A column that changes where one file ended and the next began."""
    clock: bool
    """The time column holds times of day."""
    worded: list[int]
    """The columns among these that hold names and not numbers."""
    targets: TargetColumns = field(default_factory=dict)
    time_guessed: bool = False
    """The time column has no heading that says so, and only rises."""

    @property
    def of_targets(self) -> list[int]:
        return _among(self.targets)

    @property
    def used(self) -> list[int]:
        single = (self.label, self.time, self.repetition, self.person, self.file)
        return [*self.emg, *self.acc, *self.of_targets, *(index for index in single if index is not None)]


def assign_columns(path: Path, layout: Layout, options: ReadOptions, warnings: list[str]) -> Columns:
    cells = [[cell for cell in column if cell] for column in zip(*layout.rows, strict=True)]
    label = _asked_label(path, layout, options.label_column)
    targets = _asked_targets(path, layout, options)
    taken = {label, *_among(targets), *layout.export.ignored}
    roles: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(layout.names):
        if index not in taken:
            roles[_role(name, layout.units[index], cells[index], layout.decimal)].append(index)
    axes = [i for i in roles["unknown"] if layout.names[i].casefold() in ("x", "y", "z")]
    if len(axes) == 3 < len(roles["unknown"]) + len(roles["emg"]):
        roles["acc"] += axes
        roles["unknown"] = [i for i in roles["unknown"] if i not in axes]

    def title(index: int) -> str:
        return repr(layout.names[index]) if layout.names[index] else str(index + 1)

    def titles(indices: list[int]) -> str:
        more = f" and {len(indices) - 4} more" if len(indices) > 4 else ""
        return ("column " if len(indices) == 1 else "columns ") + ", ".join(map(title, indices[:4])) + more

    def best(role: str) -> int | None:
        """Ninapro's corrected columns, then `label` itself, then the first."""
        preferred = ("restimulus", "rerepetition", "label", "repetition")
        return min(roles[role], key=lambda i: layout.names[i].casefold() not in preferred, default=None)

    if label is None:
        label = best("label")
    if label is None and len(roles["words"]) == 1 and not any(layout.names):
        label = roles["words"].pop()
        warnings.append(f"column {label + 1} holds words, and was read as the labels")
    if roles["words"]:
        hint = "; for labels, give --label-column" if label is None else ""
        warnings.append(f"left out {titles(roles['words'])}: words, not samples{hint}")

    # Where some headings say EMG the rest are something else, but --channels can still reach them.
    says_emg = any(word in layout.names[i].casefold() for i in roles["emg"] for word in ("emg", "exg"))
    emg, spare = (
        (roles["emg"], roles["unknown"]) if says_emg else (sorted(roles["emg"] + roles["unknown"]), [])
    )
    if not emg:
        raise InputError(f"{path.name} has no column of EMG samples, only times, counters, labels or words")
    rates = layout.export.rates
    if options.channels is not None:
        emg = [(emg + spare)[i] for i in parse_channels(options.channels, len(emg + spare), path.name)]
    elif spare:
        warnings.append(
            f"left out {titles(spare)}, not headed as EMG; --channels can pick them, numbered after the EMG"
        )
    if rates:
        counts = Counter(rates[i] for i in emg)
        usual = max(counts, key=lambda rate: (counts[rate], rate or 0))
        odd = [i for i in emg if not _same_rate(rates[i], usual)]
        if odd and options.channels is not None:
            raise InputError(
                f"{titles(odd)} of {path.name}: not at the others' rate; give --channels of one rate"
            )
        if odd:
            warnings.append(
                f"left out {titles(odd)}: not at the others' rate; --channels can pick them instead"
            )
        emg = [i for i in emg if i not in odd]
    if roles["rising"]:
        warnings.append(f"left out {titles(roles['rising'])}: a clock or a counter, not EMG")

    # Where each signal has its own time column, it stands just before the signal.
    own_times = bool(rates) or len({layout.names[i] for i in roles["time"]}) < len(roles["time"])
    time = max((i for i in roles["time"] if i < emg[0]), default=None) if own_times else None
    time = best("time") if time is None else time
    clocks = [i for i in roles["rising"] if time is None and not _is_counter(cells[i], layout.decimal)]
    time = clocks[0] if clocks else time
    acc = [i for i in roles["acc"] if (_same_rate(rates[i], rates[emg[0]]) if rates else not own_times)]
    if other := sorted({*roles["other"], *roles["acc"]} - {*acc}):
        warnings.append(f"left out {titles(other)}: not EMG")
    person = best("person")
    return Columns(
        emg=emg,
        acc=acc,
        time=time,
        time_guessed=bool(clocks),
        label=label,
        repetition=best("repetition"),
        person=person,
        file=next((i for i in roles["file"] if _numeric(cells[i])), None),
        clock=time is not None and _mostly_clock(cells[time]),
        worded=[i for i in (label, person) if i is not None and (i == person or not _numeric(cells[i]))],
        targets=targets if options.targets_needed else {},
    )


def _asked_targets(path: Path, layout: Layout, options: ReadOptions) -> TargetColumns:
    try:
        return {} if options.targets is None else within_table(options.targets, layout.names, path.name)
    except NoSuchTargets:
        if options.targets_needed:
            raise
        return {}


def _among(targets: TargetColumns) -> list[int]:
    return sorted({index for own in targets.values() for index in own})


def _same_rate(first: float | None, second: float | None) -> bool:
    return first == second or bool(first and second and abs(first / second - 1) < 1e-4)


def _asked_label(path: Path, layout: Layout, asked: str | int | None) -> int | None:
    if asked is None:
        return None
    text, names = str(asked).strip(), [name.casefold() for name in layout.names]
    if text.isdecimal() and len(text) < 10:
        if 1 <= int(text) <= len(names):
            return int(text) - 1
    elif text and text.casefold() in names:
        return names.index(text.casefold())
    headings = ", ".join(name for name in layout.names[:20] if name)
    raise InputError(
        f"{path.name} has no column {text!r} for --label-column; "
        f"it has {len(names)}, numbered from 1" + (f": {headings}" if headings else ", with no headings")
    )


def _role(name: str, unit: str, cells: list[str], decimal: str) -> str:
    role = heading_role(name)
    if role not in ("emg", "unknown"):
        return role
    if not cells or (measures_other(name, unit) and "emg" not in name.casefold()):
        return "other" if name or cells else "blank"
    if role == "emg":
        return role
    if _mostly_clock(cells):
        return "time"
    if not _numeric(cells):
        return "words"
    return "rising" if _counts_up(cells, decimal) else role


def _numeric(cells: list[str]) -> bool:
    some = cells[:: max(1, len(cells) // 40)]
    return sum(bool(NUMBER.fullmatch(cell[:50])) for cell in some) * 2 > len(some)


def _mostly_clock(cells: list[str]) -> bool:
    return sum(map(is_clock, cells[:10])) * 2 > len(cells[:10])


def _is_counter(cells: list[str], decimal: str) -> bool:
    """Of a column that rises: whether it goes up in ones, and so tells no time."""
    values = []
    for cell in cells:
        with suppress(ValueError):
            values.append(number(cell, decimal))
    steps = [after - before for before, after in pairwise(values)]
    return values[0] < UNIX_TIME and sum(step in (0, 1) for step in steps) > 0.85 * len(steps)


def _counts_up(cells: list[str], decimal: str) -> bool:
    """A clock never falls, and a counter falls only when it wraps."""
    values = []
    for cell in cells[:200]:
        try:
            values.append(number(cell, decimal))
        except ValueError:
            continue
        if len(values) == 40 and np.count_nonzero(np.less(values[1:], values[:-1])) > 8:
            return False  # A signal shows itself early, and a folder may hold hundreds of files.
    if len(values) < MIN_CLOCK_ROWS or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    ticks = np.mean(steps > 0) > 0.9 or np.sum(steps > 0) >= 2 * MIN_CLOCK_ROWS or values[0] > UNIX_TIME
    return bool((ticks and (steps >= 0).all()) or np.mean(steps == 1) > 0.85)
