"""Test a bundle on a recording, on this computer or on a device.

It gives a verdict (good, doubtful or unusable), and checks that the int8 model is as accurate as float.
Given a recording with no gestures, it counts the unasked movements.
"""

from __future__ import annotations

import argparse

from ..core.errors import InputError
from .arguments import add_target_option, numbers
from .data_options import add_data_options, read_options
from .figures import describe_everyday, describe_verify, gate_failure
from .output import add_json_option, fail, print_json, progress_line, warn
from .verdict import add_require_option, exit_status, headline

EXAMPLE = """myoedge verify s1.myo S1_A1_E1.mat
  myoedge verify s1.myo S1_A1_E1.mat --on qemu:mps2-an386"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bundle", metavar="X.myo", help="the bundle to test")
    parser.add_argument(
        "data", nargs="+", metavar="DATA", help="recordings of labelled gestures, or of everyday activity"
    )
    add_target_option(parser)
    parser.add_argument(
        "--reps",
        type=numbers,
        metavar="2,5",
        help="the repetitions to score (default: those that it was not trained on)",
    )
    parser.add_argument(
        "--max-drop",
        type=float,
        default=1.0,
        metavar="POINTS",
        help="fail if int8 is more than this many percentage points less accurate than float (default: 1)",
    )
    parser.add_argument("--html", metavar="PAGE", help="also write a report as one web page")
    add_require_option(parser)
    add_json_option(parser)
    add_data_options(parser)


def run(args: argparse.Namespace) -> int:
    import myoedge

    from ..core.bundle.figures import Figures

    if args.data[-1].endswith(".myo") and not args.bundle.endswith(".myo"):
        raise InputError(f"the bundle comes first, as in: myoedge verify {args.data[-1]} {args.bundle}")
    options = {
        "on": args.on,
        "reps": args.reps,
        "max_drop": args.max_drop,
        "read_options": read_options(args),
    }
    with progress_line() as progress:
        if args.html:
            result = myoedge.report(args.bundle, args.data, args.html, **options, progress=progress)
        else:
            result = myoedge.verify(args.bundle, args.data, **options, progress=progress)
    figures = Figures.of(result)
    if args.json:
        print_json(result)
    else:
        text = (
            describe_verify(figures)
            if figures.int8 or not figures.everyday
            else describe_everyday(figures.everyday)
        )
        print(f"{headline(figures)}\n\n{text}", flush=True)
    for warning in figures.warnings:
        warn(warning)
    if mismatches := figures.target["mismatches"]:
        fail(f"{mismatches} outputs on {figures.target['name']} differ from the reference; do not use it")
    elif not figures.passed:
        fail(gate_failure(figures))
    return exit_status(figures, args.require)
