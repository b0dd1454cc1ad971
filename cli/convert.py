"""Convert recordings to one CSV, Ninapro-style MATLAB, EDF+ or BDF+ file."""

from __future__ import annotations

import argparse

from .data_options import add_data_options, read_options
from .output import add_json_option, print_json, progress_line, warn

EXAMPLE = "myoedge convert S1_A1_E1.mat -o s1.edf"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help="one person's recordings: files or folders")
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="the file to write: .csv, .mat, .edf or .bdf"
    )
    parser.add_argument(
        "--overwrite", "--force", dest="force", action="store_true", help="replace OUT if it exists"
    )
    add_data_options(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..recordings.convert import convert

    with progress_line() as progress:
        result = convert(args.data, args.output, read_options(args), force=args.force, progress=progress)
    if args.json:
        print_json(result)
    else:
        told = "Wrote {output}: {samples:,} samples of {channels} channel(s) at {rate_hz:.7g} Hz"
        print(told.format_map(result), flush=True)
    for warning in result["warnings"]:
        warn(warning)
    return 0
