"""/opt/myoedge: parts and releases, which never change once they have their names, and the link `current`.

A part is one Python package, shared by the releases that list it. A release is a bundle, a map, settings and
a unit. It has a link, `replaces`, to the release before it, so one rename changes both what runs and what
`--rollback` goes back to.
"""

from __future__ import annotations

import errno
import hashlib
import re
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from .settings import Failure, read_settings
from .system import System, write_link
from .units import launcher, unit

UNIT, LAUNCHER = "myoedge.service", "myoedge"
_SPARE_BYTES = 20 << 20


def archive_name(stem: str, digest: str) -> str:
    """What a part or a release is called, given the SHA-256 of its archive."""
    return f"{stem}-{digest[:12]}"


class Store:
    def __init__(self, system: System) -> None:
        self.system, self.top = system, system.root / "opt/myoedge"
        self.scratch = self.top / "scratch"

    def parts(self) -> list[str]:
        return sorted(path.name for path in (self.top / "parts").glob("*"))

    def release(self, name: str) -> Path:
        return self._place("releases", name)

    @property
    def current(self) -> Path | None:
        return self._follow(self.top / "current")

    @property
    def previous(self) -> Path | None:
        return self._follow(current / "replaces") if (current := self.current) else None

    def clear_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(parents=True, exist_ok=True)

    def add(self, kind: str, name: str, archive: Path) -> None:
        """Unpack one of the `parts` or `releases` beside the others."""
        place, partial = self._place(kind, name), self.scratch / name
        if place.exists():
            return
        with archive.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if archive_name(name.rpartition("-")[0], digest) != name:
            raise Failure(f"{name} was damaged on its way to the Pi; flash again")
        try:
            self._unpack(archive, partial)
        except (zipfile.BadZipFile, zlib.error) as error:
            raise Failure(
                f"{name} cannot be unpacked: {error}; empty myoedge's cache, and flash again"
            ) from None
        if kind == "releases":
            self._furnish(partial, place)
        place.parent.mkdir(exist_ok=True)
        self.system.sync()
        partial.rename(place)

    def commit(self, release: Path) -> None:
        if (before := self.current) != release:
            if before:
                write_link(release / "replaces", before)
            self.system.sync()
            write_link(self.top / "current", release)
            self.system.sync()

    def prune(self, *, parts: bool) -> None:
        """Keep two releases. Parts are worth keeping after a failure, for the next attempt."""
        kept = [release for release in (self.current, self.previous) if release]
        unused = [path for path in (self.top / "releases").glob("*") if path not in kept]
        if parts:
            try:
                used = {name for release in kept for name in read_settings(release).parts}
                unused += [self.top / "parts" / name for name in self.parts() if name not in used]
            except (Failure, OSError):
                pass  # There is no telling which parts a damaged release needs.
        for path in unused:
            # Rename it first, so that a half-deleted folder is never taken for a whole one.
            path.rename(self.scratch / f"old-{path.name}")
        if unused:
            self.system.sync()
        self.clear_scratch()

    def _place(self, kind: str, name: str) -> Path:
        if kind not in ("parts", "releases") or not re.fullmatch(r"\w[\w.+!-]*", name):
            raise Failure(f"{name!r} is not the name of a part or a release; flash again")
        return self.top / kind / name

    def _follow(self, link: Path) -> Path | None:
        return (
            release
            if link.is_symlink() and (release := self.release(link.readlink().name)).is_dir()
            else None
        )

    def _unpack(self, archive: Path, folder: Path) -> None:
        with zipfile.ZipFile(archive) as source:
            # NumPy's and SciPy's own tests are a quarter of their size.
            members = [
                each for each in source.infolist() if "tests" not in PurePosixPath(each.filename).parts
            ]
            if sum(each.file_size for each in members) + _SPARE_BYTES > shutil.disk_usage(self.top).free:
                raise OSError(errno.ENOSPC, "No space left on device")
            folder.mkdir()
            if any(each.filename.startswith("private/") for each in members):
                (folder / "private").mkdir(0o700)
            source.extractall(folder, members)

    def _furnish(self, folder: Path, place: Path) -> None:
        settings = read_settings(folder)
        parts = [self._place("parts", name) for name in settings.parts]
        if absent := [part.name for part in parts if not part.is_dir()]:
            raise Failure(f"{absent[0]} has not reached the Pi; flash again")
        (folder / UNIT).write_text(unit(self.system, place, settings))
        (folder / LAUNCHER).write_text(launcher(self.system, parts))
        (folder / LAUNCHER).chmod(0o755)
