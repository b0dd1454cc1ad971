"""Find ports and SPI devices, check their permissions, and check a source's signal.

With --source, relax for the first second and then make a fist: noise is measured at the quietest moment.
"""

from __future__ import annotations

import argparse
from typing import Any

from .data_options import add_data_options, read_options
from .output import add_json_option, number, print_json, progress_line, table

EXAMPLE = "myoedge doctor --source mcp3008:0.0,channels=2"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source", metavar="SOURCE", help="a source to listen to, such as cyton:/dev/ttyUSB0"
    )
    parser.add_argument("--seconds", type=float, default=3.0, help="how long to listen (default: 3)")
    parser.add_argument(
        "--on", default="local", metavar="TARGET", help="check a Pi instead, such as ssh:pi@hand.local"
    )
    parser.add_argument(
        "--root", default="/", metavar="DIR", help="look for devices in DIR/dev and DIR/sys (default: /)"
    )
    add_data_options(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..edge.doctor.doctor import doctor

    with progress_line() as progress:
        report = doctor(
            args.source,
            read_options(args),
            seconds=args.seconds,
            on=args.on,
            root=args.root,
            progress=progress,
        )
    if args.json:
        print_json(report)
    else:
        text = "\n\n".join(
            filter(None, [_devices(report["devices"]), _signal(report["signal"]), _verdict(report)])
        )
        # A device supplies its own name, which could hold terminal escape codes.
        print("".join(each if each.isprintable() or each == "\n" else "?" for each in text))
    return 0 if report["passed"] else 1


def _devices(devices: list[dict[str, Any]]) -> str:
    rows = [
        [
            device["path"],
            "yes" if device["usable"] else "NO",
            " ".join(filter(None, [device["product"], device["usb_id"]])) or device["kind"],
            device["likely"] or "",
            device["stable_path"] or "",
        ]
        for device in devices
    ]
    return table([["Device", "Usable", "What", "Likely source", "Stable path"], *rows]) if rows else ""


def _signal(signal: dict[str, Any] | None) -> str:
    if signal is None:
        return ""
    measured = f", measured {signal['rate_hz']:.1f}" if signal["rate_hz"] else ""
    facts = {
        "Source": signal["source"] + (f" ({signal['device']})" if signal["device"] else ""),
        "Signal": signal["kind"] + (f", in {signal['unit']}" if signal["unit"] else ""),
        "Rate": f"{signal['nominal_rate_hz']:g} Hz{measured}",
        "Jitter": signal["jitter_us"] is not None and f"{signal['jitter_us']:.0f} µs",
        "Samples": f"{signal['samples']:,}, and {signal['lost']:,} lost",
        "Mains": signal["mains_hz"] and f"{signal['mains_hz']} Hz",
        "Battery": signal["battery_percent"] is not None and f"{signal['battery_percent']}%",
    }
    rows = [
        [
            str(index),
            *(f"{channel[key]:.4g}" for key in ("offset", "level", "noise")),
            *(number(channel[key]) for key in ("mains_percent", "clipped_percent")),
            channel["state"],
        ]
        for index, channel in enumerate(signal["channels"], 1)
    ]
    heading = ["Channel", "Offset", "Level", "Noise", "Mains %", "Clipped %", "State"]
    summary = "\n".join(f"{name:<8} {fact}" for name, fact in facts.items() if fact)
    return f"{summary}\n\n{table([heading, *rows])}"


def _verdict(report: dict[str, Any]) -> str:
    lines = [f"note: {note}" for note in report["notes"]] + [
        f"problem: {each}" for each in report["problems"]
    ]
    if report["passed"]:
        lines.append("No problem found." + ("" if report["signal"] else " --source also checks a signal."))
    return "\n".join(lines)
