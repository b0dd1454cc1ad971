"""`export`. A format is a file here with a function `files`, and a line in FORMATS."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ....core.bundle import BundleLike, load
from ....core.errors import InputError
from ....evaluation.verdict import admit
from . import arduino, c_format, tflite, tflm
from .folder import write_folder
from .hand import add_hand
from .job import Files, Job
from .reference import digest

FORMATS: dict[str, Callable[[Job], Files]] = {
    "c": c_format.files,
    "arduino": arduino.files,
    "tflm": tflm.files,
    "tflite": tflite.files,
}
# Each would give a file the name of one that the export has or includes.
_TAKEN = {"selftest", "string", "stdint", "stddef", "stdio", "features", "arduino"}


def export(
    bundle: BundleLike | None,
    folder: str | os.PathLike[str],
    format: str = "c",
    *,
    prefix: str = "myoedge",
    hand_map: str | os.PathLike[str] | None = None,
    adc_scale: float | None = None,
    adc_zero: float = 0.0,
    force: bool = False,
) -> dict[str, Any]:
    """Write the bundle into `folder`, and return what `export --json` prints.

    `prefix` starts every file's and function's name. `force` replaces files that no export wrote.
    Only `arduino` takes the ADC's scale and zero. With no bundle, it gives a library for recording.
    """
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}; the formats are {', '.join(FORMATS)}")
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,31}", prefix) or prefix.lower() in _TAKEN:
        raise InputError(
            f"--prefix {prefix!r} cannot start C names; give up to 32 letters, digits and underscores, "
            "such as left_hand"
        )
    scaled = adc_scale is not None or adc_zero
    if scaled and format != "arduino":
        raise InputError(f"--adc-scale and --adc-zero are for --format arduino; {format} reads no ADC")
    if bundle is None:
        if format != "arduino" or hand_map or scaled:
            raise InputError("name a bundle; only --format arduino, with no map or scale, works without one")
        files = arduino.recorder_files(prefix)
        write_folder(Path(folder), prefix, files, force=force)
        return {"format": format, "folder": str(folder), "bundle": None, "files": list(files), "warnings": []}
    job = Job(load(bundle), prefix, adc_scale=adc_scale, adc_zero=adc_zero)
    if not job.bundle.manifest.passed:
        job.warnings.append("this bundle failed its int8 check: int8 lost more accuracy than `build` allowed")
    if format != "tflite":
        add_hand(job, hand_map)
    job.warnings += admit(job.bundle, force=True, meanings=job.hand.meanings if job.hand else None)
    files = FORMATS[format](job)
    write_folder(Path(folder), prefix, files, force=force, inputs=[bundle, hand_map])
    return {
        "format": format,
        "folder": str(folder),
        "bundle": digest(job.bundle).hex(),
        "files": list(files),
        **job.figures,
        "warnings": job.warnings,
    }
