"""Finds the Pico SDK: where PICO_SDK_PATH says, where a distribution puts it, or by a download."""

from __future__ import annotations

import hashlib
import io
import os
import tarfile
from pathlib import Path

from ....core.errors import DeviceError, InputError, MyoedgeError
from ....core.progress import Progress
from ....recordings.datasets.download import download
from .cache import cached

INSTALLED = (Path("/usr/src/pico-sdk"), Path("/usr/share/pico-sdk"))
# Debian 13's packages, because the archive that Raspberry Pi offers lacks TinyUSB. Each has its SHA-256.
PACKAGES = {
    "p/pico-sdk/pico-sdk-source_2.1.1-1_all.deb": (
        "507a3ca37636641bc90239d7c04dc9dc28c5008087a8162102ea94d2273153d3"
    ),
    "t/tinyusb/tinyusb-source_0.18.0+dfsg-1_all.deb": (
        "01ce2c645df68f14a8a7dcfc8fb355713152543757955820479a87949a61154e"
    ),
}
_PLACES = {"./usr/src/pico-sdk/": "", "./usr/src/tinyusb/": "lib/tinyusb/"}
_WAY_OUT = "install version 2 of the Pico SDK, and name its folder in PICO_SDK_PATH"


def find_sdk(progress: Progress) -> Path:
    if named := os.environ.get("PICO_SDK_PATH"):
        if lack := _lack(sdk := Path(named).expanduser().resolve()):
            raise InputError(f"PICO_SDK_PATH names {sdk}, which {lack}, or unset it")
        return sdk
    installed = next((sdk for sdk in INSTALLED if not _lack(sdk)), None)
    return installed or cached("sdk-2.1.1", lambda folder: _fetch(folder, progress))


def _lack(sdk: Path) -> str:
    if not (sdk / "pico_sdk_init.cmake").is_file():
        return "is not the Pico SDK; name the folder that has pico_sdk_init.cmake"
    if not (sdk / "src/rp2350").is_dir():
        return "is older than version 2 of the SDK; update it"
    if not Path(os.environ.get("PICO_TINYUSB_PATH") or sdk / "lib/tinyusb", "src/tusb.c").is_file():
        return "lacks TinyUSB; run `git submodule update --init lib/tinyusb` there"
    return ""


def _fetch(folder: Path, progress: Progress) -> None:
    mirror = os.environ.get("MYOEDGE_DEBIAN_MIRROR", "http://deb.debian.org/debian").rstrip("/")
    for path, digest in PACKAGES.items():
        url, file = f"{mirror}/pool/main/{path}", folder.with_name(path.rpartition("/")[2])
        try:
            download(url, file, lambda fraction: progress("fetching the Pico SDK", fraction))
        except (MyoedgeError, ValueError) as error:
            raise DeviceError(
                f"{str(error).rpartition('; ')[0] or error}; try again, or {_WAY_OUT}"
            ) from None
        if hashlib.sha256(package := file.read_bytes()).hexdigest() != digest:
            raise DeviceError(f"{url} does not have the expected checksum, so it was not used; {_WAY_OUT}")
        _unpack(package, folder)


def _unpack(package: bytes, folder: Path) -> None:
    """A .deb is an `ar` archive, whose last member has the files, after a header of 60 bytes."""
    with tarfile.open(fileobj=io.BytesIO(package[package.index(b"data.tar.xz") + 60 :])) as archive:
        for member in archive:
            for prefix, place in _PLACES.items():
                if (
                    member.name.startswith(prefix)
                    and member.isfile()
                    and (content := archive.extractfile(member))
                ):
                    path = folder / place / member.name.removeprefix(prefix)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(content.read())
