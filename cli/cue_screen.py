"""`record` at a terminal: shows each cue, and turns keys and signals into orders."""

from __future__ import annotations

import math
import os
import select
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..edge.record.recorder import TIMED, Prompt
from ..edge.runtime.line_writer import LineWriter
from .output import printable

KEYS = "Space pauses and resumes, r takes the last one again, q finishes."
_BAR = 24
_ORDERS = {"r": "retake", "k": "keep", "q": "finish"}
_ANSWERS = {"y": "retake", "\n": "retake", "n": "keep"}


def has_keys() -> bool:
    return os.name == "posix" and sys.stdin is not None and sys.stdin.isatty()


class CueScreen:
    """Prints from another thread, so that a stuck terminal costs no samples."""

    def __init__(self, orders: deque[str]) -> None:
        self._orders, self._lines, self._keys = orders, LineWriter(sys.stderr), has_keys()
        self._redraws = sys.stderr.isatty()
        self._step: tuple[object, ...] = ()
        self._line = ""

    def show(self, prompt: Prompt) -> None:
        step, line = (prompt.phase, prompt.done, prompt.note, prompt.activity), printable(_words(prompt))
        if not self._step and self._keys:
            self._lines.put(KEYS)
        if self._redraws and prompt.phase in TIMED:
            line = f"{line}  {math.ceil(prompt.left_s)} s"
        if self._redraws and prompt.effort is not None:
            line = f"{line}  [{'#' * round(_BAR * prompt.effort):<{_BAR}}]"
        if step != self._step:
            self._lines.put(f"\x1b[1;7m {line} \x1b[0m" if self._redraws and prompt.phase == "hold" else line)
        elif line != self._line:
            self._lines.put(
                "\x1b[A\x1b[K" + (f"\x1b[1;7m {line} \x1b[0m" if prompt.phase == "hold" else line)
            )
        self._step, self._line = step, line
        if self._keys and select.select([sys.stdin], [], [], 0)[0]:
            self._pressed(os.read(sys.stdin.fileno(), 1).decode("latin-1").lower() or "q", prompt)

    def _pressed(self, key: str, prompt: Prompt) -> None:
        orders = _ORDERS | (_ANSWERS if prompt.phase == "asking" else {})
        orders |= dict.fromkeys(" p", "resume" if prompt.phase == "paused" else "pause")
        if key in orders:
            self._orders.append(orders[key])

    @contextmanager
    def listening(self) -> Iterator[None]:
        with ExitStack() as stack:
            stack.callback(self._lines.close)
            stack.callback(self._lines.wait, 0, 1.0)
            if self._keys:
                import termios
                import tty

                stack.callback(termios.tcsetattr, sys.stdin, termios.TCSANOW, termios.tcgetattr(sys.stdin))
                tty.setcbreak(sys.stdin)
            if threading.current_thread() is threading.main_thread():
                for name in ("SIGINT", "SIGTERM", "SIGHUP"):
                    if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
                        stack.callback(signal.signal, number, signal.signal(number, self._signalled))
            yield

    def _signalled(self, *_: object) -> None:
        if not self._step:  # Still connecting, so there is nothing to finish.
            raise KeyboardInterrupt
        self._orders.append("finish")


def _words(prompt: Prompt) -> str:
    count = f"[{min(prompt.done + 1, prompt.total)}/{prompt.total}]"
    position = prompt.position and f"; {prompt.position}"
    if prompt.phase == "asking":
        return f"{prompt.gesture} {prompt.repetition}: {prompt.note}. Take it again? [Y/n]"
    if prompt.phase == "paused":
        return f"Paused: {prompt.note}." if prompt.note else "Paused. Space resumes."
    if prompt.phase == "hold":
        how = ", up and down with the bar" if prompt.moving else ", from gentle to firm" * bool(prompt.effort)
        return f"{count} {prompt.gesture.upper()}{how}{position}"
    if prompt.phase == "everyday":
        return f"Make none of the gestures, and {prompt.activity}"
    if prompt.phase == "free":
        return "Recording"
    return (
        f"{count} rest"
        + (prompt.gesture and f", then {prompt.gesture}{position}")
        + (prompt.note and f" ({prompt.note})")
    )
