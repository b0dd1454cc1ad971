"""A firmware image running in QEMU, with its UART on a pseudo-terminal."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from .boards import Board
from .emulation import running
from .image import Image
from .tools import find_tool


def command(board: Board, image: Path) -> list[str]:
    """All but the serial ports."""
    return ["qemu-system-arm", "-M", board.machine, "-nodefaults", "-display", "none", "-kernel", str(image)]


def emulate(
    image: Image, *, counting: bool = False, codes: np.ndarray | None = None, more: Sequence[str] = ()
) -> AbstractContextManager[str]:
    """Give the port's path. If `counting`, the board's clock counts instructions and not time.

    An MPS board's ADC plays `codes`, of shape (samples, channels). `more` are arguments for QEMU.
    """
    find_tool("qemu-system-arm")
    folder, arguments = image.elf.parent, command(image.board, image.elf)
    if counting:
        arguments += ["-icount", f"shift={image.board.icount_shift}"]
    if codes is not None:
        (folder / "adc.bin").write_bytes(struct.pack("<II", *codes.shape) + codes.astype("<u2").tobytes())
        arguments += ["-device", f"loader,file=adc.bin,addr={image.board.recording_address},force-raw=on"]
    # A multiplexer with no escape character is a buffer, which more than doubles the speed of the UART.
    arguments += ["-echr", "256", "-chardev", "serial,id=link,path=/dev/fdset/1,mux=on"]
    arguments += ["-serial", "chardev:link", *more]
    way_out = "version 7.2 or later is needed"
    return running(lambda port: [*arguments, "-add-fd", f"fd={port},set=1"], folder, "QEMU", way_out)
