"""A study's definition: a TOML file, a ready one by name, or settings alone."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.limits import check_range
from ..recordings.datasets.catalogue import DATA_SETS
from ..recordings.options import ReadOptions
from . import settings
from .entries import Entry, make_entries
from .protocols import Protocol

FORMAT_VERSION = 1
READY = Path(__file__).with_name("ready")
METRICS = ("balanced_accuracy", "accuracy", "f1")
_MAX_FILE_BYTES = 1 << 20


@dataclass(frozen=True)
class Study:
    title: str
    about: str
    data: list[str]
    people: list[str | int]
    """Empty for everyone."""
    read_options: ReadOptions
    entries: list[Entry]
    protocols: list[Protocol]
    seeds: list[int]
    metric: str


def ready_studies() -> dict[str, str]:
    """The title of each study file that comes with myoedge, by its name."""
    return {path.stem: _read(path)["title"] for path in sorted(READY.glob("*.toml"))}


def names_a_study(text: str) -> bool:
    """Tell a study from data. A ready study's name outranks a folder's, which may hold its results."""
    return text.lower().endswith(".toml") or text in ready_studies()


def define(source: str | os.PathLike[str] | None, flags: Mapping[str, Any]) -> Study:
    """`flags` has keys of a study file, and outranks the file."""
    settings.check(flags, settings.STUDY, "the study's settings")
    path = None if source is None else _find(os.fspath(source))
    file = _read(path) if path else {}
    keys = {**file, **flags}
    if "data" not in keys:
        raise InputError("the study has no data; name recordings, or folders of them, after it")
    for seed in (seeds := list(dict.fromkeys(keys.get("seeds", [0])))):
        check_range("a seed", seed, 0, 2**31 - 1)
    if (metric := keys.get("metric", METRICS[0])) not in METRICS:
        raise InputError(f"the metric must be one of {', '.join(METRICS)}, not {metric!r}")
    read = {{"rate": "rate_hz", "signal": "kind"}.get(k, k): v for k, v in keys.items() if k in settings.READ}
    return Study(
        keys.get("title", path.stem if path else "Study"),
        " ".join(keys.get("about", "").split()),
        [os.fspath(item) for item in _listed(keys["data"])],
        _listed(keys.get("people", [])),
        ReadOptions(**read),
        make_entries(
            _listed(keys.get("models", [{}])),
            keys.get("vary", {}),
            settings.pick(file, settings.BUILD),
            settings.pick(flags, settings.BUILD),
        ),
        _protocols(_listed(keys.get("protocols", "repetitions")), file, flags),
        seeds,
        metric,
    )


def _find(name: str) -> Path:
    if name in ready_studies():
        return READY / f"{name}.toml"
    if not Path(name).is_file():
        raise InputError(f"there is no study file {name}; `myoedge study --list` names the ready ones")
    return Path(name)


def _read(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"{path} is over 1 MB, so it is not a study file; name a TOML file")
        keys = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}; put text and paths in single quotes") from None
    if settings.WHOLE.fits(version := keys.get("format_version", 1)) and version > FORMAT_VERSION:
        raise InputError(f"{path} has study format {version}, newer than this myoedge reads; upgrade myoedge")
    settings.check(keys, settings.STUDY, path.name)
    return _located(keys, path.parent)


def _located(keys: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Paths in a file start from its folder."""

    def locate(key: str, value: Any) -> Any:
        if key == "models" and isinstance(value, dict):
            return {name: locate(name, each) for name, each in value.items()}
        if key in ("data", "models") and isinstance(value, list):
            return [locate(key, each) for each in value]
        if not isinstance(value, str):
            return value
        own_data = key == "data" and (value not in DATA_SETS or (folder / value).exists())
        if own_data or key == "from" or (key in ("model", "models") and ".py:" in value):
            return str(folder / os.path.expanduser(value))
        return value

    return {key: locate(key, value) for key, value in keys.items()}


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _protocols(given: list[Any], file: Mapping[str, Any], flags: Mapping[str, Any]) -> list[Protocol]:
    protocols = []
    for item in given:
        own = {"kind": item} if isinstance(item, str) else item
        settings.check(own, {"kind": settings.TEXT, **settings.PROTOCOL}, "a protocol of the study")
        keys = {**settings.pick(file, settings.PROTOCOL), **own, **settings.pick(flags, settings.PROTOCOL)}
        protocols.append(Protocol.of(keys))
    used = {key for protocol in protocols for key in protocol.keys}
    if idle := [key for key in settings.pick(flags, settings.PROTOCOL) if key not in used]:
        raise InputError(f"--{idle[0].replace('_', '-')} applies to no protocol of this study; leave it out")
    return list({protocol.label: protocol for protocol in protocols}.values())
