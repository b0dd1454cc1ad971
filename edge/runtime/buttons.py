"""Buttons for release, stop, lock and recalibration, each wired from a GPIO pin to ground."""

from __future__ import annotations

import math
import threading
import time
from datetime import timedelta
from typing import Any, Self

from ...core.errors import DeviceError, InputError
from ...firmware_bridge.buses.gpio import header_chip, import_gpiod
from ...firmware_bridge.errors import PortLost
from .commands import Commands

RESUME_S = 2.0
"""How long the stop button must be held to resume. So a second press in a fright does not resume."""

LONG_PRESS_S, DOUBLE_PRESS_S = 2.0, 1.0
"""The calibrate button starts a round if held this long, and reverts if pressed twice within this long."""


class Buttons:
    """A context manager. `release`, `stop`, `lock` and `calibrate` are GPIO numbers, or None."""

    def __init__(
        self,
        commands: Commands,
        release: int | None,
        stop: int | None,
        chip: str | None,
        lock: int | None = None,
        calibrate: int | None = None,
    ) -> None:
        self._commands, self._stop, self._lock, self._chip = commands, stop, lock, chip
        self._pins = tuple(pin for pin in (release, stop, lock, calibrate) if pin is not None)
        if len(set(self._pins)) < len(self._pins) or not all(0 <= pin < 1024 for pin in self._pins):
            raise InputError("each button needs a GPIO number of its own, from 0 to 1023")
        self._calibrate, self._closing = calibrate, False
        self._down_at: float | None = None
        self._tapped_at = -math.inf

    def __enter__(self) -> Self:
        gpiod = import_gpiod("a button")
        settings = gpiod.LineSettings(
            direction=gpiod.line.Direction.INPUT,
            edge_detection=gpiod.line.Edge.BOTH,
            bias=gpiod.line.Bias.PULL_UP,
            debounce_period=timedelta(milliseconds=10),
        )
        try:
            chip = self._chip or header_chip(gpiod, "/dev")
            lines = gpiod.request_lines(chip, consumer="myoedge", config={self._pins: settings})
        except PortLost:
            raise DeviceError(
                "no GPIO chip here is a Raspberry Pi's header; name one with --gpio-chip"
            ) from None
        except (OSError, ValueError) as error:
            raise DeviceError(
                f"cannot watch the buttons: {error}; check the pins, or run `myoedge doctor`"
            ) from None
        self._press = gpiod.EdgeEvent.Type.FALLING_EDGE
        self._thread = threading.Thread(target=self._serve, args=(lines,), name="buttons", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._thread.join(1)

    def _serve(self, lines: Any) -> None:
        commands, resume_at = self._commands, None
        try:
            while not self._closing:
                for event in lines.read_edge_events() if lines.wait_edge_events(0.1) else ():
                    pressed = event.event_type == self._press
                    if event.line_offset == self._stop:
                        resume_at = time.monotonic() + RESUME_S if pressed and commands.stopped else None
                    if event.line_offset == self._calibrate:
                        self._calibrate_changed(pressed)
                    elif pressed and event.line_offset == self._lock:
                        (commands.unlock if commands.locked else commands.lock)()
                    elif pressed:
                        (commands.stop if event.line_offset == self._stop else commands.release)()
                if resume_at and time.monotonic() >= resume_at:
                    commands.resume()
                    resume_at = None
                if self._down_at is not None and time.monotonic() >= self._down_at + LONG_PRESS_S:
                    commands.recalibrate()
                    self._down_at = None
        except OSError:
            commands.stop()  # The wearer counts on these buttons.
        finally:
            lines.release()

    def _calibrate_changed(self, pressed: bool) -> None:
        now, was_down = time.monotonic(), self._down_at is not None
        self._down_at = now if pressed else None
        if was_down and not pressed:
            twice = now - self._tapped_at <= DOUBLE_PRESS_S
            self._tapped_at = -math.inf if twice else now
            if twice:
                self._commands.revert()
