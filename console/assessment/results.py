"""A test's result as a file."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ...core.atomic import replacing
from ...core.errors import InputError
from ...core.schema import from_json

FORMAT_VERSION = 1
_MOST_BYTES = 4 << 20


@dataclass(frozen=True)
class Outcome:
    gesture: str = ""
    completion_s: float | None = None


@dataclass(frozen=True)
class Result:
    """The figures of either test. Those of the other are None."""

    completion_rate: float
    format_version: int
    test: Literal["motion", "target"] = "motion"
    bundle: str = ""
    date: str = ""
    selection_s: float | None = None
    completion_s: float | None = None
    path_efficiency: float | None = None
    throughput: float | None = None
    restarted: int = 0
    trials: tuple[Outcome, ...] = ()


def save_result(path: Path, result: dict[str, Any]) -> None:
    with replacing(path) as file:
        file.write(json.dumps({"format_version": FORMAT_VERSION, **result}, indent=1).encode())


def read_result(path: Path) -> Result:
    try:
        with path.open("rb") as file:
            result = from_json(Result, json.loads(file.read(_MOST_BYTES)), "result")
    except (ValueError, RecursionError, OSError) as error:
        raise InputError(f"{path.name} is damaged, or is not a test's result: {error}") from None
    if result.format_version > FORMAT_VERSION:
        raise InputError(f"{path.name} was written by a newer myoedge; upgrade this one")
    return result
