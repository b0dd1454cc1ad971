"""Ninapro DB1 to DB7, and MATLAB, HDF5 or .npz files laid out like them.

No file names its database, and people rename files, so the variables decide. The name only tells the
exercise and the person. Files from `write_mat` describe themselves in the variable `myoedge`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....core.errors import InputError
from ....core.recording import Kind, Recording
from ...labels.repetitions import numbers_in
from ...labels.targets import variable_of, with_targets, within_variable
from ...options import ReadOptions, parse_channels, spell_numbers
from ...part import Part, all_finite, as_samples, as_whole_numbers, choose_rate
from .mat_writer import DESCRIPTION, describe
from .ninapro_movements import FORCE_CODES, Movements, identify
from .variables import Lister, Variables

# What people call these in files of their own.
SAMPLE_NAMES = ("data", "signal", "signals", "samples", "arr_0")
RATE_NAMES = ("frequency", "fs", "rate", "rate_hz", "srate", "sfreq", "sample_rate", "sampling_rate")


@dataclass(frozen=True)
class Database:
    name: str
    rate_hz: float
    kind: Kind
    device: str
    unit: str
    exercises: str
    test_repetitions: tuple[int, ...] | None


DB1 = Database("Ninapro DB1", 100, "envelope", "Otto Bock 13E200", "V", "ABC", (2, 5, 7))
DB2 = Database("Ninapro DB2, DB3 or DB7", 2000, "raw", "Delsys Trigno", "V", "BCD", (2, 5))
DB4 = Database("Ninapro DB4", 2000, "raw", "Cometa", "", "ABC", (2, 5))
DB5 = Database("Ninapro DB5", 200, "raw", "two Myo armbands", "counts", "ABC", (2, 5))
DB6 = Database("Ninapro DB6", 2000, "raw", "Delsys Trigno", "V", "", None)


def read_variables(lister: Lister, format: str, path: Path, options: ReadOptions) -> Part:
    mat = Variables(path, lister)
    own_hz = mat.number(mat.first(*RATE_NAMES))
    name = "emg" if "emg" in mat else mat.first(*SAMPLE_NAMES) if own_hz or options.rate_hz else ""
    if not name:
        raise InputError(
            f"{path.name} is not a Ninapro file: it has no variable 'emg' (it has {mat.contents}); "
            "save the samples as 'emg' and their rate as 'frequency'"
        )
    warnings: list[str] = []
    emg = mat.matrix(name)
    database = _database(mat, emg, own_hz)
    if own_hz is None and database:
        own_hz = database.rate_hz
    rate_hz = choose_rate(path, own_hz, options, warnings)
    labels, repetitions = _labels(mat, database, warnings)
    if repetitions is not None and not repetitions.any() and DESCRIPTION not in mat:
        repetitions = None
    acc = mat.matrix("acc") if options.accelerometers and mat.first("acc") else None
    columns = list(range(emg.shape[1]))
    if options.label_column is not None:
        labels, repetitions = _asked_labels(mat, str(options.label_column), emg, columns), None
    columns = _channels(path, emg, columns, database, options, warnings)
    if columns != list(range(emg.shape[1])):
        emg = emg.take(columns, axis=1)

    samples = _common_length(path, [emg, labels, repetitions], rate_hz, warnings)
    recording = Recording(
        as_samples(emg[:samples], f"'{name}' in {path.name}"),
        rate_hz,
        labels=None if labels is None else labels[:samples],
        repetitions=None if repetitions is None else repetitions[:samples],
        acc=_accelerometers(path, acc, samples, rate_hz, warnings),
        rest_label=options.rest_label,
        format=format,
        warnings=tuple(warnings),
    )
    if options.targets is not None and options.targets_needed:
        recording = _with_targets(mat, recording, options.targets, len(emg))
    if DESCRIPTION in mat:
        return Part(path, describe(recording, mat.text(DESCRIPTION), path))
    return _as_ninapro(mat, recording, database)


def _with_targets(mat: Variables, recording: Recording, spec: str, emg_rows: int) -> Recording:
    if not mat.first(name := variable_of(spec)):
        raise InputError(
            f"{mat.path.name} has no variable {name!r:.60} for the targets; it has {mat.contents}"
        )
    values = mat.matrix(name)
    values = values[: recording.samples] if len(values) == emg_rows else values
    columns = within_variable(spec, values.shape[1], mat.path.name)
    return with_targets(recording, columns, values.T.__getitem__, mat.path.name)


def _in_name(path: Path, letter: str) -> int | None:
    """The number after S or E in a name such as S1_A1_E1.mat or S1_E1_A1.mat."""
    match = re.search(r"(?<![A-Z0-9])S\d+(_[AEDT]\d+){1,2}(?![A-Z0-9])", path.stem.upper())
    number = re.search(rf"{letter}(\d+)", match[0]) if match else None
    return int(number[1]) if number else None


def _database(mat: Variables, emg: np.ndarray, rate_hz: float | None) -> Database | None:
    marked = any(name in mat for name in ("subject", "subj", "exercise")) or _in_name(mat.path, "S")
    channels = emg.shape[1]
    if DESCRIPTION in mat or not (marked or (rate_hz is None and "restimulus" in mat)):
        return None
    some = emg[:: max(1, len(emg) // 5000)]
    if channels == 10 and rate_hz in (None, 100) and np.mean(some < 0) < 0.35:
        return DB1
    if channels in (14, 16) and rate_hz in (None, 2000) and ("subj" in mat or _in_name(mat.path, "D")):
        return DB6
    if channels == 16 and (rate_hz == 200 or "myo" in mat.text("sensor").lower()):
        return DB5
    if rate_hz in (None, 2000) and (channels == 12 or (channels == 10 and "acc" in mat)):
        in_volts = np.median(np.abs(some)) < 0.01
        return DB4 if "cometa" in mat.text("sensor").lower() or not (in_volts or "acc" in mat) else DB2
    return None


def _labels(
    mat: Variables, database: Database | None, warnings: list[str]
) -> tuple[np.ndarray | None, np.ndarray | None]:
    def column(name: str) -> np.ndarray | None:
        if not mat.first(name):
            return None
        return as_whole_numbers(mat.vector(name), f"'{name}' in {mat.path.name}")

    labels, repetitions = column("restimulus"), column("rerepetition")
    if labels is None:
        labels, repetitions = column("stimulus"), column("repetition")
        if labels is None:
            return column(mat.first("label", "labels")), column(mat.first("repetition", "repetitions"))
        warnings.append(
            f"{mat.path.name} has no 'restimulus'; its labels are the cues, which lead the muscle"
        )
    present = numbers_in(labels) - {0}
    if database is DB2 and present <= set(FORCE_CODES):
        third = (_in_name(mat.path, "E") or mat.number("exercise")) == 3
        if third or len(present) == len(FORCE_CODES):
            labels = np.where(labels == 0, 0, 41 + np.searchsorted(FORCE_CODES, labels)).astype(np.int32)
    return labels, repetitions


def _asked_labels(mat: Variables, asked: str, emg: np.ndarray, columns: list[int]) -> np.ndarray:
    """A variable, or a column of the samples, which is then taken out of `columns`."""
    if mat.first(asked.casefold()):
        return as_whole_numbers(mat.vector(asked.casefold()), f"'{asked}' in {mat.path.name}")
    if len(columns) > 1 and asked in (str(column + 1) for column in columns):
        return as_whole_numbers(emg[:, columns.pop(int(asked) - 1)], f"column {asked} of {mat.path.name}")
    raise InputError(
        f"{mat.path.name} has no variable or column {asked!r} for --label-column; "
        f"it has {len(columns)} column(s), and {mat.contents}"
    )


def _channels(
    path: Path,
    emg: np.ndarray,
    columns: list[int],
    database: Database | None,
    options: ReadOptions,
    warnings: list[str],
) -> list[int]:
    if options.channels is not None:
        return [columns[index] for index in parse_channels(options.channels, len(columns), path.name)]
    if database is DB6 and len(columns) == 16:
        used = emg.any(axis=0)
        if used.sum() == 14:
            unused = spell_numbers((np.flatnonzero(~used) + 1).tolist())
            warnings.append(f"columns {unused} are DB6's two unused ones, and were left out")
            return np.flatnonzero(used).tolist()
    return columns


def _common_length(path: Path, arrays: list[np.ndarray | None], rate_hz: float, warnings: list[str]) -> int:
    lengths = [len(array) for array in arrays if array is not None]
    if max(lengths) - min(lengths) > 0.1 * rate_hz:  # Published files differ by a sample or so.
        warnings.append(
            f"'emg' and the labels of {path.name} differ in length ({min(lengths):,} and {max(lengths):,} "
            "samples); both were cut to the shorter"
        )
    return min(lengths)


def _accelerometers(
    path: Path, acc: np.ndarray | None, samples: int, rate_hz: float, warnings: list[str]
) -> np.ndarray | None:
    """A fault here must not cost the user the EMG."""
    if acc is None:
        return None
    if samples - len(acc) > 0.1 * rate_hz or not all_finite(acc):
        warnings.append(f"'acc' in {path.name} is shorter than 'emg' or holds NaN, and was left out")
        return None
    if len(acc) < samples:
        acc = np.pad(acc, ((0, samples - len(acc)), (0, 0)), mode="edge")
    return as_samples(acc[:samples], f"'acc' in {path.name}")


def _movements(mat: Variables, labels: np.ndarray | None, database: Database | None) -> Movements | None:
    number = _in_name(mat.path, "E")
    if labels is None or not (database or number):
        return None
    if number is None and database in (DB1, DB2):  # DB5's `exercise` is wrong, and DB4's is unknown.
        number = int(mat.number("exercise") or 0)
    present = sorted(numbers_in(labels) - {0})
    return identify(present, database.exercises if database else "ABC", number)


def _as_ninapro(mat: Variables, recording: Recording, database: Database | None) -> Part:
    movements = _movements(mat, recording.labels, database)
    if database:
        recording = replace(
            recording,
            kind=database.kind,
            names={0: "rest", **movements.names} if movements else {},
            unit=database.unit,
            device=database.device,
            format=database.name,
            mains_hz=50,
            test_repetitions=database.test_repetitions,
        )
    subject = _in_name(mat.path, "S") or mat.number("subject") or mat.number("subj")
    part = Part(mat.path, recording, person=f"subject {subject:g}" if subject else "")
    return replace(part, exercise=movements.exercise, label_offset=movements.offset) if movements else part
