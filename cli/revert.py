"""Undo a running controller's last adaptation or recalibration."""

from __future__ import annotations

import argparse

from ..core.errors import DeviceError
from .orders import add_control_option

EXAMPLE = "myoedge revert"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_control_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..edge.runtime.remote import send

    if not (answers := send("revert", args.control)):
        raise DeviceError("no controller is running; check --control")
    fits = [answer["fits"] for answer in answers if "fits" in answer]
    if not any(each["earlier"] for each in fits):
        raise DeviceError("the controller has no earlier fit: it runs the bundle that it was given")
    print("The earlier fit takes over when the wearer next relaxes.")
    return 0
