"""Types and flags that several commands share."""

from __future__ import annotations

import argparse
import re

_MOST_NUMBERS = 100_000


def numbers(text: str) -> list[int]:
    """Whole numbers, written as 2,5,7 or 1-4."""
    found: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*(-?[0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", item)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= _MOST_NUMBERS - len(found):
            raise argparse.ArgumentTypeError(f"expected numbers such as 2,5,7 or 1-4, not {text!r}")
        found += span
    return found


def numbers_or_none(text: str) -> list[int]:
    return [] if text.strip().lower() == "none" else numbers(text)


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip().replace("-", "_"), value.strip()


def add_target_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--on",
        default="local",
        metavar="TARGET",
        help="where the bundle runs: local (the default), qemu:BOARD, emulated:pico, "
        "serial:PORT for a board, or ssh:USER@HOST for a Pi",
    )
