"""Measure the time and memory that a decision takes, on this computer or on a device."""

from __future__ import annotations

import argparse

from .arguments import add_target_option
from .figures import describe_bench
from .output import add_json_option, print_json, progress_line

EXAMPLE = """myoedge bench s1.myo
  myoedge bench s1.myo --on ssh:pi@hand.local"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bundle", metavar="X.myo", help="the bundle to time")
    add_target_option(parser)
    parser.add_argument(
        "--decisions", type=int, default=5000, metavar="N", help="how many decisions to time (default: 5000)"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    import myoedge

    with progress_line() as progress:
        figures = myoedge.bench(args.bundle, on=args.on, decisions=args.decisions, progress=progress)
    if args.json:
        print_json(figures)
    else:
        print(describe_bench(figures))
    return 0
