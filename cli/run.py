"""Run a bundle on a live or replayed signal, and drive a hand.

The hand stops if the signal, the model or the hand itself fails, and when this command ends.
From another terminal you can use `myoedge stop`, `resume`, `release`, `lock`, `unlock` and `revert`.
"""

from __future__ import annotations

import argparse
import os
import sys
from contextlib import ExitStack, closing
from typing import Any

from ..core.errors import InputError
from ..edge.runtime.startup import starting
from .data_options import add_data_options, read_options
from .orders import add_control_option

EXAMPLE = "myoedge run mine.myo --source myo:/dev/ttyACM0 --hand ability:/dev/ttyUSB1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bundle", metavar="X.myo", help="the bundle to run")
    parser.add_argument(
        "--source", required=True, help="the EMG source, such as sim, file:S1.mat or cyton:/dev/ttyUSB0"
    )
    parser.add_argument(
        "--hand", help="the hand, such as sim, ability:/dev/ttyUSB1 or pca9685:1,map=hand.toml"
    )
    parser.add_argument(
        "--fast", action="store_true", help="replay as fast as possible, and never drop a line of output"
    )
    parser.add_argument("--seconds", type=float, metavar="S", help="end after this much signal")
    parser.add_argument("--jsonl", action="store_true", help="print each decision as a line of JSON")
    parser.add_argument("--record", metavar="R.db", help="save the samples and decisions, for exact replay")
    parser.add_argument("--overwrite", action="store_true", help="let --record replace a file")
    parser.add_argument("--usage", metavar="FILE", help="add to this log of use, for `myoedge usage`")
    add = parser.add_argument_group("recalibration while it runs").add_argument
    add(
        "--adapt",
        action="store_true",
        help="correct for the armband's rotation and gains during ordinary use",
    )
    add(
        "--calibrate-button",
        type=int,
        metavar="GPIO",
        help="a button on this pin: hold it for 2 s, then copy each gesture that the hand shows; "
        "press it twice to undo the last recalibration",
    )
    add(
        "--fits", metavar="FOLDER", help="save each fit (a recalibrated bundle) here, and start from the last"
    )
    safety = parser.add_argument_group("safety")
    safety.add_argument(
        "--release-button", type=int, metavar="GPIO", help="a button from this pin to ground opens the hand"
    )
    safety.add_argument(
        "--stop-button",
        type=int,
        metavar="GPIO",
        help="a button on this pin stops the hand; to resume, press it again for 2 s",
    )
    safety.add_argument(
        "--lock-button", type=int, metavar="GPIO", help="a button on this pin locks and unlocks the hand"
    )
    safety.add_argument(
        "--gpio-chip",
        metavar="PATH",
        help="the GPIO chip of those pins (default: that of a Raspberry Pi's header)",
    )
    safety.add_argument(
        "--stall-ms",
        type=float,
        metavar="MS",
        help="stop the hand after this long with no sample (default: 65)",
    )
    safety.add_argument(
        "--force", action="store_true", help="drive a real hand even if the bundle's verdict is unusable"
    )
    add_control_option(safety)
    add_data_options(parser)


def run(args: argparse.Namespace) -> int:
    with starting():
        from ..edge.runtime.commands import Commands
        from ..edge.runtime.observer import Observer
        from ..edge.runtime.remote import Listener
        from ..edge.runtime.run import run as control
        from .printer import Printer

    rounds = args.calibrate_button is not None
    if rounds and not args.hand:
        raise InputError("--calibrate-button needs a hand to show the gestures; name one with --hand")
    if args.record and (args.adapt or rounds or args.fits):
        raise InputError(
            "--record is for an exact replay, so the bundle must not change; "
            "leave out --adapt, --calibrate-button and --fits"
        )
    commands = Commands()
    printer = Printer(
        sys.stdout, sys.stderr, commands, jsonl=args.jsonl, lossless=args.fast, essential=not args.hand
    )
    with closing(printer), ExitStack() as stack:
        observers: list[Observer] = [printer]
        recorder = None
        if args.record:
            from ..edge.record.use import UseRecorder
            from ..recordings.store.writer import check_new

            check_new(args.record, args.overwrite, _inputs(args))
            observers.append(
                recorder := UseRecorder(args.record, overwrite=args.overwrite, lossless=args.fast)
            )
        if args.usage:
            from ..edge.usage.log_file import check_log
            from ..edge.usage.logger import UsageLogger

            check_log(args.usage)
            observers.append(UsageLogger(args.usage, printer.warned))
        if args.control or (os.name == "posix" and (args.hand or not args.fast)):
            observers.append(
                stack.enter_context(Listener(commands, args.control, args.hand or "", printer.warned))
            )
        if {args.release_button, args.stop_button, args.lock_button, args.calibrate_button} != {None}:
            from ..edge.runtime.buttons import Buttons

            buttons = Buttons(
                commands, args.release_button, args.stop_button, args.gpio_chip, args.lock_button,
                args.calibrate_button,
            )  # fmt: skip
            stack.enter_context(buttons)
        result = control(
            args.bundle, args.source, args.hand, read_options=read_options(args), fast=args.fast,
            seconds=args.seconds, stall_ms=args.stall_ms, commands=commands, observers=observers,
            force=args.force, adapt=args.adapt, rounds=rounds, fits=args.fits,
        )  # fmt: skip
        printer.flush()
        if args.fast and (error := printer.out.error) and not isinstance(error, BrokenPipeError):
            printer.say(f"error: cannot write the decisions: {error.strerror}")
            return 1
        if not args.jsonl or result["lost"] or result["dropped"] or (printer.out.dropped and not args.fast):
            printer.say(_summary(result, printer.out.dropped))
        if failure := (recorder and recorder.error) or (not commands.ending and result["fault"]):
            printer.say(f"error: {failure}")
            return 1
    return 0


def _inputs(args: argparse.Namespace) -> list[object]:
    from ..firmware_bridge.address import Address
    from ..firmware_bridge.sources.registry import source_files

    hand_map = args.hand and os.path.expanduser(Address(args.hand, "hand").text("map", ""))
    return [args.bundle, hand_map, *source_files(args.source, read_options(args))]


def _summary(result: dict[str, Any], unwritten: int) -> str:
    states = ", ".join(f"{count:,} {state}" for state, count in result["states"].items() if state != "ok")
    parts = [
        f"{result['decisions']:,} decisions in {result['seconds']:.1f} s of signal"
        + (states and f" ({states})"),
        result["rate_hz"] and f"{result['rate_hz']:.1f} samples a second",
        result["jitter_us"] and f"jitter {result['jitter_us']:.0f} us",
        result["lost"] and f"{result['lost']:,} samples lost",
        result["dropped"] and f"{result['dropped']:,} stale samples dropped",
        unwritten and f"{unwritten:,} lines not written",
    ]
    return "; ".join(part for part in parts if part) + "."
