"""Show what a Raspberry Pi has installed, and what its controller is doing."""

from __future__ import annotations

import argparse

from ..core.errors import InputError
from .flash.pi import describe_device
from .output import add_json_option, facts, fail, print_json, printable

EXAMPLE = "myoedge status ssh:pi@hand.local"


def add_pi_argument(parser: argparse.ArgumentParser) -> None:
    """The Pi may be named as for `flash`, or as for `verify`."""
    parser.add_argument("target", nargs="?", metavar="TARGET", help="the Pi, such as ssh:pi@hand.local")
    parser.add_argument("--on", metavar="TARGET", help="another way to name the Pi")


def named_pi(args: argparse.Namespace) -> str:
    if (args.target is None) == (args.on is None):
        raise InputError("name one Pi, as in ssh:pi@hand.local")
    return str(args.target or args.on)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_pi_argument(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..edge.pi.visit import status

    found = status(named_pi(args))
    if args.json:
        print_json(found)
    else:
        latest = found["controller"] or {}
        lines = {
            "Pi": describe_device(found),
            "Release": found["release"],
            "Rollback to": found["previous"],
            "Bundle": found["release"] and (found["model"] or "none"),
            "Source": found["source"],
            "Hand": found["hand"],
            "Console": found["console"] and ("on, with a hotspot" if found["hotspot"] else "on"),
            "Service": found["service"],
            "Restarts": found["restarts"],
            "Controller": ": ".join(filter(None, [latest.get("state"), latest.get("reason")])),
            "Lock": latest.get("locked") and "locked",
            "Recalibrate": found["recalibrate"] and f"yes: {found['recalibrate']}",
            "Fit in use": latest.get("fits", {}).get("in_use"),
            "Last change": latest.get("fits", {}).get("text"),
            "Signal": latest.get("time_s") and f"{latest['time_s']:,.0f} s since it started",
            "Temperature": found["temperature_c"] and f"{found['temperature_c']} °C",
            "Throttling": found["throttling"],
        }
        print(facts(lines), flush=True)
    if found["problem"]:
        fail(printable(found["problem"]))
    return 0 if found["passed"] else 1
