"""Measure a stream's true rate from when its samples arrive."""

from __future__ import annotations

from collections import deque

TOLERANCE = 0.05
_SPAN_S = 0.5
_KEPT, _JUDGED, _FEWEST = 20, 8, 3


class RateMeter:
    """Samples can come late but never early, so of each half second only the promptest arrival is kept.

    The rates between those are put to a vote, which a dropout or a backlog cannot swing.
    """

    def __init__(self) -> None:
        self.wrong = False
        self._count = 0
        self._span_ends = 0.0
        self._best: tuple[float, float, int] | None = None  # Lateness, time, count.
        self._previous: tuple[float, float, int] | None = None
        self._stretches: deque[tuple[int, float]] = deque(maxlen=_KEPT)  # Samples, seconds.

    def add(self, now: float, samples: int, nominal_hz: float) -> None:
        self._count += samples
        point = (now - self._count / nominal_hz, now, self._count)
        if self._best is None or now >= self._span_ends:
            self._end_span(nominal_hz)
            self._best, self._span_ends = point, now + _SPAN_S
        elif point < self._best:
            self._best = point

    @property
    def rate_hz(self) -> float | None:
        stretches = list(self._stretches)
        if not stretches:
            return None
        middle = sorted(n / seconds for n, seconds in stretches)[len(stretches) // 2]
        steady = [(n, seconds) for n, seconds in stretches if abs(n / seconds / middle - 1) < 0.1]
        return sum(n for n, _ in steady) / sum(seconds for _, seconds in steady)

    def _end_span(self, nominal_hz: float) -> None:
        best, previous = self._best, self._previous
        if best and previous:
            if best[1] - previous[1] < _SPAN_S / 2:
                return  # Too close together to give a rate.
            self._stretches.append((best[2] - previous[2], best[1] - previous[1]))
            errors = [n / seconds / nominal_hz - 1 for n, seconds in self._stretches][-_JUDGED:]
            votes = max(sum(error * side > TOLERANCE for error in errors) for side in (1, -1))
            self.wrong = votes >= max(_FEWEST, 0.75 * len(errors))
        self._previous = best
