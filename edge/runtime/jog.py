"""Move a hand's joints one at a time by keys, to find each one's end points."""

from __future__ import annotations

import math
import os
import select
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...core.errors import DeviceError, InputError
from ...firmware_bridge.hands.base import Hand, Joint
from .actuator import PERIOD_S

KEYS = "Arrows or - and +: move.  o: open here.  c: closed here.  Enter: next joint.  q: quit unsaved."
_STEP = 0.01  # A share of a joint's range. One key press moves it two steps.
_PATIENCE = 10  # Periods in which a joint may catch up before the hand is stopped.
_ENDS = {
    "finger": "open {:g}, closed {:g}",
    "rotation": "supinated (o) {:g}, pronated (c) {:g}",
    "flexion": "extended (o) {:g}, flexed (c) {:g}",
}
_ARROWS = {b"\x1b[A": b"+", b"\x1b[C": b"+", b"\x1b[B": b"-", b"\x1b[D": b"-"}

ReadKey = Callable[[float], str | None]
"""Waits up to that many seconds. Gives one key, None if there was none, or "" at the end of input."""


def jog(hand: Hand, read_key: ReadKey, show: Callable[[str, bool], None]) -> list[Joint] | None:
    """Return the joints with the end points that were marked, or None if the user quit.

    `show` gets a line, and whether that is the joint's last.
    """
    try:
        hand.open()
        # Servos that have had no pulse yet could be anywhere. They go to their starts at the first move.
        targets = _places(hand, [joint.start for joint in hand.joints])
        joints = []
        for index in range(len(hand.joints)):
            if not (joint := _jog_joint(hand, index, targets, read_key, show)):
                return None
            joints.append(joint)
        return joints
    finally:
        hand.park()


def _places(hand: Hand, presumed: list[float]) -> list[float]:
    pairs = zip(hand.sense() or presumed, presumed, strict=True)
    return [guess if math.isnan(place) else place for place, guess in pairs]


def _jog_joint(
    hand: Hand, index: int, targets: list[float], read_key: ReadKey, show: Callable[[str, bool], None]
) -> Joint | None:
    joint = hand.joints[index]
    low, high = hand.reach(joint)
    step, moving, shown, note = _STEP * (high - low), 0, "", ""
    while True:
        key = read_key(PERIOD_S)
        at = _places(hand, targets)[index]
        if hand.fault:
            raise DeviceError(f"{hand.fault}; check its power and its cable")
        if key in ("+", "=", "-", "_"):
            # The target stays near the joint, so that keys cannot wind it up against an end stop.
            wanted = targets[index] + (2 * step if key in "+=" else -2 * step)
            targets[index], moving = min(max(wanted, at - 10 * step, low), at + 10 * step, high), _PATIENCE
        elif key in ("o", "c"):
            place = min(max(round(at), low), high)
            joint, note = replace(joint, open=place) if key == "o" else replace(joint, closed=place), ""
        elif key in ("q", ""):
            return None
        if moving := max(0, moving - 1):
            hand.move("jog", targets)
        else:
            hand.stop("stop")
        done = key in ("\n", "n")
        if done and abs(joint.closed - joint.open) < 5 * step:
            done, note = False, "  Open and closed are too close together."
        ends = _ENDS[joint.role].format(joint.open, joint.closed)
        line = f"{joint.name}: at {at:.0f}, {ends} {hand.driver(joint.role).unit}.{note}"
        if done or line != shown:
            show(shown := line, done)
        if done:
            return joint


@contextmanager
def keyboard(descriptor: int) -> Iterator[ReadKey]:
    """Keys from a terminal as they are pressed, or from a pipe."""
    if os.name != "posix":
        raise InputError("jogging needs Linux or macOS; write the joints' end points into the map instead")
    import termios
    import tty

    pending = b""

    def read_key(timeout: float) -> str | None:
        nonlocal pending
        # Keys that were typed ahead are paced like any others.
        if select.select([] if pending else [descriptor], [], [], timeout)[0]:
            if not (pending := os.read(descriptor, 4096)):
                return ""
            for arrow, sign in _ARROWS.items():
                pending = pending.replace(arrow, sign)
        key, pending = pending[:1], pending[1:]
        return key.decode("latin-1").lower() or None

    before = termios.tcgetattr(descriptor) if os.isatty(descriptor) else None
    try:
        if before:
            tty.setcbreak(descriptor)
        yield read_key
    finally:
        if before:
            termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)
