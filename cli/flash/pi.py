"""The flags and the report of `flash` for a Raspberry Pi."""

from __future__ import annotations

import argparse
import shlex
from typing import Any

from ...core.errors import InputError
from ..output import facts, fail, print_json, printable, progress_line, warn

_PASSED_ON = (
    "source", "hand", "led", "release_button", "stop_button", "gpio_chip", "stall_ms", "console", "hotspot",
    "listen", "os", "arch", "force", "keep", "rollback", "dry_run", "usage", "lock_button",
    "adapt", "calibrate_button",
)  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for a Raspberry Pi").add_argument
    add(
        "--source",
        help="the EMG source, such as mcp3008:0.0,channels=1-2,rate=1000; "
        "without it, the Pi keeps its settings",
    )
    add("--hand", help="the hand, such as pca9685:1,map=hand.toml or ability:/dev/ttyUSB0")
    add(
        "--led",
        type=int,
        metavar="GPIO",
        help="an LED on this pin shows the state: ready, locked, fault, or in need of recalibration",
    )
    add("--release-button", type=int, metavar="GPIO", help="a button from this pin to ground opens the hand")
    add("--stop-button", type=int, metavar="GPIO", help="a button on this pin stops the hand")
    add("--lock-button", type=int, metavar="GPIO", help="a button on this pin locks and unlocks the hand")
    add(
        "--calibrate-button",
        type=int,
        metavar="GPIO",
        help="a button on this pin, held for 2 s, starts a recalibration",
    )
    add("--gpio-chip", metavar="PATH", help="the GPIO chip of those pins (default: that of the Pi's header)")
    add(
        "--stall-ms",
        type=float,
        metavar="MS",
        help="stop the hand after this long with no sample, as for `run`",
    )
    add("--console", action="store_true", help="serve the console's web page, and run the controller from it")
    add(
        "--hotspot",
        action="store_true",
        help="like --console, and the Pi starts its own Wi-Fi network if it finds no known one",
    )
    add("--listen", metavar="IP:PORT", help="where the console listens (default: 0.0.0.0:8080)")
    add("--usage", action="store_true", help="keep a log of use, for `myoedge usage`")
    add(
        "--adapt",
        action="store_true",
        help="correct for the armband's rotation and gains during ordinary use",
    )
    add("--os", metavar="RELEASE", help="the Pi's system: bookworm or trixie (default: detected)")
    add("--arch", help="the Pi's architecture: aarch64 or armv7l (default: detected; aarch64 for an SD card)")
    add("--keep", action="store_true", help="do not roll back if the source or the hand does not answer yet")
    add("--rollback", action="store_true", help="go back to what was installed before")


def run(args: argparse.Namespace) -> int:
    from ...edge.flash import flash

    with progress_line() as progress:
        options = {name: getattr(args, name) for name in _PASSED_ON}
        result = flash(args.bundle, args.target, **options, progress=progress)
    if args.json:
        print_json(result)
    else:
        print(f"{_facts(result)}\n\n{printable(_verdict(result, args))}", flush=True)
        if "console" in result:
            from ..console import show_link

            try:
                show_link(result.get("hotspot", result)["console"])
            except InputError as error:  # The Pi has the console's libraries, and this computer need not.
                warn(f"there is no QR code: {error}")
    for warning in result["warnings"]:
        warn(printable(warning))
    if result["fault"]:
        (warn if args.keep else fail)(printable(f"{result['fault']}. It is installed, and keeps trying."))
    return 1 if result["fault"] and not args.keep else 0


def describe_device(device: dict[str, Any]) -> str:
    system = f"{device['os']} {device['arch']}" + (", emulated" if device.get("emulated") else "")
    return ", ".join(filter(None, [device.get("board"), system]))


def _facts(result: dict[str, Any]) -> str:
    size, sent, hotspot = result.get("payload_bytes"), result.get("sent_bytes"), result.get("hotspot")
    return facts(
        {
            "Pi": describe_device(result.get("device", result)),
            "Release": result["release"],
            "Replaces": result.get("previous"),
            "Bundle": size and (result["model"] or "none"),
            "Source": result.get("source"),
            "Hand": size and (result["hand"] or "none"),
            "Turns on": " and ".join(map(str.upper, result.get("interfaces", ()))),
            "Payload": size
            and f"{size / 1e6:.1f} MB" + (f", of which {sent / 1e6:.2f} are new" if sent else ""),
            "Edits": ", ".join(result.get("edited", ())),
            "Controller": result.get("state"),
            "Console": result.get("console"),
            "Hotspot": hotspot and f"{hotspot['name']}, with the password {hotspot['password']}",
        }
    )


def _verdict(result: dict[str, Any], args: argparse.Namespace) -> str:
    if result["dry_run"]:
        return "This was a dry run: nothing was changed."
    if "log" in result:
        return f"Eject the card and start the Pi. It installs in a few minutes, and logs to {result['log']}"
    if args.rollback:
        return "Rolled back. To undo that, roll back again."
    if result["model"] or "console" in result:
        return "Installed. It starts at power-on."
    return f"Installed. Now record the wearer: myoedge record --on {shlex.quote(args.target)} -o mine.db"
