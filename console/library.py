"""The data folder: a folder for each participant, and which of their bundles is in use.

The page names a file only by picking it from a listing, and links are not listed, so no path leads outside.
"""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..core.atomic import replacing
from ..core.bundle import load
from ..core.errors import InputError
from ..core.schema import from_json, to_json
from ..edge.pi.installer.settings import copy_name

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
class Origin:
    """When a bundle was made, and from which other one."""

    date: str = ""
    parent: str = ""


@dataclass(frozen=True)
class _Saved:
    format_version: int = FORMAT_VERSION
    person: str = FIRST_PERSON
    """Who wears the hand. Release 0.1.0 starts this participant's bundle too, after a rollback."""
    shown: str = ""
    choices: dict[str, Choice] = field(default_factory=dict)
    origins: dict[str, dict[str, Origin]] = field(default_factory=dict)
    left_out: dict[str, tuple[str, ...]] = field(default_factory=dict)


class Library:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).resolve()
        self._file = self.folder / "console.json"
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            saved = json.loads(self._file.read_bytes()) if self._file.exists() else {}
            self.saved = from_json(_Saved, saved, "it")
            if not (_CODE.fullmatch(self.person) and _CODE.fullmatch(self.saved.person)):
                raise ValueError("its participant code is not valid")
        except OSError as error:
            raise InputError(f"cannot use the data folder {folder}: {error.strerror}; name another") from None
        except ValueError as error:
            raise InputError(
                f"{self._file} is damaged: {error}; delete it, which loses no recording"
            ) from None
        if self.saved.format_version > FORMAT_VERSION:
            raise InputError(f"{self._file} was written by a newer myoedge; upgrade this one")

    @property
    def person(self) -> str:
        """Whose files are shown."""
        return self.saved.shown or self.saved.person

    @property
    def wearer(self) -> Participant:
        """Whoever last recorded or started the controller."""
        return Participant(self, self.saved.person)

    def people(self) -> list[str]:
        found = (each.name for each in os.scandir(self.folder) if each.is_dir(follow_symlinks=False))
        return sorted({*filter(_CODE.fullmatch, found), self.person})

    def participant(self, code: str = "") -> Participant:
        """By default the one who is shown. "p01" is P01, unless both have a folder."""
        if not _CODE.fullmatch(code := code or self.person):
            raise InputError("a participant code has 1 to 32 letters, digits, - or _, such as P01")
        alike = [known for known in (*self.people(), self.saved.person) if known.lower() == code.lower()]
        return Participant(self, alike[0] if alike and code not in alike else code)

    def select(self, code: str) -> None:
        self.save(shown=self.participant(code.strip() or "?").code)

    def set_wearer(self, person: Participant) -> None:
        self.save(person=person.code, shown=self.person)

    def adopt(self, path: str) -> None:
        """Copy a bundle in and keep it, unless it has been here before: a later choice then stands."""
        bundle, name = load(path), copy_name(path)
        if not any(name in self.participant(code).files() for code in self.people()):
            bundle.save(self.wearer.made_folder() / name)
            self.wearer.keep(name)

    def save(self, **changes: Any) -> None:
        if (saved := replace(self.saved, **changes)) != self.saved:
            with replacing(self._file) as file:
                file.write(json.dumps(to_json(saved), indent=1).encode())
            self.saved = saved


@dataclass(frozen=True)
class Participant:
    """One person's files and choices."""

    library: Library
    code: str

    @property
    def folder(self) -> Path:
        return self.library.folder / self.code

    @property
    def chosen(self) -> Choice:
        """As it was saved. Its files may have gone since."""
        return self.library.saved.choices.get(self.code, Choice())

    @property
    def choice(self) -> Choice:
        saved, files = self.chosen, self.files()
        return Choice(*(name if name in files else "" for name in (saved.kept, saved.trial, saved.earlier)))

    @property
    def origins(self) -> dict[str, Origin]:
        return self.library.saved.origins.get(self.code, {})

    @property
    def left_out(self) -> tuple[str, ...]:
        """The gestures that training does without."""
        return self.library.saved.left_out.get(self.code, ())

    def files(self) -> list[str]:
        """In the order of their numbers, since the clock of a Pi cannot be trusted."""
        if not self.folder.is_dir() or self.folder.is_symlink():
            return []
        found = (each.name for each in os.scandir(self.folder) if each.is_file(follow_symlinks=False))
        return sorted(filter(_FILE.fullmatch, found), key=lambda name: (_number(name), name))

    def path(self, name: str) -> Path:
        if name not in self.files():
            raise InputError(f"{self.code} has no file {name!r:.60}")
        return self.folder / name

    def active(self) -> str:
        if not (name := self.choice.active):
            raise InputError("there is no bundle yet; record and train first")
        return name

    def made_folder(self) -> Path:
        if self.folder.is_symlink():
            raise InputError(f"the folder of {self.code} is a link; choose another participant code")
        self.folder.mkdir(exist_ok=True)
        return self.folder

    def new_path(self, stem: str, suffix: str) -> Path:
        taken = [_number(path.name) for path in self.made_folder().glob(f"*{suffix}")]
        return self.folder / f"{stem}-{max(taken, default=0) + 1}{suffix}"

    def offer(self, name: str, passed: bool, origin: Origin) -> None:
        """A new bundle. A participant's first is kept at once if it passed; later ones go on trial."""
        self._set("origins", self.origins | {name: origin})
        self._set(
            "choices", replace(self.choice, trial=name) if self.choice.kept or not passed else Choice(name)
        )

    def put_on_trial(self, name: str) -> None:
        self._set("choices", replace(self.choice, trial="" if name == self.choice.kept else name))

    def keep(self, name: str) -> None:
        choice = self.choice
        self._set("choices", Choice(name, "", choice.earlier if name == choice.kept else choice.kept))

    def leave_out(self, gestures: tuple[str, ...]) -> None:
        self._set("left_out", gestures)

    def _set(self, table: str, value: object) -> None:
        self.library.save(**{table: {**getattr(self.library.saved, table), self.code: value}})


def _number(name: str) -> int:
    match = re.search(r"-([0-9]{1,9})\.[a-z]+$", name)
    return int(match[1]) if match else 0
