"""Emulate an EMG source or a hand, and print the port to connect to.

A source plays DATA in a loop, or a simulated person if there is no DATA. It starts when a driver connects.

sources: mcp3008, mcp3208, ads1299, ads1298, pieeg, ads1115, ads1015, myo, myo-ble, cyton, chords, emgpro,
         lines, lsl
hands:   ability, inspire, lines-hand
"""

from __future__ import annotations

import argparse
import os
import shlex
import sys
from typing import Any

from ..core.errors import InputError
from ..core.limits import check_range
from .data_options import add_data_options, read_options
from .output import add_json_option, print_json, warn

EXAMPLE = "myoedge emulate cyton S1.mat"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "device",
        metavar="KIND",
        help="a device from the list above; give KIND:PATH to choose the port's path",
    )
    parser.add_argument("data", nargs="*", metavar="DATA", help="the recording for a source to play")
    parser.add_argument("--once", action="store_true", help="play the recording once, then end")
    parser.add_argument("--seconds", type=float, help="end after this long (default: at Ctrl-C)")
    parser.add_argument(
        "--speed",
        type=float,
        default=1.0,
        help="multiply the sampling rate by this, to imitate a clock error (default: 1)",
    )
    add_data_options(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..firmware_bridge.emulators.registry import is_hand
    from ..firmware_bridge.emulators.serve import serve, stop_on_signals

    if args.seconds is not None:
        check_range("--seconds", args.seconds, 0, 1e9)
    hand = is_hand(args.device)
    device = _hand(args) if hand else _source(args)
    with stop_on_signals() as stop, device:
        facts = _hand_facts(args.device, device) if hand else _source_facts(device, simulated=not args.data)
        if args.json:
            print_json(facts)
        else:
            print(_describe(facts))
        sys.stdout.flush()
        for change in facts.get("changes", ()):
            warn(f"the device cannot carry the recording exactly: {change}")
        out = sys.stderr if args.json else sys.stdout
        serve(device, stop, args.seconds, lambda line: print(line, file=out, flush=True))
    return 0


def _hand(args: argparse.Namespace) -> Any:
    from ..firmware_bridge.emulators.registry import make_hand_emulator

    if args.data:
        raise InputError(f"a hand plays no recording; leave out {args.data[0]}")
    return make_hand_emulator(args.device)


def _source(args: argparse.Namespace) -> Any:
    from ..firmware_bridge.emulators.registry import make_emulator
    from ..recordings.datasets.simulate import simulate
    from ..recordings.read import read

    options = read_options(args)
    if args.data:
        recording = read(args.data, options)
    else:
        recording = simulate(rate_hz=options.rate_hz or 1000, repetitions=1, kind=options.kind or "raw")
    return make_emulator(args.device, recording, loop=not args.once, speed=args.speed)


def _hand_facts(text: str, device: Any) -> dict[str, Any]:
    kind = text.partition(":")[0].lower().removesuffix("-hand")
    return {"port": device.path, "hand": f"{kind}:{device.path}"}


def _source_facts(device: Any, *, simulated: bool) -> dict[str, Any]:
    return {
        "port": device.where,
        "source": device.source,
        "environment": device.environment,
        "simulated": simulated,
        "exact": device.exact,
        "changes": device.tape.changes,
    }


def _describe(facts: dict[str, Any]) -> str:
    port = facts["port"]
    lines = [f"Port  {port}" + (f" ({os.readlink(port)})" if os.path.islink(port) else "")]
    if "hand" in facts:
        lines.append(f"Use   myoedge run X.myo --source sim --hand {shlex.quote(facts['hand'])}")
    else:
        variables = "".join(f"{name}={shlex.quote(value)} " for name, value in facts["environment"].items())
        lines.append(f"Use   {variables}myoedge doctor --source {shlex.quote(facts['source'])}")
        lines += ["Plays a simulated person."] * facts["simulated"]
    return "\n".join([*lines, "Ctrl-C ends it."])
