"""Import a library that only some drivers need."""

from importlib import import_module
from typing import Any

from ..core.errors import InputError


def library(module: str, kind: str, package: str) -> Any:
    try:
        return import_module(module)
    except (ImportError, OSError, RuntimeError) as error:  # The last two: its own binaries do not load.
        cause = (
            "" if isinstance(error, ModuleNotFoundError) else f" ({str(error).strip().splitlines()[0]:.100})"
        )
        raise InputError(
            f"{kind} needs {module.partition('.')[0]}{cause}; run: pip install {package}"
        ) from None
