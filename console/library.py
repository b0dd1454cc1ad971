"""The data folder: a folder for each participant, and which of their bundles is in use.

The page names a file only by picking it from a listing, and links are not listed, so no path leads outside.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..core.atomic import replacing
from ..core.bundle import load
from ..core.errors import InputError
from ..core.schema import from_json, to_json
from ..recordings.store.tables import contents
from .advice import describe_bundle

FORMAT_VERSION = 1
FIRST_PERSON = "P01"
_CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}")
_FILE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_. -]{0,99}\.(db|myo|json)")


@dataclass(frozen=True)
class Choice:
    """A new bundle is on `trial` until someone keeps it. Only `kept` is ever started unasked."""

    kept: str = ""
    trial: str = ""
    earlier: str = ""

    @property
    def active(self) -> str:
        return self.trial or self.kept


@dataclass(frozen=True)
class _Saved:
    format_version: int = FORMAT_VERSION
    person: str = FIRST_PERSON
    choices: dict[str, Choice] = field(default_factory=dict)


class Library:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).resolve()
        self._file = self.folder / "console.json"
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            saved = json.loads(self._file.read_bytes()) if self._file.exists() else {}
            self._saved = from_json(_Saved, saved, "it")
            if not _CODE.fullmatch(self.person):
                raise ValueError("its participant is no code")
        except OSError as error:
            raise InputError(f"cannot use the data folder {folder}: {error.strerror}; name another") from None
        except ValueError as error:
            raise InputError(
                f"{self._file} is damaged: {error}; delete it, which loses no recording"
            ) from None
        if self._saved.format_version > FORMAT_VERSION:
            raise InputError(f"{self._file} is of a newer myoedge; upgrade this one")

    @property
    def person(self) -> str:
        return self._saved.person

    @property
    def choice(self) -> Choice:
        saved, files = self._saved.choices.get(self.person, Choice()), self.files(self.person)
        return Choice(*(name if name in files else "" for name in (saved.kept, saved.trial, saved.earlier)))

    def people(self) -> list[str]:
        found = (each.name for each in os.scandir(self.folder) if each.is_dir(follow_symlinks=False))
        return sorted({*filter(_CODE.fullmatch, found), self.person})

    def files(self, person: str) -> list[str]:
        """In the order of their numbers, since the clock of a Pi cannot be trusted."""
        if (
            person not in self.people()
            or not (folder := self.folder / person).is_dir()
            or folder.is_symlink()
        ):
            return []
        found = (each.name for each in os.scandir(folder) if each.is_file(follow_symlinks=False))
        return sorted(filter(_FILE.fullmatch, found), key=lambda name: (_number(name), name))

    def path(self, name: str, person: str | None = None) -> Path:
        person = person or self.person
        if name not in self.files(person):
            raise InputError(f"{person:.40} has no file {name!r:.60}")
        return self.folder / person / name

    def new_path(self, stem: str, suffix: str) -> Path:
        folder = self.folder / self.person
        if folder.is_symlink():
            raise InputError(f"the folder of {self.person} is a link; choose another participant code")
        folder.mkdir(exist_ok=True)
        taken = [_number(path.name) for path in folder.glob(f"*{suffix}")]
        return folder / f"{stem}-{max(taken, default=0) + 1}{suffix}"

    def select(self, person: str) -> None:
        if not _CODE.fullmatch(person):
            raise InputError("a participant code has 1 to 32 letters, digits, - or _, such as P01")
        self._save(replace(self._saved, person=person))

    def offer(self, name: str, passed: bool) -> None:
        """A first bundle has no rival, and is kept at once."""
        self._choose(replace(self.choice, trial=name) if self.choice.kept or not passed else Choice(name))

    def keep(self, name: str) -> None:
        load(self.path(name))
        choice = self.choice
        self._choose(Choice(name, "", choice.earlier if name == choice.kept else choice.kept))

    def go_back(self) -> None:
        choice = self.choice
        if not (choice.trial or choice.earlier):
            raise InputError("there is no earlier model to go back to")
        self._choose(replace(choice, trial="") if choice.trial else Choice(choice.earlier, "", choice.kept))

    def adopt(self, path: str) -> None:
        """Copy a bundle in and keep it, unless it has been here before: a later choice then stands."""
        bundle = load(path)
        name = f"given_{hashlib.sha256(bundle.model_int8).hexdigest()[:8]}.myo"
        if not any(name in self.files(person) for person in self.people()):
            bundle.save(self.new_path("given", ".myo").with_name(name))
            self.keep(name)

    def describe(self) -> dict[str, Any]:
        """What the page shows of the present participant."""
        paths = [self.folder / self.person / name for name in self.files(self.person)]
        return {
            "person": self.person,
            "people": self.people(),
            "choice": {**to_json(self.choice), "active": self.choice.active},
            "files": [_describe(path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths],
        }

    def _choose(self, choice: Choice) -> None:
        self._save(replace(self._saved, choices={**self._saved.choices, self.person: choice}))

    def _save(self, saved: _Saved) -> None:
        with replacing(self._file) as file:
            file.write(json.dumps(to_json(saved), indent=1).encode())
        self._saved = saved


def _number(name: str) -> int:
    match = re.search(r"-([0-9]{1,9})\.[a-z]+$", name)
    return int(match[1]) if match else 0


@lru_cache(256)
def _describe(path: Path, changed: int, size: int) -> dict[str, Any]:
    kind = {".db": "recording", ".myo": "bundle", ".json": "test"}[path.suffix]
    entry: dict[str, Any] = {"name": path.name, "kind": kind, "bytes": size}
    try:
        if kind == "bundle":
            entry |= describe_bundle(load(path))
        elif kind == "recording":
            found = contents(path)
            latest = {(cue.label, cue.repetition): cue for cue in found.cues}
            entry |= {name: getattr(found.header, name) for name in ("date", "arm", "position", "notes")}
            entry["seconds"] = found.samples / max(found.header.rate_hz, 1)
            entry["cues"] = [
                {**to_json(cue), "gesture": found.names.get(cue.label, "")} for cue in latest.values()
            ]
    except ValueError as error:
        entry["error"] = str(error)
    return entry
