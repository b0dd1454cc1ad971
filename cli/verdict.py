"""The verdict in a terminal, and `--require`."""

from __future__ import annotations

import argparse
import textwrap
from typing import TYPE_CHECKING

from .output import fail, printable

if TYPE_CHECKING:
    from ..core.bundle.figures import Figures, Level


def add_require_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--require", choices=("good", "doubtful"), help="exit with status 1 if the verdict is worse than this"
    )


def headline(figures: Figures) -> str:
    """The verdict with its reasons, and the int8 check beneath."""
    from ..evaluation.verdict import HEADLINES

    assert figures.verdict
    reasons = (
        textwrap.fill(
            printable(reason), 100, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
        )
        for reason in figures.reasons
    )
    check = (
        f"int8 check {'passed' if figures.passed else 'failed'}: the loss to int8 is "
        f"{figures.drop_points:z.2f} points, and the limit is {figures.max_drop:g}."
    )
    return "\n".join(
        [HEADLINES[figures.verdict], *reasons, *([] if figures.sites or not figures.int8 else [check])]
    )


def exit_status(figures: Figures, required: Level | None) -> int:
    """1 if the int8 check failed or the verdict is worse than `required`. It prints the second reason."""
    from ..evaluation.verdict import Verdict

    if required and not Verdict(figures.verdict or "unusable").meets(required):
        fail(f"the verdict is {figures.verdict}, and --require asks for {required}")
        return 1
    return 0 if figures.passed else 1
