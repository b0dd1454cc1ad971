"""A firmware image running in QEMU, with its UART on a pseudo-terminal that pyserial can open."""

from __future__ import annotations

import os
import struct
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ...core.errors import DeviceError, InputError
from .boards import Board
from .image import Image
from .tools import find_tool

PATIENCE_S = 60
"""How long to wait for a reply. A busy computer slows the emulator, but no cable can be loose."""


def command(board: Board, image: Path) -> list[str]:
    """All but the serial ports."""
    return ["qemu-system-arm", "-M", board.machine, "-nodefaults", "-display", "none", "-kernel", str(image)]


@contextmanager
def emulate(
    image: Image, *, counting: bool = False, codes: np.ndarray | None = None, more: Sequence[str] = ()
) -> Iterator[str]:
    """Give the port's path. If `counting`, the board's clock counts instructions and not time.

    An MPS board's ADC plays `codes`, of shape (samples, channels). `more` are arguments for QEMU.
    """
    if sys.platform == "win32":
        raise InputError("the target qemu needs a pseudo-terminal, which Windows lacks; use WSL")
    if not image.board.machine:
        raise InputError(f"QEMU has no {image.name}; flash the board itself, and use --on serial:PORT")
    import tty

    find_tool("qemu-system-arm")
    folder, arguments = image.elf.parent, command(image.board, image.elf)
    if counting:
        arguments += ["-icount", f"shift={image.board.icount_shift}"]
    if codes is not None:
        (folder / "adc.bin").write_bytes(struct.pack("<II", *codes.shape) + codes.astype("<u2").tobytes())
        arguments += ["-device", f"loader,file=adc.bin,addr={image.board.recording_address},force-raw=on"]
    with ExitStack() as stack:
        master, slave = os.openpty()
        stack.callback(os.close, slave)
        tty.setraw(slave)
        # A multiplexer with no escape character is a buffer, which more than doubles the speed of the UART.
        arguments += ["-add-fd", f"fd={master},set=1", "-echr", "256"]
        arguments += ["-chardev", "serial,id=link,path=/dev/fdset/1,mux=on", "-serial", "chardev:link", *more]
        log = stack.enter_context((folder / "qemu.log").open("w+"))
        try:
            process = subprocess.Popen(
                arguments, cwd=folder, pass_fds=[master], stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        finally:
            os.close(master)
        stack.callback(process.wait)
        stack.callback(process.kill)
        try:
            yield os.ttyname(slave)
        except DeviceError as error:
            said = [line for line in Path(log.name).read_text().splitlines() if "warning" not in line]
            if said:
                raise DeviceError(f"QEMU failed: {said[0]}; version 7.2 or later is needed") from error
            raise
