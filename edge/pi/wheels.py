"""The wheels that a Pi needs, worked out from myoedge's own metadata and kept in the cache."""

from __future__ import annotations

import importlib.metadata
import zipfile
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name, parse_wheel_filename

from ...core.errors import InputError
from ...core.progress import Progress
from .cache import cache_folder, filling, pip
from .platforms import Platform

_NOT_SENT = {"pip", "packaging", "spidev"}
"""The first two only make payloads, and spidev is compiled."""
_SOURCE_ONLY_ON_32_BITS = {"scipy", "gpiod"}
"""The controller runs without these, so they are fetched for 32 bits only where a feature needs them."""
_LIMITS = {"armv7l": {"numpy": "<2"}}  # tflite-runtime was built against NumPy 1, and does not say so.
_WAYS_OUT = {
    "aarch64": "check pip's index, or flash without the feature that needs it",
    "armv7l": "use the 64-bit Raspberry Pi OS. For NumPy alone, `sudo apt install python3-numpy` on the Pi "
    "does too, if you flash over SSH",
}


def find_wheels(
    platform: Platform,
    extras: Collection[str],
    needed: Collection[str],
    present: Collection[str],
    progress: Progress,
) -> list[Path]:
    """`needed` are modules that the settings cannot do without, and `present` packages that the Pi has."""
    left_out = {*_NOT_SENT, *present}
    if platform.arch == "armv7l":
        left_out |= _SOURCE_ONLY_ON_32_BITS - {module.partition(".")[0] for module in needed}
    folder = cache_folder("wheels", str(platform))
    wanted = {name: SpecifierSet(limit) for name, limit in _LIMITS.get(platform.arch, {}).items()}
    chosen: dict[str, Path] = {}
    level = list(_applying(_own_requirements(), platform, {"pi", *extras}))
    while level := [each for each in level if canonicalize_name(each.name) not in left_out]:
        names = sorted({canonicalize_name(each.name) for each in level})
        for each in level:
            name = canonicalize_name(each.name)
            wanted[name] = wanted.get(name, SpecifierSet()) & each.specifier
        if absent := [name for name in names if not _newest(folder, name, wanted[name])]:
            progress(f"fetching {', '.join(absent)}", 0.0)
            _fetch(folder, platform, [f"{name}{wanted[name]}" for name in absent])
        level = []
        for name in names:
            if not (wheel := _newest(folder, name, wanted[name])):
                raise InputError(f"pip gave no wheel of {name}{wanted[name]}; check its index")
            if chosen.get(name) != wheel:
                chosen[name] = wheel
                level += _applying(_requirements(wheel), platform, ())
    return sorted(chosen.values())


def _own_requirements() -> list[str]:
    try:
        return importlib.metadata.requires("myoedge") or []
    except importlib.metadata.PackageNotFoundError:
        raise InputError("flash needs myoedge to be installed; in its folder, run: pip install .") from None


def _requirements(wheel: Path) -> list[str]:
    try:
        with zipfile.ZipFile(wheel) as archive:
            info = next(each for each in zipfile.Path(archive).iterdir() if each.name.endswith(".dist-info"))
            return importlib.metadata.PathDistribution(info).requires or []
    except (zipfile.BadZipFile, StopIteration):
        wheel.unlink()
        raise InputError(f"{wheel} was damaged, and has been deleted; run this again to fetch it") from None


def _applying(lines: Iterable[str], platform: Platform, extras: Collection[str]) -> Iterator[Requirement]:
    for each in map(Requirement, lines):
        if not each.marker or any(
            each.marker.evaluate(platform.markers | {"extra": x}) for x in ("", *extras)
        ):
            yield each


def _newest(folder: Path, name: str, versions: SpecifierSet) -> Path | None:
    found = [(*parse_wheel_filename(path.name)[:2], path) for path in folder.glob("*.whl")]
    fitting = [each for each in found if each[0] == name and versions.contains(each[1], prereleases=True)]
    return max(fitting)[2] if fitting else None


def _fetch(folder: Path, platform: Platform, requirements: list[str]) -> None:
    target = [
        f"--python-version={platform.python}",
        *(f"--platform={tag}" for tag in platform.wheel_platforms),
    ]
    with filling(folder) as scratch:
        pip(
            ["download", "--only-binary=:all:", "--implementation=cp", *target, "-d", scratch, *requirements],
            f"the wheels for {platform}",
            _WAYS_OUT[platform.arch],
        )
