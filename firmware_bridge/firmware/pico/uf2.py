"""UF2 files (github.com/microsoft/uf2), and the drive that a Pico in boot mode shows for them."""

from __future__ import annotations

import os
import string
import struct
from contextlib import suppress
from glob import glob
from pathlib import Path

from ....core.errors import DeviceError
from ..boards import Board

DRIVES = (
    [f"{letter}:/" for letter in string.ascii_uppercase[2:]]
    if os.name == "nt"
    else ["/media/*", "/media/*/*", "/run/media/*/*", "/Volumes/*"]
)
"""Where systems mount a USB drive."""
_PAGE, _HAS_FAMILY = 256, 0x2000
_BLOCK = struct.Struct("<8I476sI")


def encode(flash: bytes, board: Board) -> bytes:
    """A block of 512 bytes for each page of `flash`."""
    starts = range(0, len(flash), _PAGE)
    return b"".join(
        _BLOCK.pack(
            0x0A324655, 0x9E5D5157, _HAS_FAMILY, board.flash_start + start, _PAGE, number, len(starts),
            board.uf2_family, flash[start : start + _PAGE], 0x0AB16F30,
        )
        for number, start in enumerate(starts)
    )  # fmt: skip


def find_drive(name: str, board: Board, named: str | None) -> Path:
    """The drive of the one such board that is in boot mode. `named` is the only place to look, if given."""
    found = {}
    for drive in map(Path, [named] if named else sorted(each for place in DRIVES for each in glob(place))):
        with suppress(OSError):
            words = (drive / "INFO_UF2.TXT").read_text("latin-1").partition("Board-ID:")[2].split()
            found[drive] = words[0] if words else "unknown"
    drives = [drive for drive, board_id in found.items() if board_id == board.uf2_id]
    if len(drives) > 1:
        raise DeviceError(f"{len(drives)} boards are in boot mode; name one, as in {name}:{drives[0]}")
    if drives:
        return drives[0]
    for drive, board_id in found.items():
        raise DeviceError(
            f"the board at {drive} is {board_id!r:.40}, and a {name} is {board.uf2_id!r}; "
            "name the board that you have: pico or pico2"
        )
    raise DeviceError(
        f"no {name} is in boot mode{f' at {named}' if named else ''}; hold its BOOTSEL button while you "
        f"plug it in, and if its drive is not found, name it as in {name}:/mnt/usb"
    )


def copy_to(drive: Path, content: bytes) -> None:
    """The board restarts as the last block arrives, so its drive may be gone before the file is closed."""
    try:
        with (drive / "myoedge.uf2").open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise DeviceError(
            f"copying to {drive} ended with: {error.strerror}; if the board's LED is not blinking or lit, "
            "put it in boot mode and try again"
        ) from None
