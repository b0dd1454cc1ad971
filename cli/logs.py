"""Print the log of a Raspberry Pi's controller, since the Pi was switched on."""

from __future__ import annotations

import argparse

from .output import printable
from .status import add_pi_argument, named_pi

EXAMPLE = "myoedge logs ssh:pi@hand.local --follow"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_pi_argument(parser)
    parser.add_argument(
        "-n", "--lines", type=int, default=100, metavar="N", help="print the last N lines (default: 100)"
    )
    parser.add_argument("-f", "--follow", action="store_true", help="keep printing new lines until Ctrl-C")


def run(args: argparse.Namespace) -> int:
    from ..edge.pi.visit import logs

    def write(text: str) -> None:
        print("\n".join(map(printable, text.split("\n"))), end="", flush=True)

    logs(named_pi(args), write, lines=args.lines, follow=args.follow)
    return 0
