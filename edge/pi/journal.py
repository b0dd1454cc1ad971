"""The service's log: a line for each change of state. Gestures are not logged."""

from __future__ import annotations

from typing import TextIO

from ...core.bundle import Bundle
from ...firmware_bridge.sources.base import Source
from ..runtime.line_writer import LineWriter
from ..runtime.observer import FitNews, Observer, Report


class Journal(Observer):
    def __init__(self, stream: TextIO) -> None:
        self._writer, self._shown = LineWriter(stream), ""

    def started(self, bundle: Bundle, source: Source) -> None:
        signal = bundle.signal
        self._say(
            f"{bundle.manifest.model} on {source.name}: {signal.channels} channels at {signal.rate_hz:g} Hz"
        )

    def decided(self, report: Report) -> None:
        state = report.state + ", locked" * report.locked
        self._say(f"{state}: {report.reason}" if report.reason else state)

    def warned(self, text: str) -> None:
        self._say(f"warning: {text}")

    def refitted(self, news: FitNews) -> None:
        if news.text:
            self._say(news.text)

    def ended(self) -> None:
        self._say("control has ended")

    def close(self) -> None:
        self._writer.wait(0, 0.5)
        self._writer.close()

    def _say(self, line: str) -> None:
        if line != self._shown:
            self._shown = line
            self._writer.put(line)
