"""From DATA to a list of files, and from a file's name to its label and repetition."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..core.errors import InputError
from .formats.libemg import is_other_sensor
from .formats.registry import FORMATS, by_name
from .options import ReadOptions

MAX_FILES = 20_000
NOT_DATA = re.compile(r"(readme|licen[cs]e|notes?|changelog)\b", re.IGNORECASE)
FIELDS = {
    **{f"{{{name}}}": rf"(?P<{name}>[^/]+?)" for name in ("label", "person", "visit")},
    "{repetition}": r"(?P<repetition>[0-9]{1,6})",
    "*": r"[^/]*?",
}


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """Fields such as `{label}` take their values from a path, and `*` stands for anything."""
    pieces = re.split(r"(\{[^{}]*\}|\*)", re.sub(r"\*+", "*", pattern))
    fields = pieces[1::2]
    named = [field for field in fields if field != "*"]
    if not set(fields) <= set(FIELDS) or len(set(named)) < len(named) or len(fields) > 6:
        raise InputError(
            "--pattern takes {label}, {repetition}, {person} and {visit} once each, and *, "
            f"six in all, not {pattern!r}"
        )
    return re.compile("(?:^|/)" + "".join(FIELDS.get(piece) or re.escape(piece) for piece in pieces) + "$")


def fields_of(path: Path, pattern: re.Pattern[str]) -> dict[str, str] | None:
    """What the pattern reads from the end of a path, or None if it does not fit. `folder` is the rest."""
    match = pattern.search(Path(os.path.abspath(path)).as_posix())
    return {**match.groupdict(), "folder": match.string[: match.start()]} if match else None


def find_files(paths: Sequence[Path], pattern: re.Pattern[str] | None, warnings: list[str]) -> list[Path]:
    """Files in the order given; those of a folder in natural order, so that 2 comes before 10."""
    if not paths:
        raise InputError("no recording was given; name a file or a folder")
    files: list[Path] = []
    for path in paths:
        if path.is_dir():
            files += _in_folder(path, pattern, warnings)
        elif not path.exists():
            raise InputError(f"{path} does not exist")
        elif not path.is_file():
            raise InputError(f"{path} is not an ordinary file; save the recording to one first")
        elif pattern and fields_of(path, pattern) is None:
            raise InputError(f"the name {path.name} does not fit --pattern")
        else:
            files.append(path)
    seen: set[Path] = set()
    for file in files:
        if (real := file.resolve()) in seen:
            raise InputError(f"{file} was given twice; give each file once")
        seen.add(real)
    return files


def files_of(data: object, options: ReadOptions | None) -> Iterator[Path]:
    """The files that reading `data` would open, for `check_output`. Its faults are left to the reader."""
    for path in data if isinstance(data, list | tuple) else [data]:
        if isinstance(path, str | os.PathLike):
            with suppress(InputError):
                pattern = compile_pattern(options.pattern) if options and options.pattern else None
                yield from _in_folder(Path(path), pattern, []) if os.path.isdir(path) else [Path(path)]


def _in_folder(folder: Path, pattern: re.Pattern[str] | None, warnings: list[str]) -> list[Path]:
    """The folder's own recordings, or if it has none, those of the folders inside it."""
    files: list[Path] = []
    looked_at = 0
    for root, folders, names in os.walk(folder):
        looked_at += len(folders) + len(names)
        if looked_at > MAX_FILES:
            raise InputError(f"{folder} holds over {MAX_FILES:,} files; name one person's folder")
        paths = [Path(root, name) for name in sorted(names, key=_natural) if not name.startswith(".")]
        paths = [path for path in paths if path.is_file() and not NOT_DATA.match(path.name)]
        here = [p for p in paths if fields_of(p, pattern) is not None] if pattern else _known(paths, warnings)
        folders[:] = (
            [] if here else sorted((f for f in folders if not f.startswith(".")), key=_training_first)
        )
        files += here
    if not files:
        wanted = "file whose name fits --pattern" if pattern else "recordings; name a file, or give --pattern"
        raise InputError(f"{folder} holds no {wanted}")
    count = len({file.parent for file in files})
    if count > 1 and not (pattern and "/" in pattern.pattern.removeprefix("(?:^|/)").replace("[^/]", "")):
        warnings.append(f"the {count} folders in {folder} were read as one recording")
    return files


def _known(paths: list[Path], warnings: list[str]) -> list[Path]:
    """The files of one format: a folder of recordings often holds notes or exports too."""
    paths = [path for path in paths if not is_other_sensor(path)]
    formats = {path: found for path in paths if (found := by_name(path)) and found.read}
    best = min(formats.values(), key=FORMATS.index, default=None)
    if others := [path.name for path, found in formats.items() if found is not best]:
        warnings.append(f"files of another format were left out: {', '.join(others[:5])}")
    return [path for path, found in formats.items() if found is best]


def _training_first(name: str) -> tuple[bool, list[str | int]]:
    return not name.casefold().startswith("train"), _natural(name)


def _natural(name: str) -> list[str | int]:
    return [int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"([0-9]+)", name))]
