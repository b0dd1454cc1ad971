"""Hand out stored or computed samples at their rate."""

from __future__ import annotations

import time


class Pace:
    def __init__(self, rate_hz: float, fast: bool) -> None:
        self._rate_hz, self._fast = rate_hz, fast
        self._began: float | None = None
        self._given = 0

    def take(self, timeout: float, need: int, most: int) -> int:
        """Sleep until `need` samples are due, and say how many are: at most `most`, and a second's worth."""
        count = min(most, max(need, round(self._rate_hz)))
        if not self._fast:
            if self._began is None:
                self._began = time.monotonic()
            due_at = self._began + (self._given + min(need, most)) / self._rate_hz
            time.sleep(max(0.0, min(timeout, due_at - time.monotonic())))
            count = min(count, int((time.monotonic() - self._began) * self._rate_hz + 1e-6) - self._given)
        self._given += count
        return count
