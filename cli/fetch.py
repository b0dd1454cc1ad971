"""Download a public data set, check it and unpack it.

Run it again to resume an interrupted download. With no NAME, it lists the data sets.
"""

from __future__ import annotations

import argparse

from .arguments import numbers
from .output import add_json_option, facts, print_json, progress_line, table

EXAMPLE = "myoedge fetch ninapro-db1 --subjects 1-3"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="ninapro-db1 to ninapro-db7")
    parser.add_argument(
        "--subjects", type=numbers, metavar="1-3", help="the people to download (default: all)"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="DIR",
        help="the folder to unpack into (default: the cache, where `study NAME` looks)",
    )
    parser.add_argument("--mirror", metavar="URL", help="download from this copy of Ninapro's site")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..recordings.datasets.fetch import fetch, find_data_set

    if args.name is None:
        return _list(args.json)
    data_set = find_data_set(args.name)
    if not args.json:
        print(facts({"Terms": data_set.terms, "Cite": data_set.citation}), end="\n\n", flush=True)
    with progress_line() as progress:
        result = fetch(args.name, args.subjects, output=args.output, mirror=args.mirror, progress=progress)
    if args.json:
        print_json(result)
    else:
        count, fresh = len(result["subjects"]), sum(subject["downloaded"] for subject in result["subjects"])
        print(f"{count} subject(s) in {result['folder']}: {fresh} downloaded, {count - fresh} there already.")
        print(f"Try: myoedge study {args.output or args.name} --models lda,myonet")
    return 0


def _list(as_json: bool) -> int:
    from ..recordings.datasets.catalogue import DATA_SETS

    sets = [
        {"name": name, "subjects": each.subjects, "about": each.about} for name, each in DATA_SETS.items()
    ]
    if as_json:
        print_json({"data_sets": sets})
    else:
        print(
            table([["Name", "Subjects", "Signal"], *([str(cell) for cell in each.values()] for each in sets)])
        )
    return 0
