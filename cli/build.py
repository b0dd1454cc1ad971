"""Train a model on a recording, convert it to int8, test it and save it as a bundle."""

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
    parser.add_argument("data", nargs="+", metavar="DATA", help="one person's recordings: files or folders")
    parser.add_argument("-o", "--output", required=True, metavar="X.myo", help="the bundle to write")
    parser.add_argument("--html", metavar="PAGE", help="also write a report as one web page")
    parser.add_argument("--layers", action="store_true", help="compare int8 with float, layer by layer")
    add_require_option(parser)
    add_json_option(parser)

    add = parser.add_argument_group("the model").add_argument
    add(
        "--model",
        help="myonet (the default), lda, direct, ridge, msacnn-rm, sigimg-gadf-mtf, cwt-dcnn-sam, "
        "resnet-eca, or your own as FILE.py:FUNCTION",
    )
    add(
        "--recipe",
        choices=("slim", "paper"),
        help="slim (the default) is a small network; paper uses the settings of the model's paper",
    )
    add(
        "--set",
        type=setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="choose a variant of the model, or set a level of direct control: open.threshold=12",
    )
    add(
        "--from",
        dest="start_from",
        metavar="OTHER.myo",
        help="start from this bundle's model, and fine-tune it",
    )
    add("--width", type=float, help="multiply each layer's size by this; 1 is the size in the model's paper")
    add("--epochs", type=float, help="how many passes to make over the training windows")
    add("--max-kb", type=float, metavar="KB", help="prune until the int8 model is no larger than this")
    add(
        "--max-mmac",
        type=float,
        metavar="M",
        help="prune until a decision takes at most this many million multiply-accumulates",
    )
    add(
        "--distill",
        choices=_WHEN,
        help="knowledge distillation from a larger model (default: auto, if it validates better)",
    )
    add("--qat", choices=_WHEN, help="quantization-aware fine-tuning (default: auto, if it validates better)")
    add("--seed", type=int, help="the random seed; the same seed gives the same model (default: 0)")

    add = parser.add_argument_group("for long training runs").add_argument
    add("--checkpoints", metavar="FOLDER", help="save progress here; run the same command to resume")
    add(
        "--patience",
        type=int,
        metavar="EPOCHS",
        help="stop early if validation has not improved for this many epochs",
    )
    add("--cpu-minutes", type=float, metavar="M", help="stop the main training after this much CPU time")
    add("--bfloat16", action="store_true", help="train a large network faster; needs TF_ENABLE_ONEDNN_OPTS=1")

    add = parser.add_argument_group("what it learns, and how it is tested").add_argument
    add(
        "--test-reps",
        type=numbers_or_none,
        metavar="2,5",
        help="the repetitions to hold out for testing, or none",
    )
    add(
        "--classes", type=numbers, metavar="1,3,5", help="learn only the gestures with these labels, and rest"
    )
    add(
        "--everyday",
        nargs="+",
        action="extend",
        metavar="DATA",
        help="recordings of the wearer's everyday activity, during which the hand should keep still",
    )
    add(
        "--gate",
        choices=_WHEN,
        help="hold the hand still when the activity is not a gesture (default: on for myonet and lda)",
    )
    add(
        "--targets",
        metavar="NAME",
        help="train a regression that follows these values: fingers, cue, glove:2,3,5, or a table's columns",
    )
    add(
        "--max-drop",
        type=float,
        metavar="POINTS",
        help="fail if int8 is more than this many percentage points less accurate than float (default: 1)",
    )
    add(
        "--steadiness",
        type=float,
        metavar="0..1",
        help="0 responds fastest, and 1 makes the fewest unasked movements (default: 0.5)",
    )

    add = parser.add_argument_group("filters and windows").add_argument
    add(
        "--features",
        metavar="mav,wl,zc,ssc",
        help="what the model sees: any of mav, rms, wl, zc, ssc, and default, which is the model's own",
    )
    add("--step-ms", type=float, metavar="MS", help="the time between decisions (default: 50)")
    add(
        "--window-ms",
        type=float,
        metavar="MS",
        help="the window length: how much signal the first decision needs",
    )
    add("--context-ms", type=float, metavar="MS", help="how much past signal the model sees, at most 1000")
    add(
        "--highpass",
        type=float,
        metavar="HZ",
        help="the high-pass cutoff, or 0 for none (default: 20 for raw EMG)",
    )
    add(
        "--lowpass",
        type=float,
        metavar="HZ",
        help="the low-pass cutoff, or 0 for none (default: 450, if the sampling rate allows)",
    )
    add(
        "--notch",
        type=float,
        metavar="HZ",
        help="the mains notch: 50, 60, or 0 for none (default: the mains frequency, if it is detected)",
    )
    add(
        "--order",
        type=int,
        metavar="N",
        help="the order of the Butterworth high-pass and low-pass (default: 2)",
    )
    add("--no-filter", action="store_true", help="turn all the filters off")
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
