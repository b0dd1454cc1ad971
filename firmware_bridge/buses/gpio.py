"""GPIO lines, through gpiod: a converter's data-ready line, buttons and an LED."""

from __future__ import annotations

import errno
import glob
import logging
import os
import sys
from typing import Any

from ...core.errors import DeviceError, InputError
from ..errors import PortLost
from ..libraries import library

_log = logging.getLogger(__name__)


def import_gpiod(user: str) -> Any:
    """`user` is what needs it, for messages."""
    if sys.platform != "linux":
        raise InputError(f"{user} needs Linux's GPIO devices; run it on a Raspberry Pi")
    gpiod = library("gpiod", user, "'gpiod>=2'")
    if not hasattr(gpiod, "request_lines"):
        raise InputError(f"{user} needs version 2 of gpiod, and this is 1; run: pip install 'gpiod>=2'")
    return gpiod


def request_falling_edges(line: int, chip: str | None, folder: str) -> Any:
    """A gpiod line request. With no `chip`, it is the one in `folder` that has a Pi's header."""
    gpiod = import_gpiod("a data-ready line")
    settings = gpiod.LineSettings(
        direction=gpiod.line.Direction.INPUT, edge_detection=gpiod.line.Edge.FALLING
    )
    try:
        chip = chip or header_chip(gpiod, folder)
        _log.info("watching GPIO %d of %s", line, chip)
        return gpiod.request_lines(chip, consumer="myoedge", config={line: settings})
    except PermissionError:
        raise DeviceError("no permission to use the GPIO lines; `myoedge doctor` names the fix") from None
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.EBUSY:
            raise DeviceError(f"GPIO {line} is in use; close the program that has it") from None
        raise PortLost(f"cannot watch GPIO {line} of {chip} ({error}); check drdy= and gpiochip=") from None


def header_chip(gpiod: Any, folder: str) -> str:
    """Its number differs between Pis and between kernels; its label does not."""
    for path in sorted(glob.glob(os.path.join(glob.escape(folder), "gpiochip*"))):
        with gpiod.Chip(path) as chip:
            if chip.get_info().label.startswith("pinctrl-"):
                return path
    raise PortLost("no GPIO chip here is a Raspberry Pi's header; name one, as in gpiochip=/dev/gpiochip0")
