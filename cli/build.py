"""Train a model on a recording, prune it, convert it to int8 and check it."""

from __future__ import annotations

import argparse
import dataclasses
from typing import Any

from .arguments import numbers, numbers_or_none, setting
from .data_options import add_data_options, read_options
from .figures import describe_build, describe_layers, gate_failure
from .output import add_json_option, fail, print_json, progress_line, warn
from .verdict import add_require_option, exit_status, headline

EXAMPLE = "myoedge build S1_A1_E1.mat -o s1.myo --html s1.html"
_WHEN = ("auto", "on", "off")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help="files or folders of one person")
    parser.add_argument("-o", "--output", required=True, metavar="X.myo", help="the bundle to write")
    parser.add_argument("--html", metavar="PAGE", help="also write a report as one web page")
    parser.add_argument("--layers", action="store_true", help="print float against int8, layer by layer")
    add_require_option(parser)
    add_json_option(parser)

    add = parser.add_argument_group("the model").add_argument
    add(
        "--model",
        help="myonet (the default), lda, direct, ridge, msacnn-rm, sigimg-gadf-mtf, cwt-dcnn-sam, "
        "resnet-eca, or your own as FILE.py:FUNCTION",
    )
    add("--recipe", choices=("slim", "paper"), help="slim (the default), or all as the model's paper did it")
    add(
        "--set",
        type=setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a variant of the model, or a level of direct control such as open.threshold=12",
    )
    add("--from", dest="start_from", metavar="OTHER.myo", help="fine-tune this bundle's model")
    add("--width", type=float, help="a factor on the layers' sizes; 1 is a paper's network")
    add("--epochs", type=float, help="passes over the training windows")
    add("--max-kb", type=float, metavar="KB", help="prune until the int8 model is this small")
    add("--max-mmac", type=float, metavar="M", help="prune to this many million multiply-accumulates")
    add("--distill", choices=_WHEN, help="learn from a larger model (default: if it wins on validation)")
    add("--qat", choices=_WHEN, help="fine-tune with int8's rounding (default: if it wins on validation)")
    add("--seed", type=int, help="the same seed gives the same model (default: 0)")

    add = parser.add_argument_group("a long training").add_argument
    add("--checkpoints", metavar="FOLDER", help="save progress here, so that the same command resumes")
    add("--patience", type=int, metavar="EPOCHS", help="stop after so many epochs with no gain on validation")
    add("--cpu-minutes", type=float, metavar="M", help="stop the main training after this much CPU time")
    add("--bfloat16", action="store_true", help="train a large network faster; needs TF_ENABLE_ONEDNN_OPTS=1")

    add = parser.add_argument_group("what it learns and how it is checked").add_argument
    add("--test-reps", type=numbers_or_none, metavar="2,5", help="the repetitions to hold out, or none")
    add("--classes", type=numbers, metavar="1,3,5", help="learn only these movements, and rest")
    add(
        "--everyday",
        nargs="+",
        action="extend",
        metavar="DATA",
        help="the wearer's activity in which no gesture is meant, to keep still in",
    )
    add("--gate", choices=_WHEN, help="tell gestures from other activity (default: for myonet and lda)")
    add(
        "--targets",
        metavar="NAME",
        help="follow continuous values in place of gestures: fingers, cue, glove:2,3,5, or a table's columns",
    )
    add("--max-drop", type=float, metavar="POINTS", help="fail if int8 loses more than this (default: 1)")
    add("--steadiness", type=float, metavar="0..1", help="0 is quickest and 1 steadiest (default: 0.5)")

    add = parser.add_argument_group("the front end").add_argument
    add("--step-ms", type=float, metavar="MS", help="between decisions (default: 50)")
    add("--window-ms", type=float, metavar="MS", help="the signal that the first decision waits for")
    add("--context-ms", type=float, metavar="MS", help="all the past that the model sees, at most 1000")
    add("--highpass", type=float, metavar="HZ", help="0 is off (default: 20 for raw EMG)")
    add("--lowpass", type=float, metavar="HZ", help="0 is off (default: 450 if the rate allows)")
    add("--notch", type=float, metavar="HZ", help="50, 60, or 0 for off (default: the mains, if it shows)")
    add("--order", type=int, metavar="N", help="of each Butterworth edge (default: 2)")
    add("--no-filter", action="store_true", help="take the signal as it is")
    add_data_options(parser)


def run(args: argparse.Namespace) -> int:
    import myoedge

    from ..core.outputs import PAGE, check_apart, check_output
    from ..recordings.find_files import files_of

    given = {
        field.name: getattr(args, field.name, None) for field in dataclasses.fields(myoedge.BuildOptions)
    }
    given["variants"] = dict(args.set)
    options = myoedge.BuildOptions(**{name: value for name, value in given.items() if value is not None})
    check_apart(args.output, args.html)
    inputs = [args.start_from, *files_of(args.data, read_options(args)), *files_of(args.everyday, None)]
    check_output(args.html, PAGE, inputs)
    with progress_line() as progress:
        # Each reads the files itself, and so loads the accelerometers only if the model uses them.
        common: dict[str, Any] = {"read_options": read_options(args), "progress": progress}
        bundle = myoedge.build(args.data, args.output, options, **common)
        if args.html:
            myoedge.report(bundle, args.data, args.html, max_drop=options.max_drop, **common)

    figures = bundle.manifest.recorded()
    if args.json:
        print_json(bundle.manifest.figures)
    else:
        print(f"{headline(figures)}\n\n{describe_build(figures)}")
        if figures.layers and (args.layers or not figures.passed):
            print(f"\n{describe_layers(figures.layers)}")
        print(f"\nWrote {' and '.join(filter(None, (args.output, args.html)))}.", flush=True)
    for warning in figures.warnings:
        warn(warning)
    if not figures.passed:
        fail(f"{gate_failure(figures)}. The bundle is marked as failed")
    return exit_status(figures, args.require)
