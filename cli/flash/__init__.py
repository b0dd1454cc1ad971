"""Install the controller on a Raspberry Pi or a microcontroller board.

targets:
  a Pi         ssh:USER@HOST, or sd:FOLDER for its SD card
  a board      pico, pico2, stm32f4, stm32f401, stm32f411 or microbit
  an emulator  emulated:pico, or QEMU's mps2-an386 or mps3-an547

A Pico must be in boot mode. If its drive is not found, name it as pico:FOLDER.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ...core.errors import InputError
from ..output import add_json_option
from . import board, pi

EXAMPLE = """myoedge flash mine.myo ssh:pi@hand.local --source mcp3008:0.0,channels=1-2,rate=1000
  myoedge flash mine.myo pico --map hand.toml"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bundle",
        nargs="?",
        metavar="X.myo",
        help="the bundle to install; without one, the device is set up for recording",
    )
    parser.add_argument("target", metavar="TARGET", help="the device, from the list above")
    parser.add_argument(
        "--force",
        action="store_true",
        help="install the bundle even if it is unusable or failed its int8 check",
    )
    parser.add_argument("--dry-run", action="store_true", help="check and build, but change nothing")
    add_json_option(parser)
    board.add_arguments(parser)
    pi.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ...edge.flash import names_a_pi

    if args.bundle is None and args.target.endswith(".myo"):
        raise InputError(f"name a target too, such as ssh:pi@hand.local or stm32f4, after {args.target}")
    if names_a_pi(args.target):
        _refuse_flags(board.add_arguments, args, "a board")
        return pi.run(args)
    _refuse_flags(pi.add_arguments, args, "a Raspberry Pi")
    return board.run(args)


def _refuse_flags(
    add: Callable[[argparse.ArgumentParser], None], args: argparse.Namespace, owner: str
) -> None:
    parser = argparse.ArgumentParser()
    add(parser)
    for name, default in vars(parser.parse_args([])).items():
        if getattr(args, name) != default:
            raise InputError(
                f"--{name.replace('_', '-')} is for {owner}, not for {args.target}; leave it out"
            )
