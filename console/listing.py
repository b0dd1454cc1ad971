"""What the page and the report say of a participant's files."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..core.bundle import load
from ..core.errors import InputError
from ..core.schema import to_json
from ..edge.usage.log_file import FILE_NAME, read_log
from ..recordings.store.tables import contents
from .advice import describe_bundle
from .assessment.results import read_result
from .library import Origin, Participant
from .wording import plain

_KINDS = {".db": "recording", ".myo": "bundle", ".json": "test"}


def list_files(person: Participant, unfinished: Callable[[Path], bool]) -> list[dict[str, Any]]:
    paths = [person.folder / name for name in person.files() if name != FILE_NAME]
    files = [
        dict(_describe(path, path.stat().st_mtime_ns, path.stat().st_size))
        for path in paths
        if not unfinished(path)
    ]
    dates = {file["name"]: file.get("date", "") for file in files}
    for file in files:
        if file["kind"] == "bundle":
            # A bundle that was not made here has the date of its last recording, if that is here.
            guess = Origin(max((dates.get(name, "") for name in file.get("recordings", ())), default=""))
            file |= to_json(person.origins.get(file["name"], guess))
    return files


def describe_usage(person: Participant) -> dict[str, Any]:
    try:
        return read_log(person.path(FILE_NAME)).summary() if FILE_NAME in person.files() else {}
    except InputError as error:
        return {"error": plain(str(error))}


@lru_cache(256)
def _describe(path: Path, changed: int, size: int) -> dict[str, Any]:
    kind = _KINDS[path.suffix]
    entry: dict[str, Any] = {"name": path.name, "kind": kind, "bytes": size}
    try:
        if kind == "bundle":
            return entry | describe_bundle(load(path))
        return entry | (_describe_recording(path) if kind == "recording" else to_json(read_result(path)))
    except ValueError as error:
        return entry | {"error": plain(str(error))}


def _describe_recording(path: Path) -> dict[str, Any]:
    found = contents(path)
    latest = {cue.asked: cue for cue in found.cues}
    return {
        **{
            name: getattr(found.header, name)
            for name in ("date", "arm", "position", "notes", "rising", "moving")
        },
        "seconds": found.samples / max(found.header.rate_hz, 1),
        "everyday_seconds": found.everyday_samples / max(found.header.rate_hz, 1),
        "cues": [{**to_json(cue), "gesture": found.names.get(cue.label, "")} for cue in latest.values()],
    }
