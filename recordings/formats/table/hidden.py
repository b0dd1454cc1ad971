"""What tables hold and do not say: a column of labels, or several samples to a row.

All the files are judged together, since one alone may hold a single gesture. Each guess is a warning.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.errors import InputError
from ....core.limits import MAX_CLASSES
from ...options import ReadOptions, spell_numbers
from ...part import Part

STEADY_ROWS = 50  # Labels last at least so long, on average.
MIN_ROWS = 40
SLOW_SHARE = 0.15  # Of the middle channel's change from row to row, for its spread.
MIN_SAMPLES_PER_ROW = 4  # Two or three armbands on one arm look like as many samples.


def uncover(parts: list[Part], options: ReadOptions, warnings: list[str]) -> list[Part]:
    """Each part leaves the list as it is changed, so that no more than one is in memory twice."""
    tables = all(part.columns and part.columns == parts[0].columns for part in parts)
    guessing = tables and options.channels is None
    if guessing and all(part.recording.labels is None for part in parts):
        channel = _label_channel(parts, options, warnings)
        if channel is not None:
            parts = [_with_labels(part, channel) for part in _taken(parts)]
    if guessing and not any(parts[0].headings) and not any("seldom" in warning for warning in warnings):
        warnings += _slow_columns(parts)
    count = options.samples_per_row or 1
    if options.samples_per_row is None and guessing and (count := _samples_per_row(_some_rows(parts))) > 1:
        width = parts[0].recording.channels
        warnings.append(
            f"the {width} columns have a repeating pattern of amplitudes, and were read as {count} samples "
            f"of {width // count} channels; if each is a channel, give --samples-per-row 1"
        )
    return [_unfolded(part, count, options) for part in _taken(parts)] if count > 1 else parts


def _taken(parts: list[Part]) -> Iterator[Part]:
    while parts:
        yield parts.pop(0)


def _some_rows(parts: list[Part], channels: int | None = None) -> list[np.ndarray]:
    """The start of some of the files, each about its own mean."""
    starts = (
        part.recording.emg[:1000, :channels].astype(np.float64) for part in parts[:: 1 + len(parts) // 12]
    )
    return [rows - rows.mean(axis=0) for rows in starts if len(rows) >= MIN_ROWS]


def _slow_columns(parts: list[Part]) -> list[str]:
    """Such as a position or a force beside the EMG. It is kept, since an electrode may drift too."""
    tables = _some_rows(parts)
    if not tables:
        return []
    spreads = sum(rows.std(axis=0) for rows in tables)
    steps = sum(np.diff(rows, axis=0).std(axis=0) for rows in tables)
    roughness = np.divide(steps, spreads, out=np.ones_like(steps), where=spreads > 0)
    slow = np.flatnonzero(roughness < SLOW_SHARE * np.median(roughness))
    if not len(slow):
        return []
    numbers = spell_numbers((slow + 1).tolist())
    return [f"channel {numbers} changes far more slowly than the others; if it is not EMG, give --channels"]


def _is_steady(values: np.ndarray) -> bool:
    """Small whole numbers that seldom change. A signal shows itself in the first few."""
    return all(
        np.count_nonzero(some[1:] != some[:-1]) <= len(values) // STEADY_ROWS
        and np.abs(some).max() < MAX_CLASSES
        and (some == np.rint(some)).all()
        for some in (values[: len(values) // 10 + 2], values)
    )


def _label_channel(parts: list[Part], options: ReadOptions, warnings: list[str]) -> int | None:
    columns, tables = parts[0].columns, [part.recording.emg for part in parts]
    steady = [c for c in range(len(columns)) if all(_is_steady(table[:, c]) for table in tables)]
    # One that never changes is a dead electrode, unless it is left over after several samples.
    found = [c for c in steady if any((table[:, c] != tables[0][0, c]).any() for table in tables)]
    if not found and steady == [len(columns) - 1] and _samples_per_row(_some_rows(parts, -1)) > 1:
        found = steady
    if not found:
        return None
    numbers = [columns[channel] + 1 for channel in found]
    said = f"column {spell_numbers(numbers)} seldom changes"
    headed = any(word in parts[0].headings[found[0]] for word in ("emg", "exg"))
    if len(found) > 1 or len(steady) == len(columns) or headed or "{label}" in (options.pattern or ""):
        warnings.append(f"{said}; for labels, give --label-column {numbers[0]}")
        return None
    warnings.append(
        f"{said}, and was read as with --label-column {numbers[0]}; "
        f"if it is EMG, give --channels 1-{len(columns)}"
    )
    return found[0]


def _with_labels(part: Part, channel: int) -> Part:
    emg = part.recording.emg
    recording = replace(
        part.recording, emg=np.delete(emg, channel, 1), labels=emg[:, channel].astype(np.int32)
    )
    return replace(part, recording=recording, headings=part.headings[:channel] + part.headings[channel + 1 :])


def _samples_per_row(tables: list[np.ndarray]) -> int:
    """What most of the files show."""
    counts = sorted(map(_repeats, tables))
    return counts[len(counts) // 2] if counts else 1


def _repeats(rows: np.ndarray) -> int:
    """Electrodes differ in strength, and one electrode is as strong in each sample of a row."""
    width, spread = rows.shape[1], np.abs(rows).mean(axis=0)
    if width < 16 or not spread.all():
        return 1
    by_chance = 0.04 + 1.2 / np.sqrt(len(rows))
    for channels in (n for n in range(2, width // MIN_SAMPLES_PER_ROW + 1) if width % n == 0):
        strength = np.log(spread).reshape(-1, channels)
        within, between = strength.std(axis=0, ddof=1).mean(), strength.mean(axis=0).std()
        if within < by_chance and between > max(0.15, 3 * within):
            # The rows of a grid of electrodes may be alike in strength too, but then so are their signals.
            alike = (rows[:, channels:] * rows[:, :-channels]).sum() / (rows**2).sum()
            return width // channels if alike < 0.4 else 1
    return 1


def _unfolded(part: Part, count: int, options: ReadOptions) -> Part:
    recording = part.recording
    if recording.channels % count:
        raise InputError(
            f"the {recording.channels} columns of EMG in {part.path.name} do not make {count} samples; "
            "check --samples-per-row, and name any labels with --label-column"
        )
    by_row = {name: getattr(recording, name) for name in ("labels", "repetitions", "acc", "targets")}
    repeated: dict[str, Any] = {n: np.repeat(v, count, axis=0) for n, v in by_row.items() if v is not None}
    recording = replace(
        recording,
        emg=recording.emg.reshape(-1, recording.channels // count),
        rate_hz=options.rate_hz or recording.rate_hz * count,  # A file's own clock times its rows.
        starts=tuple(start * count for start in recording.starts),
        **repeated,
    )
    return replace(part, recording=recording, headings=())
