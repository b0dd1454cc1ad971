"""The flags and the report of `flash` for a microcontroller board."""

from __future__ import annotations

import argparse

from ..output import facts, print_json, progress_line, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a board")
    group.add_argument(
        "-o",
        "--output",
        metavar="IMAGE",
        help="write the firmware to this .bin, .hex, .elf or .uf2 file, and flash nothing",
    )
    group.add_argument(
        "--map", metavar="HAND.toml", help="a hand map: the servos, and what each gesture does"
    )
    group.add_argument(
        "--adc-scale", type=float, metavar="UNITS", help="the size of one ADC step, in the recording's unit"
    )
    group.add_argument(
        "--adc-zero",
        type=float,
        default=0.0,
        metavar="CODE",
        help="the ADC code that means zero (default: 0)",
    )


def run(args: argparse.Namespace) -> int:
    from ...edge.flash import flash

    with progress_line() as progress:
        result = flash(
            args.bundle, args.target, output=args.output, hand_map=args.map, adc_scale=args.adc_scale,
            adc_zero=args.adc_zero, force=args.force, dry_run=args.dry_run, progress=progress,
        )  # fmt: skip
    for warning in result["warnings"]:
        warn(warning)
    if args.json:
        print_json(result)
        return 0
    lines = {
        "Board": result["board"],
        "Bundle": result["bundle"] or "none; use the board as link:PORT, for recording or for jogging servos",
        "Size": f"{result['flash_bytes']:,} bytes of flash, {result['ram_bytes']:,} of RAM with the stack",
        "Inputs": result.get("inputs"),
        "Servos": ", ".join(f"{channel} {name}" for name, channel in result["servos"].items()),
        "Image": result.get("image"),
        "Run it with": result.get("run_with"),
        "Flashed by": result.get("programmer"),
        "Copied to": result.get("drive"),
    }
    print(facts(lines))
    return 0
