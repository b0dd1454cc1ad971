"""The one check on every file that a command or the API is asked to write. See docs/recordings.md."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .atomic import check_writable
from .errors import InputError

_RECORDING_STARTS = (b"SQLite format 3", b"MATLAB ", b"\x89HDF", b"\x93NUMPY", b"\xffBIOSEMI", b"0       ")


class FileKind(NamedTuple):
    """What an output may replace unasked: a file that matches `start`, or has one of `suffixes`."""

    name: str
    start: bytes = rb"(?!)"
    """A regular expression."""
    suffixes: tuple[str, ...] = ()


BUNDLE = FileKind("a bundle", rb"PK\x03\x04.{26}manifest\.json", (".myo",))
PAGE = FileKind("a web page", rb"(?i)<!doctype html", (".html", ".htm"))
IMAGE = FileKind("a firmware image", rb"\x7fELF", (".bin", ".hex", ".elf", ".uf2"))


def check_output(
    path: str | os.PathLike[str] | None,
    kind: FileKind | None,
    inputs: Iterable[object] = (),
    *,
    overwrite: bool = False,
    flag: str = "--overwrite",
) -> None:
    """Refuse a `path` that cannot be written, is one of `inputs`, or holds a file that is not of `kind`.

    With no `kind`, as for a recording, any file that is there is refused. `overwrite`, which users give as
    `flag`, allows any file but an input. Inputs that are not paths, such as an open bundle, are skipped.
    """
    if path is None:
        return
    check_writable(path)
    if not os.path.exists(path):
        return
    for each in inputs:
        if isinstance(each, str | os.PathLike) and os.path.exists(each) and os.path.samefile(path, each):
            same = "" if Path(each) == Path(path) else f", as {os.fspath(each)}"
            raise InputError(f"cannot write {path}: it is one of the files being read{same}; name another")
    if overwrite:
        return
    if kind is None:
        raise InputError(f"{path} exists already; name another file, or give {flag}")
    if not _is_of(kind, Path(path).resolve()):
        raise InputError(
            f"cannot write {path}: a file that is not {kind.name} is there; name another, or delete it first"
        )


def check_apart(first: str | os.PathLike[str], second: str | os.PathLike[str] | None) -> None:
    """Refuse one file for two outputs."""
    if second is not None and os.path.realpath(first) == os.path.realpath(second):
        raise InputError(f"cannot write {second}: it is named for two outputs; give each its own file")


def _is_of(kind: FileKind, path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(64)
    except OSError as error:
        raise InputError(f"cannot tell what {path} holds: {error.strerror}; name another file") from None
    if not start or re.match(kind.start, start, re.DOTALL):
        return True
    return path.suffix.lower() in kind.suffixes and not start.startswith(_RECORDING_STARTS)
