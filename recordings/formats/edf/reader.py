"""EDF, EDF+ and BDF (edfplus.info/specs).

Labels come from a signal of that name, or from annotations with a duration.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.errors import InputError
from ...labels.gesture_names import number_names
from ...options import ReadOptions
from ...part import Part
from ..table.columns import Columns
from ..table.layout import MAX_COLUMNS, Export, Layout
from ..table.table import read_table
from .header import END_MARK, FILE_MARK, Header, read_header

BLOCK_BYTES = 1 << 19
BLOCK_VALUES = 1 << 20
MAX_OVERLAP = 100
"""How many annotations may cover a sample, on average."""
_TIMED_LIST = re.compile(rb"([+-][0-9]{1,12}(?:\.[0-9]*+)?)(?:\x15([0-9]{1,12}(?:\.[0-9]*+)?))?\x14([^\0]*)")


class Annotation(NamedTuple):
    start: int
    stop: int
    text: str


def read_edf(path: Path, options: ReadOptions) -> Part:
    warnings: list[str] = []
    header = read_header(path, warnings)
    signals = header.signals
    if len(signals) > MAX_COLUMNS:
        raise InputError(f"{path.name} has {len(signals):,} signals, and the limit is {MAX_COLUMNS:,}")
    export = Export(
        "BDF" if header.sample_bytes == 3 else "EDF",
        ignored={index for index, signal in enumerate(signals) if signal.is_annotations},
        rates=[float(f"{signal.samples / header.record_s:.7g}") for signal in signals],
    )
    layout = Layout([s.label for s in signals], [s.unit for s in signals], [["0"] * len(signals)], export)
    part = read_table(path, layout, partial(_blocks, path, header), options, warnings)
    if not export.ignored:
        return part
    annotations, gaps = _annotations(path, header, part.recording.samples // header.records)
    return _with_bounds(_with_labels(part, annotations), annotations, gaps, header)


def _records(path: Path, header: Header) -> Iterator[np.ndarray]:
    """Bytes, as blocks of (records, bytes in a record)."""
    step = max(1, BLOCK_BYTES // header.record_bytes)
    with path.open("rb") as file:
        file.seek(header.length)
        for at in range(0, header.records, step):
            content = file.read(min(step, header.records - at) * header.record_bytes)
            yield np.frombuffer(content, np.uint8).reshape(-1, header.record_bytes)


def _blocks(path: Path, header: Header, columns: Columns, _: object) -> Iterator[np.ndarray]:
    per_record = header.signals[columns.emg[0]].samples
    step = BLOCK_VALUES // len(header.signals)
    for records in _records(path, header):
        used = {
            index: _digital(records[:, header.places[index]], header.sample_bytes) for index in columns.used
        }
        for start in range(0, len(records) * per_record, step):
            stop = min(start + step, len(records) * per_record)
            block = np.empty((len(header.signals), stop - start))
            for index, digital in used.items():
                signal, values = header.signals[index], digital.ravel()
                if signal.samples == per_record:
                    values = values[start:stop]
                else:  # Labels may be sampled more slowly than the EMG.
                    values = values[np.arange(start, stop, dtype=np.int64) * signal.samples // per_record]
                block[index] = signal.physical(values, path)
            yield block.T


def _digital(content: np.ndarray, sample_bytes: int) -> np.ndarray:
    if sample_bytes == 2:
        return np.ascontiguousarray(content).view("<i2")
    return (
        content[:, 2::3].astype(np.int8).astype(np.int32) << 16
        | content[:, 1::3].astype(np.int32) << 8
        | content[:, ::3]
    )


def _annotations(path: Path, header: Header, per_record: int) -> tuple[list[Annotation], list[int]]:
    """In samples; and the first sample after each pause in the recording."""
    places = [
        place for place, signal in zip(header.places, header.signals, strict=True) if signal.is_annotations
    ]
    clock: list[float] = []
    timed: list[tuple[float, float, str]] = []
    for record in (record for records in _records(path, header) for record in records):
        lists = _TIMED_LIST.findall(b"\0".join(record[place].tobytes() for place in places))
        # A record's first list has no text, and tells when the record starts.
        told = lists and lists[0][2].startswith(b"\x14")
        clock.append(float(lists[0][0]) if told else clock[-1] + header.record_s if clock else 0)
        for onset, duration, texts in lists:
            words = (text.strip() for text in texts.decode("utf-8", "replace").split("\x14"))
            timed += [(float(onset), float(onset) + float(duration or 0), word) for word in words if word]
    times = np.array(clock)

    def sample(time: float) -> int:
        record = max(0, int(np.searchsorted(times, time, "right")) - 1)
        return record * per_record + round(
            float(np.clip((time - times[record]) / header.record_s, 0, 1)) * per_record
        )

    pauses = np.flatnonzero(np.diff(times) > header.record_s * (1 + 1 / per_record)) + 1
    return [Annotation(sample(a), sample(b), text) for a, b, text in timed], (pauses * per_record).tolist()


def _with_labels(part: Part, annotations: list[Annotation]) -> Part:
    recording = part.recording
    spans = [annotation for annotation in annotations if annotation.stop > annotation.start]
    if recording.labels is not None:  # Then they only name the labels that they lie exactly on.
        edged = np.r_[True, recording.labels[1:] != recording.labels[:-1], True]
        names = {int(recording.labels[a]): text for a, b, text in spans if edged[a] and edged[b]}
        return replace(part, recording=replace(recording, names=names))
    if not spans:
        marks = sum(annotation.text not in (FILE_MARK, END_MARK) for annotation in annotations)
        doubt = f"the {marks} annotation(s) of {part.path.name} have no duration, and were not read as labels"
        return replace(
            part, recording=replace(recording, warnings=recording.warnings + (doubt,) * bool(marks))
        )
    if sum(span.stop - span.start for span in spans) > MAX_OVERLAP * recording.samples:
        raise InputError(f"the annotations of {part.path.name} overlap too much to be labels; remove some")
    texts = sorted({span.text for span in spans})
    named = not all(re.fullmatch(r"-?[0-9]{1,7}", text) for text in texts)
    numbers = number_names(texts, recording.rest_label) if named else {text: int(text) for text in texts}
    labels = np.full(recording.samples, recording.rest_label, np.int32)
    # The shortest is on top.
    for start, stop, text in sorted(spans, key=lambda span: span.start - span.stop):
        labels[start:stop] = numbers[text]
    names = (
        {recording.rest_label: "rest", **{number: text for text, number in numbers.items()}} if named else {}
    )
    return replace(part, recording=replace(recording, labels=labels, names=names), named_labels=named)


def _with_bounds(part: Part, annotations: list[Annotation], gaps: list[int], header: Header) -> Part:
    """Drop what pads the last record, and let no window span a pause."""
    recording = part.recording
    last_record = recording.samples - recording.samples // header.records
    ends = [start for start, _, text in annotations if text == END_MARK and start > last_record]
    end = min(ends, default=recording.samples)
    starts = {0, *gaps, *(start for start, _, text in annotations if text == FILE_MARK)}
    arrays = {name: getattr(recording, name) for name in ("emg", "acc", "labels", "repetitions")}
    kept = {name: array[:end] for name, array in arrays.items() if array is not None}
    return replace(
        part, recording=replace(recording, **kept, starts=tuple(sorted(s for s in starts if s < end)))
    )
