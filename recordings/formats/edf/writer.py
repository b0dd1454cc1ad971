"""Write a recording as EDF+ (16 bits) or BDF+ (24 bits).

Movements are annotations, which viewers show; `label` and `repetition` are signals too, to read back exactly.
`edfio` is not used. It refuses many recordings of some hours, whose length it checks in floating point,
and it cannot write a range of under 1e-5 closely, or one of over 1e8 at all.
"""

from __future__ import annotations

import math
from collections import defaultdict
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import pairwise
from pathlib import Path

import numpy as np

from ....core.atomic import replacing
from ....core.errors import InputError
from ....core.progress import Progress
from ....core.recording import Recording
from ...labels.repetitions import run_edges
from ...options import spell_numbers
from .header import END_MARK, FILE_MARK, EdfSignal, Header

MAX_RECORD_BYTES = 60_000  # The standard advises at most 61,440.
BLOCK_SAMPLES = 1 << 15


def write_edf(recording: Recording, path: Path, progress: Progress, *, sample_bytes: int) -> list[str]:
    """Returns warnings about what the format could not keep."""
    columns = _columns(recording, sample_bytes)
    per_record, record_s = _record(recording, MAX_RECORD_BYTES // (sample_bytes * len(columns)))
    signals = [_signal(label, unit, values, per_record, sample_bytes) for label, unit, values in columns]
    lists = _annotations(recording, per_record, record_s)
    room = -(-max(map(len, lists)) // sample_bytes)
    top = 1 << 8 * sample_bytes - 1
    annotations = EdfSignal(
        f"{'E' if sample_bytes == 2 else 'B'}DF Annotations", "", -1, 1, -top, top - 1, room
    )
    header = Header(sample_bytes, len(lists), record_s, [*signals, annotations])
    step = max(1, BLOCK_SAMPLES // per_record)
    with replacing(path) as file:
        file.write(header.to_bytes())
        for at in range(0, len(lists), step):
            progress("writing", at / len(lists))
            texts = b"".join(text.ljust(room * sample_bytes, b"\0") for text in lists[at : at + step])
            pieces = [
                _encoded(signal, values[at * per_record : (at + step) * per_record], sample_bytes)
                for signal, (*_, values) in zip(signals, columns, strict=True)
            ]
            file.write(
                np.hstack([*pieces, np.frombuffer(texts, np.uint8).reshape(len(pieces[0]), -1)]).tobytes()
            )
    return _losses(recording, signals, sample_bytes)


def _columns(recording: Recording, sample_bytes: int) -> list[tuple[str, str, np.ndarray]]:
    unit = "".join(c for c in recording.unit if c.isascii() and c.isprintable())
    columns = [(f"EMG {number}", unit, values) for number, values in enumerate(recording.emg.T, 1)]
    if recording.acc is not None:
        columns += [(f"ACC {number}", "", values) for number, values in enumerate(recording.acc.T, 1)]
    for name, numbers in (("label", recording.labels), ("repetition", recording.repetitions)):
        if numbers is not None:
            if not _exact(numbers, sample_bytes):
                raise InputError(f"the {name}s span more than {8 * sample_bytes} bits; write .mat or .csv")
            columns.append((name, "", numbers))
    return columns


def _record(recording: Recording, most: int) -> tuple[int, float]:
    """Samples and seconds in a record: true to the rate, then with no padding, then as near 1 s as may be."""
    rate_hz = recording.rate_hz
    longest = max(1, min(most, round(2 * rate_hz)))

    def fault(samples: int) -> tuple[bool, bool, float]:
        exact = samples / rate_hz
        return abs(round(exact, 6) / exact - 1) > 3e-8, recording.samples % samples > 0, abs(exact - 1)

    best = min(range(max(1, longest // 40), longest + 1), key=fault)
    return best, round(best / rate_hz, 6)


def _exact(values: np.ndarray, sample_bytes: int) -> bool:
    low, high = float(values.min()), float(values.max())
    return high - low < 1 << 8 * sample_bytes and -1e7 < low <= high < 1e7 and bool((values % 1 == 0).all())


def _signal(label: str, unit: str, values: np.ndarray, per_record: int, sample_bytes: int) -> EdfSignal:
    top = 1 << 8 * sample_bytes - 1
    values = np.ascontiguousarray(values)
    low, high = float(values.min()), float(values.max())
    if _exact(values, sample_bytes):
        low = -top if -top <= low <= high < top else low
        high = low + 2 * top - 1
    elif low == high:
        high = low + abs(low)
    return EdfSignal(
        label, unit, _fitted(low, ROUND_FLOOR), _fitted(high, ROUND_CEILING), -top, top - 1, per_record
    )


def _fitted(value: float, rounding: str) -> float:
    """Rounded outwards until it fits a field of eight characters."""
    rounded = (float(Context(digits, rounding).create_decimal(value)) for digits in range(8, 0, -1))
    return next(number for number in rounded if len(f"{number:.8g}") <= 8)


def _encoded(signal: EdfSignal, values: np.ndarray, sample_bytes: int) -> np.ndarray:
    """Bytes, a row a record. The last value pads the last record."""
    digital = np.rint((values.astype(np.float64) - signal.low) / signal.step) + signal.digital_low
    digital = np.pad(digital.astype("<i4"), (0, -len(values) % signal.samples), mode="edge")
    return digital.view(np.uint8).reshape(-1, 4)[:, :sample_bytes].reshape(-1, signal.samples * sample_bytes)


def _annotations(recording: Recording, per_record: int, record_s: float) -> list[bytes]:
    """Each record's time, and the annotations that begin in it."""
    records = math.ceil(recording.samples / per_record)

    def seconds(samples: int) -> str:
        return f"{samples * record_s / per_record:.6f}".rstrip("0").rstrip(".")

    found: dict[int, str] = defaultdict(str)
    marks = [(start, FILE_MARK) for start in recording.starts[1:]]
    for at, text in marks + [(recording.samples, END_MARK)] * bool(recording.samples % per_record):
        found[at // per_record] += f"+{seconds(at)}\x14{text}\x14\0"
    if recording.labels is not None:
        for start, stop in pairwise(run_edges(recording.labels).tolist()):
            if (label := int(recording.labels[start])) != recording.rest_label:
                name = "".join(c if c.isprintable() else " " for c in recording.name(label)[:200])
                found[start // per_record] += f"+{seconds(start)}\x15{seconds(stop - start)}\x14{name}\x14\0"
    return [f"+{seconds(at * per_record)}\x14\x14\0{found.get(at, '')}".encode() for at in range(records)]


def _losses(recording: Recording, signals: list[EdfSignal], sample_bytes: int) -> list[str]:
    """Rounding matters once it nears the usual change between samples. One spike can make it so."""
    at = np.linspace(0, max(0, recording.samples - 2), 10_000).astype(int)
    usual = np.median(
        np.abs(recording.emg[np.minimum(at + 1, recording.samples - 1)] - recording.emg[at]), axis=0
    )
    coarse = [
        channel + 1
        for channel, signal in enumerate(signals[: recording.channels])
        if 0 < usual[channel] < 4 * signal.step and not _exact(recording.emg[:, channel], sample_bytes)
    ]
    better = ".bdf, .mat or .csv" if sample_bytes == 2 else ".mat or .csv"
    return [
        f"{8 * sample_bytes} bits blur quiet parts of channel {spell_numbers(coarse)}; {better} keeps more"
    ] * bool(coarse)
