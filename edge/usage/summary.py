"""`myoedge usage`: the logs of use in a file, in a console's data folder, or on a Pi."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...firmware_bridge.address import Address
from .log_file import FILE_NAME, Log, parse_log, read_log


def usage(where: str | os.PathLike[str]) -> dict[str, Any]:
    """Summarise each log of use at a path or on `ssh:USER@HOST`. The result is what `usage --json` prints."""
    logs = _on_pi(str(where)) if str(where).startswith("ssh:") else _here(Path(where))
    if not logs:
        raise InputError(f"{where} has no log of use; `run`, `console` and `flash` keep one if given --usage")
    return {"logs": [{"name": name, **log.summary()} for name, log in sorted(logs.items())]}


def _here(path: Path) -> dict[str, Log]:
    paths = [*path.glob(FILE_NAME), *path.glob(f"*/{FILE_NAME}")] if path.is_dir() else [path]
    return {str(each): read_log(each) for each in paths if each.is_file()}


def _on_pi(target: str) -> dict[str, Log]:
    from ..pi.ssh import Connection

    with Connection(Address(target, "target")) as pi:
        return {name: parse_log(text.encode(), name) for name, text in pi.ask("usage").items()}
