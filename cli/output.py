"""What commands print. Results go to standard output; warnings and progress go to standard error."""

from __future__ import annotations

import argparse
import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False))


def warn(text: str) -> None:
    _complain(f"warning: {text}")


def fail(text: str) -> None:
    _complain(f"error: {text}")


def _complain(line: str) -> None:
    """With nobody left to read it, the exit status must still be the command's own."""
    try:
        print(line, file=sys.stderr)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def table(rows: list[list[str]]) -> str:
    """Rows as aligned columns: text to the left, and columns of numbers to the right."""
    columns = list(zip(*rows, strict=True))
    widths = [max(map(len, column)) for column in columns]
    numeric = [all(cell[:1] in "0123456789-+" for cell in column[1:]) for column in columns]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in rows
    )


def facts(lines: Mapping[str, object]) -> str:
    """Names and values in two columns. An empty value is left out."""
    shown = {name: printable(str(value)) for name, value in lines.items() if value}
    width = max(map(len, shown), default=0)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in shown.items())


def printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def number(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"


def _time_left(seconds: float, done: float, left: float) -> str:
    """At the pace so far. Empty until that is known."""
    if seconds < 5 or done <= 0:
        return ""
    seconds *= left / done
    if seconds < 100:
        return f", {seconds:.0f} s left"
    return f", {seconds / 60:.0f} min left" if seconds < 6000 else f", {seconds / 3600:.1f} h left"


@contextmanager
def progress_line() -> Iterator[Callable[[str, float], None]]:
    """Give a `Progress` that redraws one line on a terminal, and does nothing elsewhere."""
    on_terminal, began, drawn, shown = sys.stderr.isatty(), time.monotonic(), 0.0, ""
    first, last = (began, 0.0), 0.0

    def show(stage: str, fraction: float) -> None:
        nonlocal drawn, shown, first, last
        now = time.monotonic()
        # A stage that resumes does not start at 0, and one that repeats starts again.
        if stage != shown or fraction < last:
            first = (now, fraction)
        last = fraction
        if on_terminal and (stage != shown or now - drawn > 0.1):
            drawn, shown = now, stage
            bar = "#" * round(20 * fraction)
            text = stage + _time_left(now - first[0], fraction - first[1], 1 - fraction)
            print(
                f"\r\x1b[K[{bar:<20}] {now - began:4.0f} s  {text:.45}", end="", file=sys.stderr, flush=True
            )

    try:
        yield show
    finally:
        if shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
