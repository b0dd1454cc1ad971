"""An emulator's process, with the board's serial port on a pseudo-terminal that pyserial can open."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...core.errors import DeviceError, InputError

PATIENCE_S = 60
"""How long to wait for a reply. A busy computer slows the emulator, but no cable can be loose."""


@contextmanager
def running(command: Callable[[int], list[str]], folder: Path, name: str, way_out: str) -> Iterator[str]:
    """Give the port's path. `command` is given the descriptor of the emulator's end."""
    if sys.platform == "win32":
        raise InputError(f"{name} needs a pseudo-terminal, which Windows lacks; use WSL")
    import tty

    with ExitStack() as stack:
        master, slave = os.openpty()
        stack.callback(os.close, slave)
        tty.setraw(slave)
        log = stack.enter_context((folder / "emulator.log").open("w+"))
        try:
            process = subprocess.Popen(
                command(master),
                cwd=folder,
                pass_fds=[master],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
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
                raise DeviceError(f"{name} failed: {said[0]}; {way_out}") from error
            raise
