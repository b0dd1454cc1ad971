"""Set up a hand: move each joint with the keyboard, and save its direction and end points.

Take the hand off the wearer first. The result is a hand map, which is a TOML file.
With --gestures, it instead shows what each gesture of a bundle would make the hand do.
"""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from ..core.errors import InputError
from .output import printable, table, warn

EXAMPLE = "myoedge hand pca9685:1 -o hand.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "hand", metavar="HAND", help="the hand, such as ability:/dev/ttyUSB1 or pca9685:1,map=hand.toml"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="MAP",
        help="the map to write or update (default: the one named by map=, or else hand.toml)",
    )
    parser.add_argument(
        "--gestures", metavar="X.myo", help="check the map against this bundle; nothing moves"
    )
    parser.add_argument(
        "--example", choices=("inmoov", "e-nable"), help="write an example map for this kind of hand"
    )


def run(args: argparse.Namespace) -> int:
    if args.gestures:
        return _show_gestures(args.hand, args.gestures)
    if args.example:
        return _write_example(args.example, args.hand, args.output)
    from ..core.outputs import check_output
    from ..edge.runtime.jog import KEYS, jog, keyboard
    from ..firmware_bridge.hands.maps.map_file import MapFile
    from ..firmware_bridge.hands.registry import make_hand

    hand, file = make_hand(args.hand, new_map=True)
    path = args.output or file.path or "hand.toml"
    check_output(path, None, overwrite=True)  # A file that is there must read as a map, below.
    if not file.path:
        file = MapFile(path, may_be_new=True)
        hand.joints = file.joints(hand)
    elif os.path.exists(path) and os.path.realpath(path) != os.path.realpath(file.path):
        raise InputError(f"{path} exists and is another map than {file.path}; name a new file")
    file.with_joints(hand, hand.joints)  # If the map cannot be saved, say so before the jogging.
    print(KEYS, flush=True)
    with keyboard(sys.stdin.fileno()) as read_key:
        joints = jog(hand, read_key, _show)
    if joints is None:
        print("\nNothing was saved.")
        return 1
    file.save_joints(path, hand, joints)
    print(f"Saved. To use it, give the hand the option map={path}")
    return 0


def _write_example(name: str, text: str, output: str | None) -> int:
    from ..core.atomic import replacing
    from ..core.outputs import check_output
    from ..firmware_bridge.hands import maps
    from ..firmware_bridge.hands.registry import make_hand

    hand, file = make_hand(text, new_map=True)
    path = output or file.path or "hand.toml"
    if not (hand.previews or hand.driver("finger").unit == "microseconds"):
        raise InputError(f"the example {name} is for hobby servos; name a hand such as pca9685:1")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already; name a new file with -o")
    check_output(path, None)
    with replacing(path) as new:
        new.write(Path(maps.__file__).with_name(f"{name}.toml").read_bytes())
    print(f"Saved. To find its end points, run: myoedge hand {hand.name},map={path}")
    return 0


def _show(line: str, last: bool) -> None:
    if sys.stdout.isatty():
        print(f"\r\x1b[K{line}", end="\n" * last, flush=True)
    elif last:
        print(line, flush=True)


def _show_gestures(text: str, bundle: str) -> int:
    import myoedge

    from ..core.control.tuning import turned_off
    from ..firmware_bridge.hands.maps.gesture_map import join_map
    from ..firmware_bridge.hands.registry import make_hand

    decision = myoedge.load(bundle).decision
    joined = join_map(*make_hand(text), decision)
    if targets := getattr(decision, "targets", ()):
        ties = [
            [
                joined.joints[tie.joint].name,
                printable(targets[tie.target].name),
                ("position", "velocity")[tie.velocity],
            ]
            for tie in joined.grip.ties
        ]
        print(table([["Joint", "Follows", "As its"], *ties]))
        return 0
    rows = [["Label", "Gesture", "The hand"]]
    for each in decision.classes:
        meaning = joined.meanings.get(each.label, "relax" if joined.grip.relax else "hold")
        meaning = "hold, as it is turned off" if each.label in turned_off(decision) else meaning
        name = printable(each.name)
        rows.append(
            [str(each.label), name, f"close in {meaning}" if meaning in joined.grip_names else meaning]
        )
    print(table(rows))
    if "next grip" in joined.meanings.values():
        print("Grips in turn:", ", ".join(joined.grip_names[: joined.grip.n_cycled]))
    if "switch joint" in joined.meanings.values():
        print("Joints in turn:", ", ".join(["hand", *(joint.name for joint in joined.wrists)]))
    if joined.grip.lock.start:
        print("The hand starts locked.")
    for warning in joined.warnings:
        warn(warning)
    return 0
