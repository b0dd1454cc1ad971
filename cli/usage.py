"""Summarise a log of use by day: hours worn, grasps, gestures, locks, faults and recalibrations.

`run`, `console` and `flash` keep such a log if they are given --usage.
"""

from __future__ import annotations

import argparse
from typing import Any

from ..core.limits import check_range
from .output import add_json_option, facts, print_json, printable, table

EXAMPLE = "myoedge usage ssh:pi@hand.local"
_HEADINGS = ["Day", "Hours", "Grasps", "Gestures", "Locks", "Faults", "Recalibrations"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "where", metavar="LOG", help="a log file, a console's data folder, or a Pi as ssh:USER@HOST"
    )
    parser.add_argument(
        "--days", type=int, default=31, metavar="N", help="list the last N days (default: 31)"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..edge.usage.summary import usage

    check_range("--days", args.days, 1, 1_000_000)
    found = usage(args.where)
    if args.json:
        print_json(found)
    else:
        print("\n\n".join(_describe(log, args.days) for log in found["logs"]))
    return 0


def _describe(log: dict[str, Any], most: int) -> str:
    days, total = log["days"], log["total"]
    rows = [_row(day["date"], day) for day in days[-most:]]
    rows.append(_row(f"All {len(days)} days" if len(days) > 1 else "In all", total))
    counts = {
        key.capitalize(): ", ".join(f"{name} {count:,}" for name, count in total[key].items()) or "none"
        for key in ("gestures", "faults")
    }
    return f"{printable(log['name'])}\n{table([_HEADINGS, *rows])}\n{facts(counts)}"


def _row(name: str, day: dict[str, Any]) -> list[str]:
    gestures, faults = sum(day["gestures"].values()), sum(day["faults"].values())
    counts = (day["grasps"], gestures, day["locks"], faults, day["recalibrations"])
    return [printable(name), f"{day['hours']:,.2f}", *(f"{count:,}" for count in counts)]
