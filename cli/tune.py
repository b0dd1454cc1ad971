"""Change a gesture's sensitivity, speed or name in a bundle, with no training.

For direct control, it changes the thresholds and other levels. Give a gesture by its name or its label.
Given no change, it shows the present settings. Given a recording, it shows the scores before and after.
"""

from __future__ import annotations

import argparse
from typing import Any

from ..core.errors import InputError
from .data_options import add_data_options, read_options
from .output import add_json_option, facts, number, print_json, printable, table, warn

EXAMPLE = """myoedge tune mine.myo today.db -o tuned.myo --sensitivity open=2 --speed close=0.5 --off point
  myoedge tune mine.myo -o named.myo --name 3=pinch"""
_EFFECTS = {
    "Works, %": ("works", 0),
    "By mistake, %": ("by_mistake", 1),
    "Unasked per minute": ("unasked_per_minute", 1),
    "Mean speed, %": ("speed", 0),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bundle", metavar="X.myo", help="the bundle to tune")
    parser.add_argument("data", nargs="*", metavar="DATA", help="a recording on which to show the effect")
    parser.add_argument(
        "-o", "--output", metavar="Y.myo", help="the bundle to write (default: write nothing)"
    )
    changes = parser.add_argument_group("changes; each flag may be repeated")
    for flag, metavar, text in (
        ("--sensitivity", "GESTURE=N", "how easily it starts, from -5 (hard) to 5 (easy); 0 is as built"),
        ("--speed", "GESTURE=N", "multiply its speed as built by this, from 0.25 to 4"),
        ("--off", "GESTURE", "turn the gesture off, so that it does not move the hand"),
        ("--on", "GESTURE", "turn the gesture on again"),
        ("--name", "GESTURE=NAME", "rename it, as in 3=pinch; with no map, the name says what the hand does"),
        ("--set", "LEVEL=N", "set a level of direct control, as in open.threshold=12"),
    ):
        changes.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    parser.add_argument(
        "--hand", help="use this hand's map to check that a gesture still opens it; nothing moves"
    )
    add_json_option(parser)
    add_data_options(parser)


def run(args: argparse.Namespace) -> int:
    import myoedge

    tuned = myoedge.tune(
        args.bundle, args.output, sensitivity=_numbers("--sensitivity", args.sensitivity),
        speed=_numbers("--speed", args.speed), off=args.off, on=args.on, names=_pairs("--name", args.name),
        levels=_pairs("--set", args.set), opening=_opening(args.hand, args.bundle) if args.hand else None,
        data=args.data or None, read_options=read_options(args),
    )  # fmt: skip
    result = tuned.manifest.figures["tuning"]
    if args.json:
        print_json(result | {"output": args.output})
    else:
        print("\n\n".join(filter(None, _describe(result, args.output))), flush=True)
    for warning in result.get("warnings", ()):
        warn(printable(warning))
    return 0


def _pairs(flag: str, given: list[str]) -> dict[Any, Any]:
    found: dict[str, str] = {}
    for text in given:
        name, equals, value = map(str.strip, text.rpartition("="))
        if not (name and equals):
            raise InputError(f"{flag} takes a name and a value with = between them, not {text!r:.60}")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} has {name!r:.60} twice; give it once")
    return found


def _numbers(flag: str, given: list[str]) -> dict[Any, float]:
    try:
        return {name: float(value.replace(",", ".")) for name, value in _pairs(flag, given).items()}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{flag} takes a number after the =, as in {flag} open=2") from None


def _opening(hand: str, bundle: str) -> list[int]:
    import myoedge

    from ..core.control.opening import labels_meaning
    from ..firmware_bridge.hands.maps.gesture_map import join_map
    from ..firmware_bridge.hands.registry import make_hand

    joined = join_map(*make_hand(hand), myoedge.load(bundle).decision)
    return [] if joined.grip.relax else sorted(labels_meaning("open", joined.meanings))


def _describe(result: dict[str, Any], output: str | None) -> list[str]:
    changes, settings = result["changes"], result["settings"]
    earlier = result["history"][: len(result["history"]) - len(changes)]
    rows = [
        [
            str(each["label"]),
            printable(each["name"]),
            f"{each['sensitivity']:g}",
            f"{each['speed']:g}",
            "yes" if each["on"] else "no",
        ]
        for each in settings["gestures"]
        if "on" in each
    ]
    return [
        _listed("Changed before", earlier),
        _listed("Changed", changes),
        table([["Label", "Gesture", "Sensitivity", "Speed", "On"], *rows]) if rows else "",
        facts({name: f"{value:.4g}" for name, value in settings["levels"].items()}),
        _effects(result["before"], result["after"]) if "after" in result else "",
        f"Wrote {output}." if output else "Nothing was written; -o Y.myo saves it." * bool(changes),
    ]


def _listed(heading: str, lines: list[str]) -> str:
    return "\n  ".join([f"{heading}:", *map(printable, lines)]) if lines else ""


def _effects(before: dict[str, Any], after: dict[str, Any]) -> str:
    pairs = list(zip(before["gestures"], after["gestures"], strict=True))
    columns = {
        name: how for name, how in _EFFECTS.items() if any(old[how[0]] is not None for old, _ in pairs)
    }

    def cell(old: dict[str, Any], new: dict[str, Any], key: str, decimals: int) -> str:
        return " -> ".join(dict.fromkeys(number(each[key], decimals) for each in (old, new)))

    rows = [
        [printable(new["name"]), *(cell(old, new, *how) for how in columns.values())] for old, new in pairs
    ]
    return table([["On the recording", *columns], *rows])
