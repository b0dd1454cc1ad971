"""Show what is in a recording, and what looks wrong."""

from __future__ import annotations

import argparse
from typing import Any

from ..core.errors import InputError
from .data_options import add_data_options, read_options
from .output import add_json_option, facts, print_json, printable, table, warn

EXAMPLE = "myoedge inspect S1_A1_E1.mat"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help="recordings: files or folders")
    parser.add_argument("--html", metavar="PAGE", help="also write a page that plots every channel")
    for flag, text in (
        ("--set-aside", "mark repetitions in a file from `record` as not to be used: pinch:3, 3 or flagged"),
        ("--bring-back", "use those repetitions again"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar="WHICH", help=text)
    add_data_options(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..core.outputs import PAGE, check_output
    from ..recordings.find_files import files_of
    from ..recordings.store.tables import set_aside
    from ..recordings.summary import examine

    check_output(args.html, PAGE, files_of(args.data, read_options(args)))
    if (args.set_aside or args.bring_back) and len(args.data) > 1:
        raise InputError("--set-aside and --bring-back change one file; name only that one")
    for which in args.set_aside:
        set_aside(args.data[0], which)
    for which in args.bring_back:
        set_aside(args.data[0], which, aside=False)
    recording, summary = examine(args.data, read_options(args))
    if args.html:
        from ..reports.recording import write_report

        write_report(args.html, recording, summary)
    if args.json:
        print_json(summary)
    else:
        blocks = [_describe(summary)] if recording else []
        if len(summary["visits"]) > 1 or summary["visits"][0]["details"]:
            blocks.append(_visits(summary["visits"]))
        print("\n\n".join(blocks), flush=True)
    for warning in summary["warnings"]:
        warn(warning)
    return 0


def _visits(visits: list[dict[str, Any]]) -> str:
    rows = [
        [
            printable(visit["person"]) or "unnamed",
            printable(visit["visit"]),
            str(visit["files"]),
            f"{visit['seconds']:.1f}",
            printable("; ".join(f"{name}: {value}" for name, value in visit["details"].items())),
        ]
        for visit in visits
    ]
    width = 5 if any(row[4] for row in rows) else 4
    return table([row[:width] for row in (["Person", "Visit", "Files", "Seconds", "Details"], *rows)])


def _describe(summary: dict[str, Any]) -> str:
    from ..recordings.options import spell_numbers

    files, rate_hz = list(dict.fromkeys(summary["files"])), summary["rate_hz"]
    signal = "raw EMG" if summary["kind"] == "raw" else "EMG envelope"
    lines = {
        "Files": ", ".join(files[:3]) + (f" and {len(files) - 3} more" if len(files) > 3 else ""),
        "Format": summary["format"],
        "Device": summary["device"],
        "Signal": f"{summary['channels']}-channel {signal} at {rate_hz:.7g} Hz",
        "Length": f"{summary['seconds']:.1f} s, {summary['samples']:,} samples",
        "Motion": summary["acc_channels"] and f"{summary['acc_channels']} accelerometer axes",
        "Mains": summary["mains_hz"] and f"{summary['mains_hz']:g} Hz",
        "Labels": "" if summary["classes"] else "none, so it can be replayed but not trained on",
        "Repetitions": spell_numbers(summary["repetitions"]),
        "Held out": spell_numbers(summary["test_repetitions"]),
    }
    blocks = [facts(lines)]
    classes = [
        [
            label,
            printable(summary["names"][label]),
            f"{samples / rate_hz:.1f}",
            spell_numbers(summary["class_repetitions"][label]),
        ]
        for label, samples in summary["class_samples"].items()
    ]
    if classes:
        blocks.append(table([["Label", "Movement", "Seconds", "Repetitions"], *classes]))
    unit = f" ({printable(summary['unit'])})" if summary["unit"] else ""
    levels = enumerate(zip(summary["rms"], summary["ac_rms"], strict=True), 1)
    channels = [[str(channel), f"{rms:.4g}", f"{ac_rms:.4g}"] for channel, (rms, ac_rms) in levels]
    blocks.append(table([["Channel", f"RMS{unit}", "Without offset"], *channels]))
    return "\n\n".join(blocks)
