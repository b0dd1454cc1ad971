"""Hands an image to the first of its board's usual programmers that is installed."""

from __future__ import annotations

import re
import shutil
import subprocess

from ...core.errors import DeviceError
from .image import Image

_TIMEOUT_S = 180


def find_programmer(image: Image) -> list[str] | None:
    """The command to run in the image's folder, whose files' names are ours and need no quoting."""
    for command in image.board.programmers:
        if shutil.which(command[0]):
            return [
                re.sub(r"\{(\w+)\}", lambda kind: image.convert(f".{kind[1]}").name, word) for word in command
            ]
    return None


def program(image: Image, command: list[str]) -> None:
    way_out = "check the board's cable and power, or write the image with -o and use another programmer"
    if image.board.source == "stm32f4.c":
        way_out += ". A program that sleeps can lock SWD out: hold BOOT0 high, press reset, and try again"
    try:
        done = subprocess.run(
            command, cwd=image.elf.parent, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True, errors="replace", timeout=_TIMEOUT_S,
        )  # fmt: skip
    except subprocess.TimeoutExpired:
        raise DeviceError(f"{command[0]} did not finish in {_TIMEOUT_S} s; {way_out}") from None
    if done.returncode:
        last = (done.stdout.strip().splitlines() or ["no message"])[-1]
        raise DeviceError(f"{command[0]} failed: {last.strip():.200}; {way_out}")
