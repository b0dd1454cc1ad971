"""The fits that a controller has had, oldest first, in a folder so that they outlast a restart."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...core.atomic import replacing
from ...core.bundle import Bundle, load
from ...core.control.decision import DecisionSettings
from ...core.errors import InputError, MyoedgeError
from ...core.schema import from_json, to_json

FORMAT_VERSION = 1
_INDEX = "fits.json"
_KEPT_OF_A_KIND = 2


@dataclass(frozen=True)
class Fit:
    kind: Literal["given", "prompted", "adapted"]
    number: int = 0


@dataclass(frozen=True)
class _Index:
    fits: tuple[Fit, ...]


def check_refittable(bundle: Bundle) -> None:
    if not (isinstance(bundle.decision, DecisionSettings) and bundle.statistics):
        raise InputError(
            f"this {bundle.manifest.model} bundle cannot be recalibrated while it runs; "
            "an lda or myonet bundle of gestures can"
        )


class Fits:
    """Each given bundle has a folder of its own in `top`, so a new one starts afresh.

    `history` begins with the given bundle and ends with the fit in use. Changing it touches no file.
    """

    def __init__(self, top: str | os.PathLike[str], given: Bundle) -> None:
        facts = given.model_int8 + json.dumps(given.manifest.figures, sort_keys=True).encode()
        self._folder, self._given = Path(top, hashlib.sha256(facts).hexdigest()[:12]), given
        self.history, self.warnings = [Fit("given")], list[str]()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot keep fits in {top}: {error.strerror}; name another folder") from None
        for fit in self._stored():
            try:
                self.open(fit)
                self.history.append(fit)
            except MyoedgeError as error:
                self.warnings.append(f"a kept fit is left out: {error}")
        self._number = max(fit.number for fit in self.history)

    @property
    def prompted(self) -> Fit:
        """The last fit that was made with labels."""
        return next(fit for fit in reversed(self.history) if fit.kind != "adapted")

    def new(self, kind: Literal["prompted", "adapted"]) -> Fit:
        self._number += 1
        return Fit(kind, self._number)

    def use(self, fit: Fit) -> None:
        """Return to an earlier fit and forget the later ones, or add a new one."""
        if fit in self.history:
            self.history = self.history[: self.history.index(fit) + 1]
            return
        alike = [each for each in self.history if each.kind == fit.kind]
        dropped = alike[: 1 - _KEPT_OF_A_KIND]
        self.history = [*(each for each in self.history if each not in dropped), fit]

    def path(self, fit: Fit) -> Path:
        return self._folder / f"{fit.number}-{fit.kind}.myo"

    def file(self, fit: Fit) -> str:
        """Its path, for another process to read."""
        if fit.kind == "given" and not self.path(fit).exists():
            self._given.save(self.path(fit))
        return str(self.path(fit))

    def open(self, fit: Fit) -> Bundle:
        return self._given if fit.kind == "given" else load(self.path(fit))

    def save(self, history: list[Fit]) -> None:
        with replacing(self._folder / _INDEX) as file:
            index = to_json(_Index(tuple(history[1:])))
            file.write(json.dumps({"format_version": FORMAT_VERSION, **index}).encode())
        for path in set(self._folder.glob("[0-9]*-*.myo")) - set(map(self.path, history)):
            path.unlink(missing_ok=True)

    def _stored(self) -> tuple[Fit, ...]:
        path = self._folder / _INDEX
        try:
            found = dict(json.loads(path.read_bytes()))
            if found.pop("format_version") <= FORMAT_VERSION:
                return from_json(_Index, found, "index").fits
        except FileNotFoundError:
            return ()
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            self.warnings.append(f"{path} is damaged, so control starts from the given bundle")
            return ()
        raise InputError(f"{path} was written by a newer myoedge; upgrade this one, or name another folder")
