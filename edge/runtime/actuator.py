"""Drives a hand from a thread of its own, so that neither it nor the control loop can hold up the other.

The thread is also the loop's watchdog: if the loop misses its deadline, for whatever reason, the hand is
stopped without it.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...core.control.controller import Decision
from ...core.control.grip import COMMANDS, MAX_STEP_MS, WRIST_COMMANDS, Gripper, GripSettings, Motion
from ...core.errors import MyoedgeError
from ...firmware_bridge.hands.base import LEAVE, Hand
from ...firmware_bridge.hands.maps.gesture_map import HandMap
from .commands import Commands

PERIOD_S = 0.03
"""The longest time between commands. Each decision brings one too."""
MAX_LEAD = 0.1
"""Each step starts no further than this share of the range from the measured position."""
_RETRY_S = 0.25
_STILL = ("stop", "hold")


def _driven_by(command: str, hand_map: HandMap, grip: GripSettings) -> frozenset[int]:
    """The joints that a command moves. The others are left alone."""
    role = None if command in _STILL else WRIST_COMMANDS.get(command, "finger")
    tied = [tie.joint for tie in grip.ties if command == "follow"]
    return frozenset([*tied, *(index for index, joint in enumerate(hand_map.joints) if joint.role == role)])


class Actuator:
    """If not `paced`, there is no thread, and the hand moves at each decision by the signal's own time."""

    def __init__(
        self,
        hand: Hand,
        hand_map: HandMap,
        commands: Commands,
        *,
        paced: bool = True,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.hand, self.map, self._commands, self._clock = hand, hand_map, commands, clock
        self.fault = ""
        """Why the hand cannot be driven now, or nothing."""
        self.timed_out = False
        """Set when the thread has stopped the hand by itself. Whoever deals with that clears it."""
        self.deadline = 0.0
        """The time on the clock after which the last decision is too old to act on."""
        self._gripper, self._lock = Gripper(hand_map.grip), threading.Lock()
        self._own_gripper = self._gripper
        self._last_lock = commands.latest_lock[0]
        if commands.locked is None:
            commands.locked = hand_map.grip.lock.start
        self._gripper.lock(commands.locked)  # A controller that starts again keeps the lock as it was.
        self._motion = self._gripper.step(0)
        self._driven = {command: _driven_by(command, hand_map, hand_map.grip) for command in COMMANDS}
        self._moving: frozenset[int] = frozenset()
        self._thread = threading.Thread(target=self._serve, name="hand", daemon=True) if paced else None
        self._wake, self._sent = threading.Event(), threading.Event()
        self._connected = self._closing = False
        self._last_order = 0
        self._in_release = False  # At the last step. `_motion` is only what the hand has been sent.
        self._measured: list[float] | None = None
        self._stepped_at = self._sensed_at = self._retry_at = 0.0

    def open(self) -> None:
        self._connect()
        if self._thread:
            self._stepped_at = self._clock()
            self._thread.start()

    def close(self) -> None:
        """Stop the hand and disconnect from it."""
        self._closing = True
        self._wake.set()
        if self._thread and self._thread.is_alive():
            self._thread.join(2)
        else:
            self._finish()

    @property
    def motion(self) -> Motion:
        return self._motion

    @property
    def releasing(self) -> bool:
        """Whether a release has been asked for, and is not over."""
        with self._lock:
            number, order = self._commands.latest
            return order == "release" and (number != self._last_order or self._in_release)

    def follow(self, decision: Decision, signal_ms: int = MAX_STEP_MS) -> Motion:
        """Act on a decision at once, and return what the hand is being told."""
        with self._lock:
            self._gripper.intend(decision, signal_ms)
            if self._thread:
                motion = self._step(0, None, self._clock())
                self._sent.clear()
                self._wake.set()
                return motion
        self._tick(decision.time_s)
        return self._motion

    def use_grip(self, settings: GripSettings | None) -> None:
        """Move by other settings, or with None by the map's again. A release and the lock carry over."""
        gripper = Gripper(settings) if settings else self._own_gripper
        driven = _driven_by("follow", self.map, settings or self.map.grip)
        with self._lock:
            gripper.halt()
            gripper.lock(self._gripper.locked)
            gripper.release(self._in_release)
            self._motion = gripper.step(0, self._motion.position)
            self._gripper, self._driven["follow"] = gripper, driven

    def describe(self, motion: Motion) -> dict[str, Any]:
        """The hand's fields of a `Report`."""
        fingers, selected = len(self.map.fingers), self._gripper.selected
        return {
            "command": motion.command,
            "grip": self.map.grip_names[motion.grip],
            "joints": motion.position[:fingers],
            "wrist": [2 * at - 1 for at in motion.position[fingers:]],
            "locked": self._gripper.locked,
            "selected": self.map.joints[selected].name if selected else None,
        }

    def wait_until_sent(self) -> None:
        """Yield the GIL to the hand's thread until it has sent the decision, for at most 1 ms."""
        if self._thread:
            self._sent.wait(0.001)

    def _serve(self) -> None:
        try:
            while not self._closing:
                urgent = self._wake.is_set()
                self._wake.clear()
                began = self._clock()
                self._tick(began, urgent)
                self._sent.set()
                due = min(began + PERIOD_S, self.deadline if self.deadline > began else began + PERIOD_S)
                self._wake.wait(max(0.001, due - self._clock()))
        finally:
            self.fault = self.fault or "the hand's driver has ended"
            self._finish()

    def _tick(self, now: float, urgent: bool = False) -> None:
        try:
            if not self._connected:
                if now < self._retry_at:
                    return
                self._connect()
            self._drive(now, urgent)
        except Exception as error:  # Even after a driver's own mistake, a release must still work.
            expected = isinstance(error, MyoedgeError | OSError)
            self.fault = str(error) if expected else f"the driver of {self.hand.name} failed: {error!r}"
            self._retry_at = now + _RETRY_S
            self._park()
            with self._lock:
                self._gripper.halt()
                self._motion = self._motion._replace(command="stop")

    def _drive(self, now: float, urgent: bool) -> None:
        hand = self.hand
        # A new decision does not wait for another reading, which on some hands takes milliseconds.
        if not urgent or now - self._sensed_at > 2 * PERIOD_S:
            self._measured, self._sensed_at = hand.sense(), now
            self.fault = hand.fault
        measured = None
        if (places := self._measured) and not hand.silent:
            measured = [joint.fraction(place) for joint, place in zip(hand.joints, places, strict=True)]
        elapsed_ms = max(1, round((now - self._stepped_at) * 1000))
        self._stepped_at = now
        with self._lock:
            self._motion = motion = self._step(elapsed_ms, measured, now)
        self._send(motion)

    def _send(self, motion: Motion) -> None:
        hand, before, self._moving = self.hand, self._moving, self._driven[motion.command]
        if motion.command in _STILL:
            hand.stop(motion.command)
            return
        if before - self._moving:
            hand.stop("hold")  # A joint that is left alone would go on to its last target.
        targets = [
            joint.place(at) if index in self._moving or not hand.moves_singly else LEAVE
            for index, (joint, at) in enumerate(zip(hand.joints, motion.position, strict=True))
        ]
        hand.move(motion.command, targets)

    def _step(self, elapsed_ms: int, measured: list[float] | None, now: float) -> Motion:
        commands, gripper = self._commands, self._gripper
        number, order = commands.latest
        if number != self._last_order:
            self._last_order = number
            gripper.release(order == "release")
        number, locking = commands.latest_lock
        if number != self._last_lock:
            self._last_lock = number
            gripper.lock(locking)
        if commands.ending:
            gripper.release(False)
        if self._thread and now >= self.deadline > 0:
            self.timed_out, self.deadline = True, 0.0
        if self.fault or commands.stopped or commands.ending or (self._thread and not self.deadline):
            gripper.halt()
        if measured:
            for index in self._driven[self._motion.command]:
                target, at = self._motion.position[index], measured[index]
                measured[index] = min(max(target, at - MAX_LEAD), at + MAX_LEAD)
        motion = gripper.step(elapsed_ms, measured, self.hand.silent or not self.hand.answering)
        self._in_release = motion.command == "release"
        if commands.latest_lock[0] == number:
            commands.locked = gripper.locked
        return motion

    def _connect(self) -> None:
        try:
            self.hand.open()
        except BaseException:
            self.hand.close()
            raise
        self._connected = True

    def _finish(self) -> None:
        """Do any pending back-off now, since servos keep their last pulses after the process has ended."""
        if self.releasing:
            self._commands.cut_short = self._commands.latest
        with suppress(Exception), self._lock:
            self._gripper.release(False)
            self._gripper.halt()
            for _ in range(0, self.map.grip.settle_ms, MAX_STEP_MS):
                if (motion := self._gripper.step(MAX_STEP_MS)).command == "back_off" and self._connected:
                    self._send(motion)
        self._park()

    def _park(self) -> None:
        connected, self._connected = self._connected, False
        if connected:
            self.hand.park()
