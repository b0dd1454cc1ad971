"""What a format's reader hands back for one file, and the checks that readers share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..core.archive import MOST_PACKING, swells
from ..core.errors import InputError
from ..core.recording import Recording
from .options import ReadOptions

MAX_LABEL = 2**24  # Whole numbers up to here are exact in float32.
MAX_VALUES = 1 << 31  # 8 GB as float32.


@dataclass(frozen=True)
class Part:
    """One file. Its recording may have labels and no repetitions: those are counted when files are joined."""

    path: Path
    recording: Recording
    person: str = ""
    visit: str = ""
    """Left empty, it becomes the folder's name. `inspect` lists people and their visits."""
    details: Mapping[str, str] = field(default_factory=dict)
    """What else `inspect` should tell of the visit, such as its date."""
    exercise: str = ""
    label_offset: int = 0
    """Added to the file's movements when it is joined with another exercise."""
    cued: bool = False
    """Its labels are known to follow cues, and so to lead the muscles."""
    rising: bool = False
    """Its gestures begin gently."""
    moving_cues: bool = False
    """Each cue rose and fell, and the wearer followed it."""
    named_labels: bool = False
    """The file gave gestures by name, so its label numbers mean nothing in another file."""
    repetitions_restart: bool = False
    """Each visit numbers its repetitions afresh, so a second visit's follow on from the first's."""
    headings: tuple[str, ...] = ()
    """Of its channels, in a table."""
    columns: tuple[int, ...] = ()
    """Where those stand in the table, from 0."""


def choose_rate(path: Path, own_hz: float | None, options: ReadOptions, warnings: list[str]) -> float:
    """The user's rate if there is one, else the file's."""
    if options.rate_hz is None:
        if own_hz is None:
            raise InputError(f"{path.name} does not say its sampling rate; give it with --rate HZ")
        return float(own_hz)
    if own_hz is not None and not abs(options.rate_hz - own_hz) <= 1e-3 * options.rate_hz:
        warnings.append(f"--rate {options.rate_hz:g} overrides the recording's own rate, {own_hz:g} Hz")
    return float(options.rate_hz)


def check_size(path: Path, values: int, *, in_all: bool = False) -> None:
    """Refuse so many values from one file, before they are allocated; or `in_all` the files up to it."""
    if values > MAX_VALUES:
        raise InputError(
            f"{path.name} takes the recording past the limit of {MAX_VALUES:,} values; "
            "give fewer or shorter files"
        )
    if not in_all and swells(4 * values, size := path.stat().st_size):
        raise InputError(
            f"{path.name} claims {values:,} values in {size:,} bytes, past the limit of {MOST_PACKING // 4} "
            "a byte; if it is a real recording, save it without compression"
        )


def all_finite(values: np.ndarray) -> bool:
    """With no array of flags, which would be a quarter as large as the values."""
    return not values.size or bool(np.isfinite(values.min()) and np.isfinite(values.max()))


def as_samples(values: np.ndarray, what: str) -> np.ndarray:
    """Make (samples, channels) contiguous float32, and refuse NaN and infinity."""
    with np.errstate(over="ignore"):
        samples = np.ascontiguousarray(values, np.float32)
    if not all_finite(samples):
        row, column = divmod(int(np.argmin(np.isfinite(samples))), samples.shape[1])
        found = "NaN" if np.isnan(samples[row, column]) else "an infinite or huge value"
        raise InputError(
            f"{what} holds {found}, first at sample {row + 1} of channel {column + 1}; "
            "repair the file, or leave that channel out with --channels"
        )
    return samples


def as_whole_numbers(values: np.ndarray, what: str) -> np.ndarray:
    """Widen labels or repetitions to int32, and refuse fractions and NaN."""
    wide = values.ravel()
    bad = ~(np.abs(wide) < MAX_LABEL) | (wide != np.floor(wide))
    if bad.any():
        row = int(np.argmax(bad))
        found = "NaN" if np.isnan(wide[row]) else f"{wide[row]:g}"
        raise InputError(
            f"{what} must hold whole numbers below {MAX_LABEL:,}, but sample {row + 1} is {found}"
        )
    return wide.astype(np.int32)
