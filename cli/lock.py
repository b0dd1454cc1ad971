"""Lock the hand, so that it ignores every gesture except the one that unlocks it.

`myoedge stop` and `myoedge release` still work.
"""

from __future__ import annotations

import argparse

from .orders import add_board_option, add_control_option, give

EXAMPLE = "myoedge lock"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_control_option(parser)
    add_board_option(parser)


def run(args: argparse.Namespace) -> int:
    return give("lock", args, "Locked.")
