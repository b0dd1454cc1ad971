"""The analogue channels of a motion laboratory's C3D file (c3d.org)."""

from __future__ import annotations

from pathlib import Path
from warnings import catch_warnings

import numpy as np

from ...core.errors import InputError
from ..options import ReadOptions
from ..part import Part, check_size
from .arrays.variables import damage_named
from .signals import Signal, library, read_signals


def read_c3d(path: Path, options: ReadOptions) -> Part:
    c3d = library("c3d", "c3d", path)
    # The library warns of every parameter that a file lacks, such as the markers of one that has only EMG.
    with damage_named(path), path.open("rb") as file, catch_warnings(action="ignore"):
        reader = c3d.Reader(file)
        count, expected = int(reader.analog_used), int(reader.frame_count)
        if not count or not reader.analog_per_frame:
            raise InputError(f"{path.name} has no analogue channels; export it again with its EMG")
        check_size(path, count * int(reader.analog_per_frame))
        frames = [analog.astype(np.float32) for _, _, analog in reader.read_frames(copy=False)]
        if not frames:
            raise ValueError("it has no whole frame")
        names, units = (
            [str(text).strip(" \0") for text in np.ravel(found.string_array)] if found else []
            for found in (reader.get("ANALOG:LABELS"), reader.get("ANALOG:UNITS"))
        )
        rate_hz = float(f"{reader.analog_rate:.7g}")
    described = zip(names + [""] * count, units + [""] * count, np.concatenate(frames, axis=1), strict=False)
    cut = f"{path.name} is cut short: {len(frames):,} of its {expected:,} frames were read"
    signals = [Signal(name, unit, rate_hz, values) for name, unit, values in described]
    return read_signals(path, "C3D", signals, options, [cut] * (len(frames) < expected))
