"""The folder that keeps what is slow to get: the SDK, its compiled objects, and the emulator."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

from ....core.errors import InputError
from ....recordings.datasets.catalogue import cache_folder


def cached(name: str, fill: Callable[[Path], None]) -> Path:
    """The folder `name`. If it is missing, `fill` makes it elsewhere first, so it is never half made."""
    folder = cache_folder().resolve() / "pico" / name
    if not folder.is_dir():
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".partial-") as scratch:
                (made := Path(scratch, name)).mkdir()
                fill(made)
                made.rename(folder)
        except OSError as error:
            if not folder.is_dir():  # Otherwise another process has made it meanwhile.
                raise InputError(
                    f"cannot fill {folder}: {error.strerror}; name another cache in MYOEDGE_CACHE"
                ) from None
    return folder
