"""The observer that prints a run: a JSON line for each decision, or a line of words for each change."""

from __future__ import annotations

import json
from typing import TextIO

from ..core.bundle import Bundle
from ..core.control.regression import Target, targets_of
from ..edge.runtime.commands import Commands
from ..edge.runtime.line_writer import BACKLOG, LineWriter
from ..edge.runtime.observer import FitNews, Observer, Report
from ..firmware_bridge.sources.base import Source
from .output import printable

_PARTING_S = 0.5
_TARGETS_EVERY_S = 0.25
_LAST_WORDS_S = 3.0  # An error's message is worth more of a wait than decisions are.


def json_line(report: Report) -> str:
    line = {
        "sample": report.sample,
        "time_s": round(report.time_s, 6),
        "raw": report.raw,
        "confidence": round(report.confidence, 4),
        "gesture": report.gesture,
        "speed": round(report.speed, 4),
        "state": report.state,
        "unknown": report.unknown,
        "locked": report.locked,
        "fit": report.fit,
        "ignored_channels": report.ignored_channels,
    }
    extra: dict[str, object] = {"reason": report.reason} if report.reason else {}
    if report.targets:
        extra["targets"] = [float(f"{value:.6g}") for value in report.targets]
    if report.joints is not None:
        joints = [round(position, 3) for position in report.joints]
        extra |= {"command": report.command, "grip": report.grip, "joints": joints}
        extra |= {"wrist": [round(position, 3) + 0.0 for position in report.wrist or ()]}
        extra |= {"selected": report.selected} if report.selected else {}
    return json.dumps(line | extra)


def _hand_in_words(report: Report) -> str:
    if not report.command:
        return ""
    selected = f", switched to {report.selected}" if report.selected else ""
    return f"; hand: {report.command} ({report.grip}){selected}{', locked' * report.locked}"


class Printer(Observer):
    """If `lossless`, the loop waits for the reader. If `essential`, the run ends when output cannot go on."""

    def __init__(
        self, out: TextIO, err: TextIO, commands: Commands, *, jsonl: bool, lossless: bool, essential: bool
    ) -> None:
        self.out, self._err, self._commands = LineWriter(out), LineWriter(err), commands
        self._jsonl, self._lossless, self._essential = jsonl, lossless, essential
        self._names: dict[int, str] = {}
        self._targets: tuple[Target, ...] = ()
        self._shown: tuple[object, ...] = ()
        self._complained = False

    def started(self, bundle: Bundle, source: Source) -> None:
        self._names = {each.label: printable(each.name) for each in bundle.decision.classes}
        self._targets = targets_of(bundle.decision)
        self._width = max(len("Gesture"), *map(len, self._names.values()))
        if not self._jsonl:
            signal = bundle.signal
            simulated = " (simulated)" if source.description.device == "simulated" else ""
            self.say(
                f"{bundle.manifest.model} on {source.name}{simulated}: {signal.channels} channels at "
                f"{signal.rate_hz:g} Hz. Ctrl-C ends it."
            )
            heads = [f"{printable(target.name):>8}" for target in self._targets]
            heads = heads or [f"{'Gesture':<{self._width}}", "Confidence"]
            self.out.put("  ".join([f"{'Time':>9}", *heads, "State"]))

    def decided(self, report: Report) -> None:
        what = report.time_s // _TARGETS_EVERY_S if self._targets else report.gesture
        shown = (what, report.unknown, report.state, report.reason, _hand_in_words(report))
        if self._jsonl:
            self.out.put(json_line(report))
        elif shown != self._shown:
            self._shown = shown
            self.out.put(self._in_words(report))
        if self._lossless:
            self._drain(BACKLOG // 2)

    def ticked(self, state: str) -> None:
        error = self.out.error
        if error and (self._lossless or (self._essential and isinstance(error, BrokenPipeError))):
            self._commands.end()
        elif self.out.dropped and not self._complained:
            self._complained = True
            cause = error.strerror if error else "its reader is too slow"
            self.warned(f"output is being dropped ({cause}); control goes on")

    def warned(self, text: str) -> None:
        self.say(f"warning: {text}")

    def refitted(self, news: FitNews) -> None:
        if news.text:
            self.say(news.text)

    def say(self, text: str) -> None:
        self._err.put(printable(text))

    def flush(self) -> None:
        if self._lossless:
            self._drain(0)
        self.out.wait(0, _PARTING_S)

    def close(self) -> None:
        self._err.wait(0, _LAST_WORDS_S)
        self.out.close()
        self._err.close()

    def _drain(self, most: int) -> None:
        while not self.out.wait(most, 0.05) and not self._commands.ending:
            pass

    def _in_words(self, report: Report) -> str:
        confidence = "" if report.unknown or report.raw != report.gesture else f"{report.confidence:.0%}"
        state = report.state if report.state in ("ok", "stopped") else f"{report.state}: {report.reason}"
        state = (report.reason or "waiting for rest") if report.state == "waiting" else state
        hand = _hand_in_words(report)
        if self._targets:
            values = (
                [f"{value:.3g}" for value in report.targets] if report.targets else ["-"] * len(self._targets)
            )
            cells = (
                f"{value:>{max(8, len(t.name))}}" for t, value in zip(self._targets, values, strict=True)
            )
            return printable(f"{report.time_s:7.2f} s  {'  '.join(cells)}  {state}{hand}")
        name = "unknown" if report.unknown else self._names.get(report.gesture, "none")
        return printable(f"{report.time_s:7.2f} s  {name:<{self._width}}  {confidence:>10}  {state}{hand}")
