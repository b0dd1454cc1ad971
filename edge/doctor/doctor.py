"""Check a device's set-up: what is plugged in, who may use it, and what its electrodes give."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ...core.errors import DeviceError, InputError
from ...core.limits import check_range
from ...core.progress import Progress, silent
from ...core.tflite.classifier import check_interpreter
from ...firmware_bridge.sources.registry import make_source
from ...recordings.options import ReadOptions
from ..runtime.lumps import lump_advice
from .devices import find_devices
from .signal import examine


def doctor(
    source: str | None = None,
    read_options: ReadOptions | None = None,
    *,
    seconds: float = 3.0,
    on: str = "local",
    root: str | os.PathLike[str] = "/",
    progress: Progress = silent,
) -> dict[str, Any]:
    """List the devices under `root`, and listen to `source` for `seconds`.

    `passed` is false if there are `problems`. Each names its fix. `notes` need not be acted on.
    """
    check_range("--seconds", seconds, 0.5, 600)
    if on != "local":
        from ..pi.visit import doctor_on

        return doctor_on(on, source, read_options, seconds=seconds, progress=progress)
    if not Path(root, "dev").is_dir() and os.fspath(root) != "/":
        raise InputError(f"{root} has no folder dev; --root takes the folder above dev and sys")
    # A file is read at once: only a device has a rate to measure.
    is_file = (source or "").lower().startswith("file:")
    driver = None if source is None else make_source(source, read_options, fast=is_file)
    devices, faults, notes = find_devices(Path(root))
    problems, signal = faults, None
    if driver is not None:
        # A port that is out of reach matters only if the source needs it, and then opening it fails.
        with driver:
            try:
                driver.open()
                signal, problems = examine(driver, seconds, progress)
                if signal["lump_ms"]:  # Not among `examine`'s problems, since lumps do a recording no harm.
                    problems.append(lump_advice(driver.name, signal["lump_ms"] / 1000))
                notes = [*driver.warnings, *faults]
            except DeviceError as error:
                problems = [str(error), *faults]
    try:
        check_interpreter()
    except InputError as error:
        problems = [*problems, str(error)]
    return {
        "passed": not problems,
        "devices": devices,
        "signal": signal,
        "problems": problems,
        "notes": notes,
    }
