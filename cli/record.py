"""Record a wearer's gestures, with cues on the screen and a check of each repetition.

With --seconds, it records the signal with no cues.
Ctrl-C finishes early, and the file keeps all that was recorded.
"""

from __future__ import annotations

import argparse
import dataclasses
from collections import deque
from datetime import datetime
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from .output import add_json_option, print_json, printable, warn

if TYPE_CHECKING:
    from ..edge.record.options import RecordOptions

EXAMPLE = "myoedge record --source myo:/dev/ttyACM0 -o P01-1.db --person P01 --gestures open,close,pinch"
_CUE_FLAGS = {
    "gestures": "gestures", "reps": "reps", "hold_s": "hold", "rest_s": "rest", "retake": "retake",
    "positions": "positions", "everyday_s": "everyday",
}  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source", help="the EMG source, such as sim, myo:/dev/ttyACM0 or mcp3008:0.0,channels=2,rate=1000"
    )
    parser.add_argument("-o", "--output", required=True, metavar="R.db", help="the recording to write")
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
    parser.add_argument("--seconds", type=float, metavar="S", help="record for this long, with no cues")
    parser.add_argument(
        "--on", default="local", metavar="TARGET", help="record on a Pi instead, such as ssh:pi@hand.local"
    )
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="the sampling rate, for a source that does not state it"
    )
    parser.add_argument("--channels", metavar="1-8", help="the channels to keep, counted from 1")
    parser.add_argument(
        "--fast", action="store_true", help="read sim or a file as fast as possible, not in real time"
    )
    parser.add_argument("--shown-as", help=argparse.SUPPRESS)  # The file's name on the laptop, for --on.
    add_json_option(parser)

    add = parser.add_argument_group("cues").add_argument
    add(
        "--gestures",
        help="the gestures' names, or how many gestures (default: open,close,pinch,point,flexion,extension)",
    )
    add(
        "--for",
        dest="bundle",
        metavar="X.myo",
        help="record one repetition of each of this bundle's gestures, for `calibrate`",
    )
    add("--reps", type=int, metavar="N", help="repetitions of each gesture (default: 4)")
    add("--hold", dest="hold_s", type=float, metavar="S", help="seconds to hold each gesture (default: 5)")
    add(
        "--rest", dest="rest_s", type=float, metavar="S", help="seconds of rest between gestures (default: 3)"
    )
    add("--shuffle", action="store_true", help="cue the gestures in a different order in each round")
    add(
        "--rising", action="store_true", help="cue each gesture with an effort that rises from gentle to firm"
    )
    add("--moving", action="store_true", help="cue an effort that rises and falls, for `build --targets cue`")
    add(
        "--positions",
        metavar="N",
        help="cue every gesture in up to 3 arm positions; give how many, or their names",
    )
    add(
        "--everyday",
        dest="everyday_s",
        type=float,
        metavar="SECONDS",
        help="then record this much everyday activity, such as 120, so that the hand learns to keep still",
    )
    add(
        "--retake",
        choices=("ask", "auto", "never"),
        help="whether to record a doubtful repetition again (default: ask at a terminal, otherwise never)",
    )
    add("--no-check", dest="check", action="store_false", help="start even if the signal looks bad")

    add = parser.add_argument_group("details to save in the file").add_argument
    add("--person", "--participant", metavar="CODE", help="a participant code, not a name")
    add("--visit", help="the visit's number or name (default: the file's name)")
    add("--arm", choices=("left", "right"), help="the arm that wears the electrodes")
    add("--position", help="the arm's position, such as 'on the table'")
    add("--notes", help="any other notes")
    add("--date", help="the date, such as 2031-05-24T14:30, if this computer's clock is wrong")


def run(args: argparse.Namespace) -> int:
    import myoedge

    from ..edge.record.options import RecordOptions
    from ..recordings.store.writer import check_new
    from .cue_screen import CueScreen, has_keys

    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(RecordOptions)}
    given = {name: value for name, value in given.items() if value is not None}
    if args.seconds is not None and (cues := [flag for name, flag in _CUE_FLAGS.items() if name in given]):
        raise InputError(f"--seconds records without cues, so --{cues[0]} does not apply; leave one out")
    if args.retake == "ask" and not has_keys():
        raise InputError("--retake ask needs a terminal to ask at; give auto or never")
    bundle = myoedge.load(args.bundle) if args.bundle else None
    if bundle:
        moves = {c.label: c.name for c in bundle.decision.classes if c.label != bundle.decision.rest_label}
        given = {"gestures": moves, "reps": 1} | given
    options = RecordOptions(**{"retake": "ask" if has_keys() else "never"} | given)
    check_new(args.output, args.overwrite, [args.bundle])
    if args.on != "local":
        return _on_pi(args, options, has_keys())
    if args.source is None:
        raise InputError("say what to record with --source, such as --source sim")

    orders: deque[str] = deque()
    screen = CueScreen(orders)
    with screen.listening():
        result = myoedge.record(
            args.source, args.output, options, fast=args.fast, show=screen.show, orders=orders,
            read_options=myoedge.ReadOptions(rate_hz=args.rate, channels=args.channels),
            wanted=bundle.signal if bundle else None,
        )  # fmt: skip
    if args.json:
        print_json(result)
    else:
        print(_describe(result, args.shown_as or args.output), flush=True)
    for flagged in result["flagged"]:
        warn(printable("{gesture}:{repetition} is doubtful ({flag})".format(**flagged)))
    for warning in result["warnings"]:
        warn(warning)
    return 0


def _on_pi(args: argparse.Namespace, options: RecordOptions, terminal: bool) -> int:
    from ..core.atomic import sole_writer
    from ..edge.pi.record import record_on

    flags = {name: getattr(args, name) for name in ("seconds", "rate", "channels")}
    flags |= {
        name: getattr(options, name) or None for name in ("person", "visit", "arm", "position", "notes")
    }
    if options.seconds is None:
        flags |= {flag: getattr(options, name) for name, flag in _CUE_FLAGS.items()}
        flags["gestures"] = ",".join(options.names().values())
        flags |= {
            "positions": ",".join(options.position_names()) or None,
            "everyday": options.everyday_s or None,
        }
    # A Pi with no network has the wrong date.
    flags["date"] = options.date or datetime.now().astimezone().isoformat(timespec="seconds")
    flags["shown-as"] = args.output
    switches = {"shuffle": args.shuffle, "no-check": not args.check, "fast": args.fast, "json": args.json}
    switches |= {"rising": args.rising, "moving": args.moving}
    arguments = [f"--{flag}={value}" for flag, value in flags.items() if value is not None]
    arguments += [f"--{flag}" for flag, on in switches.items() if on]
    with sole_writer(args.output):
        return record_on(args.on, arguments, args.output, source=args.source, terminal=terminal)


def _describe(result: dict[str, Any], name: str) -> str:
    parts = [
        f"{result['samples']:,} samples of {result['channels']} channels in {result['seconds']:.1f} s",
        result["planned"] and f"{result['cues']} of {result['planned']} cues",
        result["everyday_seconds"] and f"{result['everyday_seconds']:.0f} s of everyday activity",
        result["retaken"] and f"{result['retaken']} taken again",
        result["dropped"] and f"{result['dropped']:,} samples lost",
    ]
    return f"Wrote {name}: {'; '.join(filter(None, parts))}."
