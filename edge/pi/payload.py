"""What is sent to a Pi: a zip for each Python package, a small one for the release, and the installer."""

from __future__ import annotations

import hashlib
import io
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.version import __version__
from .installer.settings import SETTINGS
from .installer.store import archive_name
from .native import PACKAGE, extensions
from .plan import Plan
from .platforms import Platform
from .wheels import find_wheels

_BUILT_HERE = (".so", ".pyd", ".dylib", ".pyc")
_FIRST_BOOT = b"import sys\nfrom installer.first_boot import main\nsys.exit(main(sys.argv[1]))\n"


@dataclass(frozen=True)
class Archive:
    """Its name ends in a digest of its content, so a Pi that has the name needs nothing sent."""

    name: str
    content: bytes

    @staticmethod
    def of(stem: str, content: bytes) -> Archive:
        return Archive(archive_name(stem, hashlib.sha256(content).hexdigest()), content)


@dataclass(frozen=True)
class Payload:
    parts: list[Archive]
    release: Archive

    @property
    def size(self) -> int:
        return sum(len(each.content) for each in (*self.parts, self.release))


def make_payload(
    plan: Plan, platform: Platform, progress: Progress, *, has_numpy: bool = False, has_liblsl: bool = False
) -> Payload:
    """A 32-bit Pi that `has_numpy` keeps its own, since NumPy publishes no wheel for it."""
    if "lsl" in plan.extras and not has_liblsl:
        raise InputError(
            "the source lsl needs the library liblsl on the Pi, and pylsl's wheel for it has none; install "
            "liblsl there (github.com/sccn/liblsl) and flash over SSH, or connect the device to the Pi itself"
        )
    present = ["numpy"] * (has_numpy and platform.arch == "armv7l")
    parts = runtime_parts(platform, plan.extras, plan.settings.modules, present, progress)
    settings = replace(
        plan.settings, version=__version__, platform=str(platform), parts=[p.name for p in parts]
    )
    release = Archive.of(__version__, zipped({SETTINGS: settings.to_json(), **plan.files}))
    return Payload(parts, release)


def runtime_parts(
    platform: Platform, extras: list[str], needed: list[str], present: list[str], progress: Progress
) -> list[Archive]:
    wheels = find_wheels(platform, extras, needed, present, progress)
    return [
        own_part(extensions(platform, progress)),
        *(Archive.of("-".join(wheel.name.split("-")[:2]), wheel.read_bytes()) for wheel in wheels),
    ]


def own_part(compiled: dict[str, bytes]) -> Archive:
    own = {f"myoedge/{path.relative_to(PACKAGE).as_posix()}": path.read_bytes() for path in _own_files()}
    return Archive.of(f"myoedge-{__version__}", zipped(own | compiled))


def installer_zip() -> bytes:
    modules = Path(__file__).with_name("installer").glob("*.py")
    return zipped(
        {"__main__.py": _FIRST_BOOT} | {f"installer/{path.name}": path.read_bytes() for path in modules}
    )


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Zip the files with no dates, so that the same files always give the same name."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _own_files() -> Iterator[Path]:
    """In a checkout, the package's folder also holds tests, documents and whatever the user keeps there."""
    yield from (PACKAGE / name for name in ("__init__.py", "__init__.pyi", "__main__.py"))
    for marker in PACKAGE.glob("[!.]*/__init__.py"):
        for path in marker.parent.rglob("[!.]*"):
            if path.is_file() and path.suffix not in _BUILT_HERE:
                yield path
