"""Write a recording as a Ninapro-style MATLAB file.

What Ninapro has no variable for goes into one more, `myoedge`, as JSON.
"""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from ....core.atomic import replacing
from ....core.errors import InputError
from ....core.recording import Kind, Recording
from ....core.schema import from_json, to_json

DESCRIPTION = "myoedge"
VERSION = 1
MAX_VARIABLE_BYTES = 2**31 - 1  # MATLAB's limit before version 7.3.


@dataclass(frozen=True, kw_only=True)
class _Description:
    version: int = VERSION
    kind: Kind | None
    names: dict[str, str]
    rest_label: int
    unit: str
    device: str
    mains_hz: float | None
    test_repetitions: tuple[int, ...] | None
    starts: tuple[int, ...]


def write_mat(recording: Recording, path: str | os.PathLike[str]) -> None:
    """Write `path` whole or not at all."""
    from scipy.io import savemat

    path = Path(path)
    if (
        max(array.nbytes for array in (recording.emg, recording.acc) if array is not None)
        > MAX_VARIABLE_BYTES
    ):
        raise InputError(f"{path.name} would pass the 2 GB that a MATLAB variable holds; write fewer files")
    variables: dict[str, Any] = {"emg": recording.emg, "frequency": float(recording.rate_hz)}
    if recording.acc is not None:
        variables["acc"] = recording.acc
    if recording.labels is not None:
        variables["stimulus"] = variables["restimulus"] = recording.labels
    if recording.repetitions is not None:
        variables["repetition"] = variables["rerepetition"] = recording.repetitions
    kept = _Description(
        version=VERSION,
        kind=recording.kind,
        names={str(label): name for label, name in recording.names.items()},
        rest_label=int(recording.rest_label),
        unit=recording.unit,
        device=recording.device,
        mains_hz=recording.mains_hz,
        test_repetitions=recording.test_repetitions,
        starts=tuple(map(int, recording.starts)),
    )
    variables[DESCRIPTION] = json.dumps(to_json(kept))
    with replacing(path) as file:
        savemat(file, variables, oned_as="column")


def describe(recording: Recording, description: str, path: Path) -> Recording:
    """Put back what `write_mat` kept in the description."""
    try:
        fields = json.loads(description)
        if fields.get("version", VERSION) > VERSION:
            raise InputError(f"{path.name} was written by a newer myoedge; upgrade to read it")
        kept = from_json(_Description, fields, DESCRIPTION)
        starts = tuple(start for start in kept.starts if start < recording.samples)
        if starts[:1] != (0,) or any(a >= b for a, b in pairwise(starts)):
            raise ValueError(starts)
        return replace(
            recording,
            kind=kept.kind,
            names={int(label): name for label, name in kept.names.items()},
            rest_label=recording.rest_label or kept.rest_label,
            unit=kept.unit,
            device=kept.device,
            mains_hz=kept.mains_hz,
            test_repetitions=kept.test_repetitions,
            starts=starts,
        )
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"the variable '{DESCRIPTION}' in {path.name} is damaged; remove it") from None
