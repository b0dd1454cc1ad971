"""Download a public data set into the user's cache, check it and unpack it: `myoedge fetch`."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import urllib.parse
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...core.archive import DAMAGE, open_member, swells
from ...core.atomic import replacing
from ...core.errors import InputError, MyoedgeError
from ...core.outputs import FileKind, check_output
from ...core.progress import Progress, silent
from ..options import spell_numbers
from . import catalogue
from .catalogue import DataSet, cache_folder
from .download import check_room, discard, download

FORMAT_VERSION = 1
_RECEIPT = ".fetched.json"
_RECORDING = re.compile(r"\w[\w -]{0,100}\.mat", re.ASCII | re.IGNORECASE)


def fetch(
    name: str,
    subjects: Sequence[int] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    mirror: str | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Each subject gets a folder under `output`. One who is there, and whole, is not downloaded again.

    `mirror` takes the place of the data set's own site. The result is what `myoedge fetch --json` prints.
    """
    data_set = find_data_set(name)
    everyone = range(1, data_set.subjects + 1)
    numbers = list(dict.fromkeys(everyone if subjects is None else subjects))
    if unknown := [number for number in numbers if number not in everyone]:
        raise InputError(f"{name} has subjects 1-{data_set.subjects}, not {spell_numbers(unknown):.40}")
    site = _site(catalogue.SITE if mirror is None else mirror)
    root = cache_folder() / name if output is None else Path(output)
    found = []
    try:
        root.mkdir(parents=True, exist_ok=True)
        for number in numbers:
            folder = root / f"s{number}"
            progress(f"checking subject {number}", 0.0)
            if fresh := not _whole(folder, name):
                urls = [site + archive.format(n=number) for archive in data_set.archives]
                _obtain(name, urls, folder, progress)
            files = [str(folder / file) for file in _receipt(folder)["files"]]
            found.append({"subject": number, "downloaded": fresh, "files": files})
    except OSError as error:
        raise MyoedgeError(
            f"cannot fetch into {root}: {error.strerror or error}; run this again, or choose another -o"
        ) from None
    return {
        "name": name,
        "folder": str(root),
        "subjects": found,
        "terms": data_set.terms,
        "citation": data_set.citation,
    }


def find_data_set(name: str) -> DataSet:
    if name not in catalogue.DATA_SETS:
        raise InputError(f"there is no data set {name!r:.40}; choose {', '.join(catalogue.DATA_SETS)}")
    return catalogue.DATA_SETS[name]


def _site(address: str) -> str:
    try:
        parts = urllib.parse.urlsplit(address)
        fits = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        fits = False
    if not fits or not re.fullmatch(r"[!-~]+", address):
        raise InputError(f"--mirror takes an address such as https://HOST/FOLDER, not {address!r:.60}")
    return address.rstrip("/") + "/"


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _receipt(folder: Path) -> dict[str, Any]:
    try:
        receipt = json.loads((folder / _RECEIPT).read_bytes())
        return receipt if receipt["format_version"] == FORMAT_VERSION and receipt["files"].keys() else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _whole(folder: Path, name: str) -> bool:
    if not (receipt := _receipt(folder)):
        return False
    if receipt.get("name") != name:
        raise InputError(f"{folder} holds {receipt.get('name')!s:.40}, not {name}; choose another -o")
    files = receipt["files"].items()
    return all((folder / file).is_file() and _digest(folder / file) == digest for file, digest in files)


def _obtain(name: str, urls: list[str], folder: Path, progress: Progress) -> None:
    """Unpack beside the folder first, so that a study never meets a part of a subject's files."""
    partials = [folder.with_name(f".{name}-{url.rpartition('/')[2]}.partial") for url in urls]
    staging = folder.with_name(f".{folder.name}.unpacking")
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    try:
        for url, partial in zip(urls, partials, strict=True):
            file = url.rpartition("/")[2]
            download(url, partial, lambda fraction: progress(f"downloading {file}", fraction))  # noqa: B023
            progress(f"unpacking {file}", 0.0)
            try:
                _unpack(partial, staging)
            except DAMAGE as error:
                discard(partial)
                raise MyoedgeError(
                    f"{url} is damaged ({error!s:.100}), and was thrown away; run this again, or try --mirror"
                ) from None
        files = {path.name: _digest(path) for path in sorted(staging.iterdir())}
        with replacing(staging / _RECEIPT) as receipt:
            receipt.write(
                json.dumps({"format_version": FORMAT_VERSION, "name": name, "files": files}).encode()
            )
        if folder.exists():  # Whatever else the user keeps there stays.
            for file in files.keys() - _receipt(folder).get("files", {}).keys():
                same = (folder / file).is_file() and _digest(folder / file) == files[file]
                check_output(folder / file, FileKind("a download of this data set"), overwrite=same)
            for file in (*files, _RECEIPT):
                (staging / file).replace(folder / file)
        else:
            staging.rename(folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    for partial in partials:
        discard(partial)


def _unpack(archive_path: Path, folder: Path) -> None:
    """Only recordings come out, under their bare names. Reading a member checks its CRC."""
    with zipfile.ZipFile(archive_path) as archive:
        named = [(re.split(r"[/\\]", member.filename)[-1], member) for member in archive.infolist()]
        members = {name: member for name, member in named if _RECORDING.fullmatch(name)}
        if not members:
            raise ValueError("it holds no .mat file")
        unpacked = sum(member.file_size for member in members.values())
        check_room(folder, unpacked, "unpacking")
        if swells(unpacked, archive_path.stat().st_size):
            raise ValueError(f"it would unpack to {unpacked:,} bytes, which no recordings of its size do")
        for name, member in members.items():
            with open_member(archive, member) as source, (folder / name).open("wb") as target:
                if (start := source.read(6)) != b"MATLAB":
                    raise ValueError(f"its {name} is not a MATLAB file")
                target.write(start)
                shutil.copyfileobj(source, target)
