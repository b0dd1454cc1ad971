"""Recalibrate a bundle after the armband has been put on again.

Give one repetition of each gesture; `myoedge record --for X.myo` records that. TensorFlow is not needed.
If you give only one gesture, it corrects only the armband's rotation and the channels' gains.
With --unprompted, give a minute or two of ordinary use, with no labels.
It writes nothing if the recording has only rest or noise, has swapped gestures, or is another participant's.
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ..core.errors import CalibrationRefused
from .arguments import numbers
from .data_options import add_data_options, read_options
from .figures import gate_failure, listed
from .output import add_json_option, facts, fail, number, print_json, printable, table, warn
from .verdict import add_require_option, exit_status, headline

if TYPE_CHECKING:
    from ..core.bundle.figures import Figures

EXAMPLE = "myoedge calibrate mine.myo today.db -o today.myo"
_COLUMNS = {
    "Balanced": "balanced_accuracy",
    "Right movement": "right_move",
    "Wrong movement": "wrong_move",
    "False activation": "false_activation",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bundle", metavar="X.myo", help="the bundle to recalibrate")
    add(
        "data",
        nargs="+",
        metavar="DATA",
        help="a recording of the same person, with the armband as it sits now",
    )
    add("-o", "--output", required=True, metavar="Y.myo", help="the bundle to write")
    add(
        "--reps",
        type=numbers,
        metavar="1",
        help="learn from these repetitions, and test on the others (default: learn from all)",
    )
    add("--unprompted", action="store_true", help="adapt from ordinary use, without labels")
    add(
        "--ring",
        type=int,
        metavar="N",
        help="how many channels form a ring round the arm; 0 if they cannot rotate (default: detected)",
    )
    add(
        "--max-drop",
        type=float,
        default=1.0,
        metavar="POINTS",
        help="fail if int8 is more than this many percentage points less accurate than float (default: 1)",
    )
    add("--force", action="store_true", help="write the bundle even if the verdict is unusable")
    add_require_option(parser)
    add_json_option(parser)
    add_data_options(parser)


def run(args: argparse.Namespace) -> int:
    import myoedge

    try:
        result = myoedge.calibrate(
            args.bundle, args.data, args.output, reps=args.reps, ring=args.ring, max_drop=args.max_drop,
            force=args.force, unprompted=args.unprompted, read_options=read_options(args),
        ).manifest.figures  # fmt: skip
    except CalibrationRefused as refusal:
        _show(refusal.figures, args.json)
        anyway = "; --force writes it anyway" if "calibration" in refusal.figures else ""
        fail(f"{printable(str(refusal))} Nothing was written{anyway}")
        return 1
    figures = _show(result, args.json, f"\n\nWrote {args.output}.")
    if not figures.passed:
        fail(f"{gate_failure(figures)}; calibrate on more repetitions. The bundle is marked as failed")
    return exit_status(figures, args.require)


def _show(result: dict[str, Any], as_json: bool, last: str = "") -> Figures:
    from ..core.bundle.figures import Figures

    figures = Figures.of(result)
    if as_json:
        print_json(result)
    elif figures.calibration:
        print(f"{headline(figures)}\n\n{_describe(figures)}{last}", flush=True)
    for warning in figures.warnings:
        warn(printable(warning))
    return figures


def _describe(figures: Figures) -> str:
    found = figures.calibration
    assert found
    learned, tested = listed(figures.train_repetitions), listed(figures.test_repetitions)
    head = {
        "Model": f"{figures.model}, {'refitted' if found.refitted else 'rotation and gain corrected'}",
        "Armband": found.placement(),
        "Gains": found.gain_range(),
    }
    if found.unprompted:
        return facts(
            head | {"Learned from": f"use with no prompts, in which {len(found.seen)} classes were found"}
        )
    head |= {
        "Learned from": f"repetitions {learned}",
        "Tested on": f"repetitions {tested}"
        if tested
        else "the same repetitions, so the scores after are too high",
    }
    rows = [
        [name, *(number(getattr(scores, figure)) for figure in _COLUMNS.values())]
        for name, scores in (("before", figures.before), ("after", figures.int8))
    ]
    return f"{facts(head)}\n\n{table([['In %', *_COLUMNS], *rows])}"
