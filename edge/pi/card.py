"""The target `sd:FOLDER`: the boot partition of a card that already holds Raspberry Pi OS."""

from __future__ import annotations

import os
import re
import shutil
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from ...core.errors import InputError
from ...core.progress import Progress
from ...firmware_bridge.address import Address
from .installer import boot_files
from .installer.first_boot import KEEP, PAYLOAD
from .installer.settings import HOTSPOT, TOKEN, Failure
from .installer.system import write_file
from .payload import Payload, installer_zip
from .platforms import RELEASES, Platform

_FIRST_BOOKWORM, _FIRST_TRIXIE = "2023-10-10", "2025-10-01"
_MOST_TEXT_BYTES = 1 << 20
_SCRIPT = b"""\
#!/bin/sh
# Run once, when the Pi starts, to install myoedge. install.log says what happened.
here=$(dirname "$0")
exec python3 -I -B "$here/installer.pyz" "$here" >>"$here/install.log" 2>&1
"""


class Card:
    def __init__(self, address: Address) -> None:
        self.folder = folder = Path(os.path.expanduser(address.required("/media/me/bootfs")))
        address.finish()
        if not folder.is_dir():
            what = (
                "is not a folder, and myoedge never writes to a device"
                if folder.exists()
                else "does not exist"
            )
            raise InputError(f"{folder} {what}; name the folder where the card's bootfs is mounted")
        texts = all((folder / name).is_file() for name in ("config.txt", "cmdline.txt"))
        if not (texts and any(folder.glob("kernel*.img")) and "root=" in self._read("cmdline.txt")):
            raise InputError(
                f"{folder} is not a Raspberry Pi's boot partition (config.txt, cmdline.txt, a kernel); "
                "write Raspberry Pi OS to the card, and name its bootfs"
            )
        self.own = folder / "myoedge"
        if self.own.is_symlink() or (self.own.exists() and not self.own.is_dir()):
            raise InputError(f"{self.own} is in the way; move it")

    def platform(self, release: str | None, arch: str | None) -> tuple[Platform, list[str]]:
        doubt = "the card has a 32-bit kernel; if its system is 32-bit, flash it again with --arch armv7l"
        doubts = [doubt] if not arch and any(self.folder.glob("kernel7*.img")) else []
        return Platform.named(release or self._release(), arch or "aarch64"), doubts

    def hotspot_doubts(self) -> list[str]:
        return [] if boot_files.has_wifi_country(self.folder) else [boot_files.NO_COUNTRY]

    def hostname(self) -> str:
        """As Raspberry Pi Imager set it."""
        text = "\n".join(map(self._read, ("firstrun.sh", "user-data", "custom.toml")))
        found = re.search(r"(?:set_hostname|^hostname *[:=]) *[\"']?([A-Za-z0-9-]+)", text, re.MULTILINE)
        return found[1] if found else "raspberrypi"

    def pending_files(self) -> dict[str, bytes]:
        """The secrets of a release that is on the card and not yet installed."""
        for path in (self.own / PAYLOAD).glob("releases/[!.]*.zip"):
            with (
                suppress(OSError, KeyError, zipfile.BadZipFile, zlib.error),
                zipfile.ZipFile(path) as release,
            ):
                return {name: release.read(name) for name in (TOKEN, HOTSPOT) if name in release.namelist()}
        return {}

    def edits(self, interfaces: list[str]) -> dict[str, str]:
        """The new text of each of the card's own files that changes."""
        cmdline = self._read("cmdline.txt")
        new = {"config.txt": boot_files.with_interfaces(self._read("config.txt"), interfaces)}
        try:
            if boot_files.runs_firstrun(cmdline):
                new["firstrun.sh"] = boot_files.with_call(self._read("firstrun.sh"))
            else:
                new["cmdline.txt"] = boot_files.with_hook(cmdline)
        except Failure as failure:
            raise InputError(str(failure)) from None
        return {name: text for name, text in new.items() if text != self._read(name)}

    def write(self, payload: Payload, edits: dict[str, str], keep: bool, progress: Progress) -> None:
        """Write the parts, then the release, then the boot hook.

        So a card that is pulled early installs nothing.
        """
        top = self.own / PAYLOAD
        files = {top / "parts" / f"{part.name}.zip": part.content for part in payload.parts}
        files |= {self.own / "installer.pyz": installer_zip(), self.own / "install.sh": _SCRIPT}
        files |= {top / KEEP: b""} if keep else {}
        files[top / "releases" / f"{payload.release.name}.zip"] = payload.release.content
        files |= {self.folder / name: text.encode("latin-1") for name, text in edits.items()}
        try:
            there = [path for path in top.rglob("*") if path.is_file()]
            room = shutil.disk_usage(self.folder).free + sum(path.stat().st_size for path in there)
            if room < (needed := payload.size + (1 << 20)):
                raise InputError(
                    f"{self.folder} has {room // 10**6} MB free, and needs {needed // 10**6}; make room"
                )
            for path in sorted(set(there) - set(files), reverse=True):
                path.unlink()
            for index, (path, content) in enumerate(files.items()):
                progress("writing the card", index / len(files))
                write_file(path, content, 0o755)
        except OSError as error:
            raise InputError(
                f"cannot write to {self.folder}: {error.strerror}; check the card's lock, and mount it again"
            ) from None

    def _release(self) -> str:
        issue = self._read("issue.txt")
        if named := re.search("|".join([*RELEASES, "bullseye", "buster"]), issue, re.IGNORECASE):
            return named[0]
        if not (date := re.search(r"\d{4}-\d\d-\d\d", issue)):
            raise InputError(f"{self.folder} has no issue.txt with a date; give --os bookworm or --os trixie")
        if date[0] < _FIRST_BOOKWORM:
            return f"the release of {date[0]}"
        # Images of an old OS release are still made for years after the next, so a date only rules some out.
        options, names = self._read("cmdline.txt").split(), {path.name for path in self.folder.iterdir()}
        if date[0] < _FIRST_TRIXIE:
            if names & {"initramfs7", "initramfs8"} or "auto_initramfs=1" in self._read("config.txt").split():
                return "bookworm"
            doubt = "Bookworm from Bullseye, which myoedge does not run on"
        else:
            # The first boot takes both options out. Only Trixie has cloud-init's files.
            bookworm = any(option.endswith("raspberrypi-sys-mods/firstboot") for option in options)
            if bookworm != ("resize" in options or {"user-data", "meta-data"} <= names):
                return "bookworm" if bookworm else "trixie"
            doubt = "Bookworm from Trixie"
        raise InputError(
            f"nothing on {self.folder} tells {doubt}; give --os bookworm or --os trixie, "
            "as `cat /etc/os-release` says on the Pi"
        )

    def _read(self, name: str) -> str:
        """Read as Latin-1, so that every byte can be written back unchanged."""
        path = self.folder / name
        if path.is_file() and path.stat().st_size > _MOST_TEXT_BYTES:
            raise InputError(f"{path} is over 1 MB, which no Pi's is; write the card afresh")
        return path.read_bytes().decode("latin-1") if path.is_file() else ""
