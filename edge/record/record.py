"""`myoedge.record`: check the signal, cue the gestures, and keep it all in a file that survives a crash."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from ...core.errors import DeviceError, InputError, MyoedgeError
from ...core.progress import silent
from ...core.signal import Signal
from ...firmware_bridge.errors import PortLost
from ...firmware_bridge.sources.base import Block, EndOfStream, Source
from ...firmware_bridge.sources.registry import make_source, source_files
from ...firmware_bridge.sources.sim.driver import SimSource
from ...recordings.datasets.simulate import EVERYDAY, GESTURES
from ...recordings.options import ReadOptions
from ...recordings.store.writer import check_new
from ..doctor.signal import examine
from .options import RecordOptions
from .recorder import Prompt, Recorder

CHECK_S = 2.0
PATIENCE_S = 10.0
_POLL_S = 0.04
_SILENCE_S = 1.0
_RETRY_S = 0.25


def record(
    source: str | Source,
    output: str | os.PathLike[str],
    options: RecordOptions | None = None,
    *,
    read_options: ReadOptions | None = None,
    wanted: Signal | None = None,
    fast: bool = False,
    show: Callable[[Prompt], None] = lambda prompt: None,
    orders: deque[str] | None = None,
) -> dict[str, Any]:
    """Record until the cues, `options.seconds` or the source end. The result is what `record --json` prints.

    `source` is a name, or an open source that is left open. `show` is called often, and must not wait. Any
    thread may append "pause", "resume", "retake", "keep" or "finish" to `orders`. However this ends, the file
    holds what was recorded.
    """
    options = options or RecordOptions()
    if options.retake == "ask" and orders is None:
        raise InputError("retake='ask' needs `orders`, through which the answers come")
    check_new(output, options.overwrite, source_files(source, read_options))
    with ExitStack() as stack:
        if isinstance(source, str):
            source = stack.enter_context(make_source(source, read_options, fast=fast, wanted=wanted))
            source.open()
        if options.seconds is None:
            stack.callback(prompt_wearer, source, None)
            prompt_wearer(source, 0)
            if options.check and (problems := examine(source, CHECK_S, silent)[1]):
                raise DeviceError(f"{problems[0]}. To record anyway, give --no-check")
        recorder = Recorder(source, output, options, deque() if orders is None else orders)
        try:
            with suppress(EndOfStream):
                _sit(Tap(source), recorder, show)
        finally:
            result = recorder.close()
        return result | {"warnings": [*source.warnings, *filter(None, [source.wrong_rate])]}


def _sit(tap: Tap, recorder: Recorder, show: Callable[[Prompt], None]) -> None:
    while recorder.prompt.phase != "done":
        show(recorder.prompt)
        tap.turn(recorder)
        if tap.silent_s > PATIENCE_S:
            raise DeviceError(f"{tap.trouble}. The file keeps what was recorded until then")


class Tap:
    """Reads an open source, and connects again when it has gone."""

    def __init__(self, source: Source) -> None:
        self.source, self.trouble = source, ""
        self._heard_at, self._lost = time.monotonic(), False

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard_at

    def turn(self, recorder: Recorder | None) -> Block | None:
        """Wait briefly for samples, give them to the recorder if there is one, and return them."""
        need = max(1, round(_POLL_S * self.source.description.rate_hz))
        if recorder and (prompt := recorder.prompt).phase != "free":
            asked = {"hold": prompt.label, "everyday": EVERYDAY}.get(prompt.phase, 0)
            prompt_wearer(self.source, asked, prompt.effort or 0.0 if prompt.moving else prompt.effort)
        block = self._read(min(need, recorder.need) if recorder else need)
        if recorder:
            if self.trouble:
                recorder.interrupt()
            recorder.feed(block)
        return block

    def _read(self, need: int) -> Block | None:
        if self._lost:
            try:
                self.source.reopen()
            except (MyoedgeError, OSError) as error:
                self.trouble = str(error)
                time.sleep(_RETRY_S)
                return None
            self._lost = False
        try:
            block = self.source.read(2 * _POLL_S, need)
        except PortLost as error:
            self.trouble, self._lost = str(error), True
            return None
        if block:
            self.trouble, self._heard_at = "", time.monotonic()
        elif self.silent_s > _SILENCE_S:
            self.trouble = f"no samples are coming from {self.source.name}; check its battery and its cable"
        return block


def prompt_wearer(source: Source, label: int | None, effort: float | None = None) -> None:
    """Make the simulated person follow the cue. With None, it goes through its own gestures."""
    if isinstance(source, SimSource):
        source.cue((label - 1) % len(GESTURES) + 1 if label and label != EVERYDAY else label)
        source.subject.effort = 1.0 if effort is None else effort
