"""The folder in which downloads and builds for a Pi are kept, and the tools that fill it."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from ...core.errors import DeviceError, InputError
from ...recordings.datasets import catalogue


def cache_folder(*names: str) -> Path:
    folder = catalogue.cache_folder().absolute().joinpath("pi", *names)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; name another in MYOEDGE_CACHE") from None
    return folder


@contextmanager
def filling(folder: Path) -> Iterator[Path]:
    """Give a scratch folder whose entries move into `folder`, each one whole, if the block succeeds."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as scratch:
        yield Path(scratch)
        for entry in Path(scratch).iterdir():
            if not (folder / entry.name).is_dir():
                entry.replace(folder / entry.name)


def pip(arguments: Sequence[str | Path], wanted: str, way_out: str = "") -> None:
    """Run pip with the user's own configuration, so that their index, proxy and certificates apply."""
    if not find_spec("pip"):
        raise InputError(f"fetching {wanted} needs pip; run: {sys.executable} -m ensurepip")
    command = [sys.executable, "-m", "pip", *map(str, arguments), "--no-deps", "--no-input", "--retries=2"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
    if done.returncode:
        errors = [line[7:] for line in done.stderr.splitlines() if line.startswith("ERROR: ")]
        cause = errors[-1] if errors else f"pip ended with status {done.returncode}"
        if "Retrying" in done.stderr or not way_out:
            raise DeviceError(
                f"cannot fetch {wanted}: {cause:.200}; this computer needs the internet for its first flash"
            )
        raise InputError(f"cannot fetch {wanted}: {cause:.200}; {way_out}")
