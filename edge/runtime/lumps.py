"""Detects a source that delivers its samples in bursts ("lumps"), as opposed to one that has stopped."""

from __future__ import annotations

import math
from collections import deque

_IN_A_ROW = 3
_FULL = 0.6  # A lump holds at least this share of the samples of the silence before it.


class LumpDetector:
    """Tell it of every read, and let no read wait for more than 30 ms of samples.

    Lumps count only if they come further apart than `stall_s`, so that they would stop the hand.
    """

    def __init__(self, rate_hz: float, stall_s: float) -> None:
        self._rate_hz, self._stall_s = rate_hz, stall_s
        self.period_s: float | None = None
        """The time from one lump to the next, while they last."""
        self._gaps: deque[float] = deque(maxlen=_IN_A_ROW)
        self._heard_at: float | None = None
        self._waited_s = self._gap_s = self._began_at = self._lacking = 0.0

    @property
    def undecided(self) -> bool:
        return 0 < len(self._gaps) < _IN_A_ROW

    def add(self, asked_at: float, now: float, samples: int) -> None:
        self._waited_s += now - asked_at
        gap_s = 0.0 if self._heard_at is None else now - self._heard_at
        if not samples:
            if gap_s > 2 * self._gap_s:
                self._forget()
            return
        # A reader that was busy elsewhere gets lumps from any source.
        if gap_s > 0.7 * self._stall_s and self._waited_s > gap_s / 2:
            if self._lacking > 0:
                self._forget()
            self._gap_s = now - self._began_at if self._gaps else gap_s
            self._began_at, self._lacking = now, max(3, _FULL * gap_s * self._rate_hz)
        self._heard_at, self._waited_s = now, 0.0
        if now - self._began_at > self._gap_s / 2:
            self._forget()
        elif self._lacking > 0:
            self._lacking -= samples
            if self._lacking <= 0:
                self._gaps.append(self._gap_s)
                if len(self._gaps) == _IN_A_ROW and (middle := sorted(self._gaps)[1]) > self._stall_s:
                    self.period_s = self.period_s or middle

    def _forget(self) -> None:
        self._gaps.clear()
        self.period_s = None


def lump_advice(source: str, period_s: float) -> str:
    stall_ms = 50 * math.ceil(1.5 * period_s * 1000 / 50 - 0.1)
    return (
        f"{source} delivers its samples in bursts, every {period_s:.2f} s; the usual cure is to set the USB "
        f"adapter's latency timer to 1 ms. Or run with --stall-ms {stall_ms}, at the cost of a later stop"
    )
