"""Compare models on many people, with statistics and a report.

Give a study file, the name of a ready-made study, or only data. Flags override the file.
Each finished build is saved, so run the same command again to resume an interrupted study.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from .arguments import numbers, setting
from .data_options import add_data_options
from .output import add_json_option, facts, fail, print_json, printable, progress_line, table, warn

EXAMPLE = "myoedge study ninapro-db1 --people 1-3 --models lda,myonet --protocol repetitions,random"
_WHEN = ("auto", "on", "off")
_MOST_VISITS = 12


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "given",
        nargs="*",
        metavar="[STUDY] DATA",
        help="a .toml file or a ready-made study, if any; then the recordings: files or folders",
    )
    add("-o", "--output", metavar="DIR", help="the folder for builds and reports (default: STUDY-results)")
    add("--list", action="store_true", help="list the ready-made studies, or print the file of the one named")
    add_json_option(parser)

    add = parser.add_argument_group("what is compared").add_argument
    add(
        "--models",
        "--model",
        type=_words,
        action="extend",
        metavar="A,B",
        help="the models, as for `build`, or classifiers such as sklearn.svm.SVC (default: myonet)",
    )
    add(
        "--vary",
        type=setting,
        action="append",
        metavar="NAME=A,B",
        help="build once with each of these values of an option or a variant",
    )
    add(
        "--people",
        "--subjects",
        metavar="1-3",
        help="the people to use, by number or name (default: everyone in the data)",
    )
    add("--seeds", type=numbers, metavar="0-2", help="repeat each build with these random seeds (default: 0)")
    add(
        "--metric",
        help="the score that the statistics compare: balanced_accuracy (the default), accuracy or f1",
    )

    add = parser.add_argument_group("the protocol").add_argument
    add(
        "--protocol",
        dest="protocols",
        type=_words,
        action="extend",
        metavar="A,B",
        help="how to split training from test data: repetitions (the default), k-fold, pooled, "
        "leave-one-out, leave-one-out-tuned, visits, visits-prompted or visits-unprompted. With random and "
        "random-k-fold, test windows overlap training windows, so the scores are too high",
    )
    add("--rest", action=argparse.BooleanOptionalAction, help="whether rest is a class (default: it is)")
    add(
        "--test-reps",
        type=numbers,
        metavar="2,5",
        help="the repetitions to test on (default: the usual ones for the data set)",
    )
    add("--folds", type=int, metavar="K", help="the number of folds (default: 5)")
    add(
        "--train-percent",
        type=int,
        metavar="N",
        help="the share of windows that a random split trains on (default: 70)",
    )
    add("--test-percent", type=int, metavar="N", help="the share that it tests on (default: 15)")
    add("--train-visits", type=numbers, metavar="1", help="the visits to train on (default: the first)")
    add("--test-visits", type=numbers, metavar="2,3", help="the visits to test on (default: all the others)")

    add = parser.add_argument_group("for every build; see `myoedge build --help`").add_argument
    add("--recipe", choices=("slim", "paper"))
    add("--set", type=setting, action="append", metavar="NAME=VALUE")
    add("--features", metavar="mav,wl,zc,ssc")
    add("--classes", type=numbers, metavar="1,3,5")
    for flag in ("width", "epochs", "max-kb", "max-mmac", "max-drop", "window-ms", "step-ms", "context-ms"):
        add(f"--{flag}", type=float, metavar="X")
    add("--distill", choices=_WHEN)
    add("--qat", choices=_WHEN)

    add = parser.add_argument_group("running").add_argument
    add(
        "-j",
        "--jobs",
        type=int,
        metavar="N",
        help="how many builds to run at once (default: as many as cores and memory allow)",
    )
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://HOST:8786")
    add(
        "--no-build",
        action="store_true",
        help="build nothing: count the builds, and report those that are finished",
    )
    add(
        "--timing", choices=("new", "all", "none"), default="new", help="which bundles to time (default: new)"
    )
    add_data_options(parser)
    parser.set_defaults(rest_label=None)


def run(args: argparse.Namespace) -> int:
    from ..study.definition import names_a_study
    from ..study.runner import run_study

    data = list(args.given)
    study = data.pop(0) if data and names_a_study(data[0]) else None
    if args.list:
        return _list(study, args.json)
    output = args.output or f"{Path(study or 'study').stem}-results"
    with progress_line() as progress:
        results = run_study(
            study, output, jobs=args.jobs, scheduler=args.scheduler, build=not args.no_build,
            timing=args.timing, progress=progress, log=_log, **_settings(args, data),
        )  # fmt: skip
    if args.json:
        print_json(results)
    else:
        _describe(results, output)
    from ..reports.study.tables import doubts, gaps

    for line in doubts(results):
        warn(printable(line))
    if results["complete"] or args.no_build:
        return 0
    for line in gaps(results):
        fail(printable(line))
    return 1


def _settings(args: argparse.Namespace, data: list[str]) -> dict[str, Any]:
    from ..study.settings import STUDY, parse_value

    if args.mix_people:
        raise InputError("--mix-people does not apply to a study; give --protocol pooled")
    given = {key: getattr(args, key, None) for key in STUDY} | {
        "data": data or None,
        "set": args.set and dict(args.set),
        "vary": args.vary and {name: list(map(parse_value, _words(text))) for name, text in args.vary},
    }
    return {key: value for key, value in given.items() if value is not None}


def _log(line: str) -> None:
    print("\r\x1b[K" * sys.stderr.isatty() + printable(line), file=sys.stderr, flush=True)


def _describe(results: dict[str, Any], output: str) -> None:
    from ..reports.study import tables

    def show(rows: list[list[str]]) -> None:
        print(table([[printable(cell) for cell in row] for row in rows]), end="\n\n")

    for protocol, rows in tables.by_protocol(results).items():
        print(f"{printable(results['title'])}: {protocol}")
        show(tables.headline(rows))
        for row in (each for each in rows if each["visits"]):
            some = f"the {_MOST_VISITS} worst of {len(row['visits'])} visits"
            print(f"{printable(row['model'])}: {some if len(row['visits']) > _MOST_VISITS else 'each visit'}")
            show(tables.visits(row, _MOST_VISITS))
    print(tables.legend(results), end="\n\n")
    for family in results["comparisons"]:
        print(printable(tables.family_title(results, family)))
        show(tables.pairs(family))
    for line in tables.notes(results):
        print(printable(line))
    files = "report.html, paper-table.md, paper-table.tex, summary.csv, results.csv and results.json"
    print(f"Wrote {files} in {output}.", flush=True)


def _list(study: str | None, as_json: bool) -> int:
    from ..study.definition import READY, ready_studies

    ready = ready_studies()
    if as_json:
        print_json({"studies": ready})
    else:
        print((READY / f"{study}.toml").read_text("utf-8").rstrip() if study in ready else facts(ready))
    return 0
