"""BioPatRec's `recSession` (Ortiz-Catalan et al. 2013, doi:10.1186/1751-0473-8-11).

`tdata` is samples × channels × movements. Each movement is `nR` times a contraction of `cT` seconds and then
a rest of `rT`, at `sF` Hz.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ....core.errors import InputError
from ....core.recording import Recording
from ...labels.gesture_names import number_names
from ...options import ReadOptions, parse_channels
from ...part import Part, as_samples, choose_rate
from .variables import damage_named

VARIABLE = "recSession"
FIELDS = ("sF", "cT", "rT", "nR", "mov", "tdata")


def read_biopatrec(path: Path, fields: dict[str, Any], options: ReadOptions) -> Part:
    with damage_named(path):
        if absent := [name for name in FIELDS if name not in fields]:
            raise InputError(f"'{VARIABLE}' in {path.name} lacks {', '.join(absent)}; save it from BioPatRec")
        own_hz, hold_s, rest_s, count = (float(fields[name].item()) for name in FIELDS[:4])
        named = fields["mov"]
        movements = [name.strip() for name in ([named] if isinstance(named, str) else named)]
        samples = np.atleast_3d(fields["tdata"]).astype(np.float32)
        hold, period = round(hold_s * own_hz), round((hold_s + rest_s) * own_hz)
        if samples.shape[2:] != (len(movements),) or not samples.size:
            raise ValueError(f"tdata is {samples.shape} for {len(movements)} movements")
        if not (0 < hold <= period < 2**31 and 1 <= count < 2**31):
            raise ValueError("its times or its number of repetitions are impossible")
    warnings: list[str] = []
    if abs(len(samples) - count * period) > 0.1 * period:
        warnings.append(
            f"{path.name} has {len(samples):,} samples of each movement, where its times give "
            f"{count * period:,.0f}; check that the labels fit the signal"
        )
    emg = samples.transpose(2, 0, 1).reshape(-1, samples.shape[1])
    if options.channels is not None:
        emg = emg[:, parse_channels(options.channels, emg.shape[1], path.name)]
    repetition, within = np.divmod(np.arange(len(samples), dtype=np.int32), period)
    moving, rest = (within < hold) & (repetition < count), options.rest_label
    numbers = number_names(movements, rest)
    recording = Recording(
        as_samples(emg, path.name),
        choose_rate(path, own_hz, options, warnings),
        labels=np.concatenate([np.where(moving, numbers[name], rest) for name in movements]).astype(np.int32),
        repetitions=np.tile(np.minimum(repetition + 1, int(count)), len(movements)),
        names={rest: "rest", **{number: name for name, number in numbers.items()}},
        rest_label=rest,
        starts=tuple(range(0, len(emg), len(samples))),
        format="BioPatRec",
        warnings=tuple(warnings),
    )
    return Part(path, recording, named_labels=True, repetitions_restart=True)
