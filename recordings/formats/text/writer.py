"""Write a recording as plain CSV: one row of headings, then numbers only, which read back exactly."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ....core.atomic import replacing
from ....core.progress import Progress
from ....core.recording import Recording
from .headings import unit_in

BLOCK_SAMPLES = 4096


def write_csv(recording: Recording, path: Path, progress: Progress) -> list[str]:
    """Returns warnings about what the format could not keep."""
    unit = unit_in(recording.unit)  # Only a known one, so no text of a file's gets in.
    headings = ["time", *(f"emg{n + 1}_{unit}".rstrip("_") for n in range(recording.channels))]
    headings += [] if recording.acc is None else [f"acc{n + 1}" for n in range(recording.acc.shape[1])]
    tables = [array for array in (recording.emg, recording.acc) if array is not None]
    for name, numbers in (("label", recording.labels), ("repetition", recording.repetitions)):
        if numbers is not None:
            headings.append(name)
            tables.append(numbers[:, None])
    several = len(recording.starts) > 1
    with replacing(path) as file:
        file.write(",".join(headings + ["file"] * several).encode() + b"\n")
        for at in range(0, recording.samples, BLOCK_SAMPLES):
            progress("writing", at / recording.samples)
            samples = np.arange(at, min(at + BLOCK_SAMPLES, recording.samples))
            columns = [list(map(repr, (samples / recording.rate_hz).round(9).tolist()))]
            columns += [_cells(column) for table in tables for column in table[at : at + BLOCK_SAMPLES].T]
            columns += [_cells(np.searchsorted(recording.starts, samples, "right"))] * several
            file.write("".join(",".join(row) + "\n" for row in zip(*columns, strict=True)).encode())
    named = set(recording.names) - {recording.rest_label}
    return ["CSV keeps the labels' numbers but not their names; .mat and .edf keep both"] * bool(named)


def _cells(values: np.ndarray) -> list[str]:
    if np.abs(values).max() < 1e9 and (values % 1 == 0).all():
        return list(map(str, values.astype(np.int64).tolist()))
    return values.astype(str).tolist()  # The fewest digits that give the same float32.
