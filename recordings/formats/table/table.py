"""From a table, in text or in any other form, to a recording: its rate, labels and repetitions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from ....core.errors import InputError
from ....core.recording import Recording
from ...labels.gesture_names import number_names
from ...labels.repetitions import run_edges
from ...labels.targets import with_targets
from ...options import ReadOptions
from ...part import Part, all_finite, as_samples, as_whole_numbers, check_size, choose_rate
from ..text.headings import SECONDS, unit_in
from .columns import Columns, assign_columns
from .layout import Layout
from .time_column import rate_from_times

MAX_STARTS = 20_000  # A column that changes more often does not number files.
Words = dict[int, dict[str, int]]
"""For each column of names, the number that stands for each name in the blocks."""
Blocks = Callable[[Columns, Words], Iterable[np.ndarray]]
"""Gives the rows as float64 blocks with a column for each of the file's, and fills in the words."""


def read_table(path: Path, layout: Layout, blocks: Blocks, options: ReadOptions, warnings: list[str]) -> Part:
    columns = assign_columns(path, layout, options, warnings)
    export, unit = layout.export, _unit(path, layout, columns)
    stated = export.rates[columns.emg[0]] if export.rates else export.rate_hz
    if options.rate_hz is None and columns.time is None:  # Ask for the rate before a long read, not after.
        choose_rate(path, stated, options, warnings)
    words: Words = {}
    table = _gather(path, blocks(columns, words), columns)
    own_hz = stated
    if columns.time is not None:
        own_hz = _timed_rate(path, layout, columns, table.pop("time"), stated, options, warnings)
    rate_hz = choose_rate(path, own_hz, options, warnings)
    starts = run_edges(np.nan_to_num(table.pop("file")))[:-1].tolist() if "file" in table else [0]
    if len(starts) > MAX_STARTS:
        starts = [0]

    labels, names = _labels(path, table, columns, words, options.rest_label)
    warnings += _repeated_rows(table["emg"], rate_hz)
    acc = table.get("acc")
    if acc is not None and not all_finite(acc):
        warnings.append(f"the accelerometer columns of {path.name} have holes, and were left out")
        acc = None
    recording = Recording(
        as_samples(table["emg"], path.name),
        rate_hz,
        labels=labels,
        repetitions=_repetitions(path, table.pop("repetition", None), labels, options.rest_label),
        acc=acc,
        names=names,
        rest_label=options.rest_label,
        starts=tuple(starts),
        unit=unit,
        device=export.device,
        format=export.format,
        warnings=tuple(warnings),
    )
    if columns.targets:
        by_column = dict(zip(columns.of_targets, table["targets"].T, strict=True))
        recording = with_targets(recording, columns.targets, by_column.__getitem__, path.name)
    people = list(words[columns.person]) if columns.person in words else []
    if len(people) > 1 and not options.mix_people:
        raise InputError(
            f"{path.name} holds {len(people)} people ({people[0]}, {people[1]}), and a model is for one; "
            "give one person's rows, or --mix-people"
        )
    person = f"subject {people[0]}" if people else ""
    headings = tuple(layout.names[index].casefold() for index in columns.emg)
    return Part(
        path, recording, person, named_labels=bool(names), headings=headings, columns=tuple(columns.emg)
    )


def _gather(path: Path, blocks: Iterable[np.ndarray], columns: Columns) -> dict[str, np.ndarray]:
    """Narrow each block as it comes, into buffers that grow in place, so that no sample is held twice."""
    wide = {"emg": columns.emg, "acc": columns.acc, "targets": columns.of_targets}
    single = {
        "time": columns.time,
        "label": columns.label,
        "repetition": columns.repetition,
        "file": columns.file,
    }
    buffers: dict[str, bytearray] = defaultdict(bytearray)
    for block in blocks:
        for name, indices in wide.items():
            if indices:
                with np.errstate(over="ignore", invalid="ignore"):
                    buffers[name] += block[:, _as_slice(indices)].astype(np.float32, order="C").tobytes()
        for name, index in single.items():
            if index is not None:
                buffers[name] += block[:, index].tobytes()
        check_size(path, sum(map(len, buffers.values())) // 4)
    return {
        name: np.frombuffer(buffer, np.float32).reshape(-1, len(wide[name]))
        if name in wide
        else np.frombuffer(buffer)
        for name, buffer in buffers.items()
    }


def _as_slice(indices: list[int]) -> slice | list[int]:
    """Neighbouring columns are taken with no copy."""
    return slice(indices[0], indices[-1] + 1) if indices == [*range(indices[0], indices[-1] + 1)] else indices


def _timed_rate(
    path: Path,
    layout: Layout,
    columns: Columns,
    times: np.ndarray,
    stated: float | None,
    options: ReadOptions,
    warnings: list[str],
) -> float | None:
    assert columns.time is not None
    if columns.clock:
        times[1:] += 86_400 * np.cumsum(np.diff(times) < -86_000)  # Past midnight.
    unit = (
        "s" if columns.clock else unit_in(layout.units[columns.time]) or unit_in(layout.names[columns.time])
    )
    doubts: list[str] = []
    timed = rate_from_times(times, unit, path.name, doubts)
    if usual := layout.export.usual_rates:
        nearest = min(usual, key=lambda rate: abs(rate - (timed or 0)))
        timed = nearest if not timed or abs(timed - nearest) < 0.1 * nearest else timed
    if columns.time_guessed and timed:
        if stated or (options.rate_hz and abs(options.rate_hz - timed) < 0.05 * timed):
            return stated  # A guess is too weak to dispute these.
        doubts.append(f"the rate was taken from column {columns.time + 1}; if that is no clock, give --rate")
    if options.rate_hz is None:
        warnings += doubts
    if stated and timed and abs(stated - timed) > 0.05 * stated:
        warnings.append(
            f"{path.name} states {stated:g} Hz, but its times give {timed:g}; --rate can correct it"
        )
    return stated or timed


def _unit(path: Path, layout: Layout, columns: Columns) -> str:
    units = {unit_in(layout.units[i]) or unit_in(layout.names[i]) for i in columns.emg} - {"", *SECONDS}
    if len(units) > 1:
        raise InputError(
            f"the channels of {path.name} are in {' and '.join(sorted(units))}; pick one kind with --channels"
        )
    return units.pop() if units else layout.export.unit


def _labels(
    path: Path, table: dict[str, np.ndarray], columns: Columns, found: Words, rest_label: int
) -> tuple[np.ndarray | None, dict[int, str]]:
    if columns.label is None:
        return None, {}
    labels = as_whole_numbers(table.pop("label"), f"the labels in column {columns.label + 1} of {path.name}")
    if columns.label not in found:
        return labels, {}
    words = list(found[columns.label])
    numbers = number_names([words[code] for code in np.unique(labels)], rest_label)
    labels = np.array([numbers.get(word, rest_label) for word in words], np.int32)[labels]
    return labels, {number: word for word, number in reversed(numbers.items())}


def _repetitions(
    path: Path, column: np.ndarray | None, labels: np.ndarray | None, rest_label: int
) -> np.ndarray | None:
    if column is None:
        return None
    if labels is not None:
        column[np.isnan(column) & (labels == rest_label)] = 0
    return as_whole_numbers(column, f"the repetitions of {path.name}")


def _repeated_rows(emg: np.ndarray, rate_hz: float) -> list[str]:
    """A program that polls a device faster than it samples writes each sample several times."""
    some = emg[:2000]
    runs = np.diff(np.flatnonzero((some[1:] != some[:-1]).any(axis=1)))
    if len(runs) < 30 or np.mean(runs == 1) > 0.2:
        return []
    return [
        f"each sample is repeated for about {np.median(runs):.0f} rows, so the device's rate is below "
        f"{rate_hz:.0f} Hz; keep one row of each, or the model will not fit the live signal"
    ]
