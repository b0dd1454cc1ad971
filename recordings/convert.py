"""Write any recording that can be read as CSV, Ninapro-style MATLAB, EDF+ or BDF+."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.outputs import check_output
from ..core.progress import Progress, silent
from ..core.recording import Recording
from .find_files import files_of
from .formats.arrays.mat_writer import write_mat
from .formats.edf.writer import write_edf
from .formats.text.writer import write_csv
from .options import ReadOptions
from .read import Data, join_parts, read, read_parts


def _write_mat(recording: Recording, path: Path, progress: Progress) -> list[str]:
    progress("writing", 0)
    write_mat(recording, path)
    return []


WRITERS: dict[str, Callable[[Recording, Path, Progress], list[str]]] = {
    ".csv": write_csv,
    ".mat": _write_mat,
    ".edf": partial(write_edf, sample_bytes=2),
    ".bdf": partial(write_edf, sample_bytes=3),
}


def convert(
    data: Data | Recording,
    output: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    force: bool = False,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Write `output` whole or not at all, in the format that its ending names. `force` replaces a file."""
    path, options = Path(output), options or ReadOptions()
    ending = path.suffix.lower()
    if ending not in WRITERS:
        raise InputError(f"cannot tell what to write as {path.name}; end its name in {', '.join(WRITERS)}")
    check_output(path, None, files_of(data, options), overwrite=force, flag="--force")
    if isinstance(data, Recording):
        recording = read(data, options)
    else:
        progress("reading", 0)
        doubts: list[str] = []
        parts = read_parts(data, options, doubts)
        handed = iter(parts)
        del parts
        recording = join_parts(handed, options.mix_people, doubts)
    warnings = [*recording.warnings, *WRITERS[ending](recording, path, progress)]
    if recording.labels is not None and recording.rest_label != 0 and ending != ".mat":
        warnings.append(f"rest is label {recording.rest_label}, so read {path.name} with --rest-label")
    return {
        "output": str(path),
        "format": ending[1:],
        "channels": recording.channels,
        "rate_hz": recording.rate_hz,
        "samples": recording.samples,
        "bytes": path.stat().st_size,
        "warnings": warnings,
    }
