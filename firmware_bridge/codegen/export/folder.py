"""Writes an export into a folder, and never over a file that a person wrote or changed."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from ....core.atomic import replacing
from ....core.errors import InputError
from ....core.outputs import check_output
from .job import Files

_RECORD, _RECORD_VERSION = ".myoedge-export.json", 1


def write_folder(
    folder: Path, prefix: str, files: Files, *, force: bool = False, inputs: Sequence[object] = ()
) -> None:
    """Files that this prefix's last export wrote, and that it no longer has, are removed unless changed."""
    contents = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot export to {folder}: it is not a folder; name one with -o")
    records = _read_records(folder)

    def ours(name: str) -> bool:
        path = folder / name
        return path.is_file() and _hash(path.read_bytes()) in {each.get(name) for each in records.values()}

    try:
        for name, content in contents.items():
            path = folder / name
            if path.is_file():
                check_output(path, None, inputs, overwrite=True)
            if path.exists() and not (
                force or ours(name) or (path.is_file() and path.read_bytes() == content)
            ):
                raise InputError(
                    f"{path} is not as an export left it; choose another folder, or replace it with --force"
                )
        kept = {*contents, *(name for other, each in records.items() if other != prefix for name in each)}
        for name in records.get(prefix, {}).keys() - kept:
            if (folder / name).resolve().is_relative_to(folder.resolve()) and ours(name):
                (folder / name).unlink()
        records[prefix] = {name: _hash(content) for name, content in contents.items()}
        contents[_RECORD] = json.dumps({"format_version": _RECORD_VERSION, "prefixes": records}).encode()
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with replacing(folder / name) as file:
                file.write(content)
    except OSError as error:
        raise InputError(f"cannot export to {folder}: {error.strerror}; choose another folder") from error


def _read_records(folder: Path) -> dict[str, dict[str, str]]:
    """For each prefix, the hash of each file. A record that cannot be read vouches for nothing."""
    try:
        prefixes = json.loads((folder / _RECORD).read_bytes())["prefixes"]
        return {prefix: {name: str(text) for name, text in each.items()} for prefix, each in prefixes.items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
