"""The flags of every command that reads a recording."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..recordings.options import ReadOptions


def add_data_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading recordings")
    group.add_argument("--rate", type=float, metavar="HZ", help="sampling rate, for files that do not say it")
    group.add_argument("--channels", metavar="1-8", help="EMG channels to use, from 1, such as 1,3,5-7")
    group.add_argument(
        "--label-column", metavar="COLUMN", help="the labels' column: a name, or a number from 1"
    )
    group.add_argument(
        "--pattern",
        help="read labels and repetitions from file names, such as 'g_{repetition}_{label}.txt'; "
        "also {person}, {visit} and *",
    )
    group.add_argument(
        "--rest-label", type=int, default=0, metavar="N", help="the label of rest (default: 0)"
    )
    group.add_argument(
        "--samples-per-row",
        type=int,
        metavar="N",
        help="samples side by side in each row of a table (default: found from the data)",
    )
    group.add_argument(
        "--signal", choices=("raw", "envelope"), help="what the samples are (default: found from the data)"
    )
    group.add_argument(
        "--labels",
        choices=("cue", "onset"),
        help="as the file has them, or moved to when the muscles began and ended "
        "(default: onset for what `record` made, else cue)",
    )
    group.add_argument("--mix-people", action="store_true", help="allow files of more than one person")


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
