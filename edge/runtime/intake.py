"""Takes samples from a source, and passes on only those that are fresh and whole."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from ...core.errors import MyoedgeError
from ...firmware_bridge.errors import PortLost
from ...firmware_bridge.sources.base import Block, Source
from .lumps import LumpDetector, lump_advice

POLL_S = 0.03  # Two reads to a step of 50 ms.
_LATENESS_S = 0.015
_RETRY_S = 0.25
_LEAD_OFF_S = 0.2
_CLOCK_SLACK = 1.1  # How much faster than its rate a source may run without seeming to hold a backlog.
_MAX_LOSS = 0.25


class Stall(Exception):
    """Samples are missing or stale. The message says how."""


class Intake:
    """`stall_s` is the longest wait for a sample. With `fast`, a device may send at any rate."""

    def __init__(self, source: Source, stall_s: float, fast: bool, clock: Callable[[], float]) -> None:
        self.source, self._fast, self._clock = source, fast, clock
        self._live, self._rate_hz = source.description.live, source.description.rate_hz
        self.stall_s = max(stall_s, 1.3 / self._rate_hz)
        self._lumps = LumpDetector(self._rate_hz, self.stall_s)
        self.dropped = 0
        """Samples that came too late to be used."""
        self.fresh_at = self._read_at = clock()
        self._ahead_s = self._missing_s = 0.0
        self._lead_off, self._lead_off_at = 0, 0.0
        self._begun = False
        self._reopening: threading.Thread | None = None
        self._closed = threading.Event()
        self._why_lost = ""

    def read(self, need: int) -> Block | None:
        """Wait up to POLL_S. Raises `Stall` for as long as there is one, and `EndOfStream`."""
        if not self._live:
            block = self.source.read(POLL_S, need)
            self.fresh_at = self._clock()
            return block
        if self._reopening:
            if self._reopening.ident is None:
                self._reopening.start()
            self._reopening.join(POLL_S)
            if self._reopening.is_alive():
                raise Stall(self._why_lost)
            self._reopening, self._read_at = None, self._clock()
        asked_at = self._clock()
        left = self.fresh_at + self.stall_s - asked_at
        try:
            block = self.source.read(min(POLL_S, left) if left > 0 else POLL_S, need)
        except PortLost as error:
            # The thread starts at the next read, when the hand has been stopped.
            self._why_lost = str(error)
            self._reopening = threading.Thread(target=self._reopen, name="source", daemon=True)
            raise Stall(self._why_lost) from None
        now = self._clock()
        away, self._read_at = now - self._read_at, now
        self._lumps.add(asked_at, now, len(block.emg) + block.lost if block else 0)
        if block is None:
            self._ahead_s = max(0.0, self._ahead_s - away)
            # A device may take a moment to send its first samples.
            if now - self.fresh_at >= (self.stall_s if self._begun else max(self.stall_s, 1.0)):
                raise Stall(self._in_lumps() or f"no samples are coming from {self.source.name}")
            return None
        # If a read took longer than the signal that it gave, its last sample may have come early in the read.
        taken_by = asked_at + (len(block.emg) + block.lost) / self._rate_hz + _LATENESS_S
        self.fresh_at, begun, self._begun = min(now, max(taken_by, now - POLL_S)), self._begun, True
        if block.lead_off:
            self._lead_off, self._lead_off_at = block.lead_off, now
        if why := self._why_dropped(block, away, now):
            self.dropped, self.fresh_at = self.dropped + len(block.emg), now
            if begun:
                raise Stall(self._in_lumps() or why)
            return None
        return block

    @property
    def signal_fault(self) -> str:
        """What the device itself shows to be wrong with the signal, or nothing."""
        if self._lead_off and self._clock() - self._lead_off_at < _LEAD_OFF_S:
            return f"an electrode of channel {(self._lead_off & -self._lead_off).bit_length()} is off"
        return "" if self._reopening else self.source.wrong_rate or ""

    def close(self) -> None:
        """Give up reconnecting. A connection that succeeds after this is closed again."""
        self._closed.set()
        if self._reopening and self._reopening.is_alive():
            self._reopening.join(1)

    def _in_lumps(self) -> str:
        return lump_advice(self.source.name, self._lumps.period_s) if self._lumps.period_s else ""

    def _why_dropped(self, block: Block, away: float, now: float) -> str:
        seconds, stall_s = len(block.emg) / self._rate_hz, self.stall_s
        self._missing_s = max(0.0, self._missing_s + block.lost / self._rate_hz - _MAX_LOSS * seconds)
        if self._missing_s > stall_s:
            self._missing_s = 0.0
            return f"too many samples from {self.source.name} were lost"
        if self._fast:
            return ""
        # A backlog may come in small pieces. It shows as more signal than there was time for.
        ahead_s = self._ahead_s + seconds - _CLOCK_SLACK * min(away, stall_s)
        self._ahead_s = min(max(0.0, ahead_s), stall_s + POLL_S)
        if away > stall_s + POLL_S or ahead_s > stall_s + POLL_S or now - block.arrived > stall_s:
            return f"samples from {self.source.name} came late, and were dropped"
        return ""

    def _reopen(self) -> None:
        while not self._closed.is_set():
            try:
                self.source.reopen()
                break
            except (MyoedgeError, OSError) as error:
                self._why_lost = str(error)
                time.sleep(_RETRY_S)
        if self._closed.is_set():
            self.source.close()
