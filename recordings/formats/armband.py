"""The Myo armband data set of Côté-Allard et al. 2019 (doi:10.1109/TNSRE.2019.2896269).

`classe_{i}.dat` holds one gesture as little-endian int16, 8 values a sample: label i % 7 of cycle i // 7.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.recording import Recording
from ..options import ReadOptions, parse_channels
from ..part import Part, as_samples, choose_rate

CHANNELS = 8
RATE_HZ = 200
NAMES = ("rest", "radial deviation", "flexion", "ulnar deviation", "extension", "close", "open")


def read_armband(path: Path, options: ReadOptions) -> Part:
    if path.stat().st_size % (2 * CHANNELS):
        raise InputError(f"{path.name} is truncated: it ends within a sample; copy or download it again")
    emg = np.fromfile(path, "<i2").reshape(-1, CHANNELS)
    if emg.min() < -128 or emg.max() > 127:
        raise InputError(f"{path.name} holds values past a Myo's -128 to 127, so it is not a Myo recording")
    if options.channels is not None:
        emg = emg[:, parse_channels(options.channels, CHANNELS, path.name)]
    cycle, label = divmod(int(path.stem.partition("_")[2]), len(NAMES))
    warnings: list[str] = []
    rate_hz = choose_rate(path, RATE_HZ, options, warnings)
    recording = Recording(
        as_samples(emg, path.name),
        rate_hz,
        labels=np.full(len(emg), label, np.int32),
        repetitions=np.full(len(emg), cycle + 1, np.int32),
        kind="raw",
        names=dict(enumerate(NAMES)),
        rest_label=options.rest_label,
        unit="counts",
        device="Myo armband",
        format="Myo armband data set",
        warnings=tuple(warnings),
    )
    folder = path.resolve().parent.parent
    person = f"{folder.parent.name}/{folder.name}" if re.fullmatch(r"(Fem|M)ale\d+", folder.name) else ""
    return Part(path, recording, person=person, repetitions_restart=True)
