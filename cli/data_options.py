"""The flags of every command that reads a recording."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..recordings.options import ReadOptions


def add_data_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading recordings")
    group.add_argument(
        "--rate", type=float, metavar="HZ", help="the sampling rate, for files that do not state it"
    )
    group.add_argument(
        "--channels", metavar="1-8", help="the EMG channels to use, counted from 1, such as 1,3,5-7"
    )
    group.add_argument(
        "--label-column", metavar="COLUMN", help="the column with the labels: its name, or its number from 1"
    )
    group.add_argument(
        "--pattern",
        help="read labels and repetitions from file names, such as 'g_{repetition}_{label}.txt'; "
        "it may also have {person}, {visit} and *",
    )
    group.add_argument(
        "--rest-label", type=int, default=0, metavar="N", help="the label of rest (default: 0)"
    )
    group.add_argument(
        "--samples-per-row",
        type=int,
        metavar="N",
        help="for a table with several samples in each row (default: detected)",
    )
    group.add_argument(
        "--signal",
        choices=("raw", "envelope"),
        help="whether the samples are raw EMG or its envelope (default: detected)",
    )
    group.add_argument(
        "--labels",
        choices=("cue", "onset"),
        help="cue keeps the file's labels; onset moves them to where the muscle activity starts and ends "
        "(default: onset for files from `record`, otherwise cue)",
    )
    group.add_argument("--mix-people", action="store_true", help="allow files from more than one person")


def read_options(args: argparse.Namespace) -> ReadOptions:
    from ..recordings.options import ReadOptions

    return ReadOptions(
        rate_hz=args.rate,
        channels=args.channels,
        label_column=args.label_column,
        pattern=args.pattern,
        rest_label=args.rest_label,
        samples_per_row=args.samples_per_row,
        kind=args.signal,
        mix_people=args.mix_people,
        labels=args.labels,
    )
