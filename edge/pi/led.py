"""An LED from a GPIO pin to ground: steady when ready, blinking slowly when held, and fast at a fault.

While the hand is locked, and otherwise ready, it gives one short flash a second. Two short flashes mean that
the bundle needs recalibrating.
"""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from typing import Any, Self

from ...core.errors import DeviceError
from ...firmware_bridge.buses.gpio import header_chip, import_gpiod
from ..runtime.observer import FitNews, Observer, Report

_BEAT_S = 0.125
_HELD = ("starting", "idle", "waiting", "stopped")
_FRESH_S = 0.5


def is_lit(state: str, beat: int, locked: bool = False, misfit: bool = False) -> bool:
    if state == "ok" and locked:
        return beat % 8 == 0
    if misfit and state in ("ok", "waiting"):
        return beat % 8 in (0, 2)
    return state == "ok" or (beat % 8 < 4 if state in _HELD else beat % 2 == 0)


class Led(Observer):
    """A context manager. It has a thread, so that it blinks while the loop waits for a device, or hangs."""

    def __init__(self, pin: int, chip: str | None) -> None:
        self._pin, self._chip = pin, chip
        self._state, self._told_at, self._closing = "starting", 0.0, threading.Event()
        self._locked = self._poor_fit = self._round_failed = self._in_round = False

    def decided(self, report: Report) -> None:
        self._locked, self._poor_fit = report.locked, report.fit == "poor"
        self._in_round = report.state == "waiting" and report.command == "follow"
        self.ticked(report.state)

    def refitted(self, news: FitNews) -> None:
        self._round_failed = news.round_failed

    def ticked(self, state: str) -> None:
        self._state, self._told_at = state, time.monotonic()

    def __enter__(self) -> Self:
        gpiod = import_gpiod("the LED")
        output = gpiod.LineSettings(direction=gpiod.line.Direction.OUTPUT)
        try:
            chip = self._chip or header_chip(gpiod, "/dev")
            line = gpiod.request_lines(chip, consumer="myoedge", config={self._pin: output})
        except (OSError, ValueError) as error:
            raise DeviceError(f"cannot drive the LED on GPIO {self._pin}: {error}; check --led") from None
        self._thread = threading.Thread(
            target=self._blink, args=(line, gpiod.line.Value), name="led", daemon=True
        )
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(1)

    def _blink(self, line: Any, value: Any) -> None:
        beat = 0
        with suppress(OSError), line:
            while not self._closing.wait(_BEAT_S):
                beat += 1
                hung = self._state == "ok" and time.monotonic() - self._told_at > _FRESH_S
                misfit = (self._poor_fit or self._round_failed) and not self._in_round
                lit = is_lit("stalled" if hung else self._state, beat, self._locked, misfit)
                line.set_value(self._pin, value.ACTIVE if lit else value.INACTIVE)
            line.set_value(self._pin, value.INACTIVE)
