"""Whether anyone sees the page, and what time it is there."""

from __future__ import annotations

import time
from datetime import datetime, timedelta

from ..core.errors import InputError

UNWATCHED_S = 3.0
"""Cues and tests pause when no page has shown them for this long."""


class Presence:
    def __init__(self) -> None:
        self._seen_at = -UNWATCHED_S
        self._told: tuple[datetime, float] | None = None

    @property
    def watched(self) -> bool:
        return time.monotonic() - self._seen_at < UNWATCHED_S

    def seen(self) -> None:
        self._seen_at = time.monotonic()

    def set_clock(self, date: str) -> None:
        try:
            told = datetime.fromisoformat(date)
        except ValueError:
            told = datetime.min
        if not 2000 <= told.year < 3000:
            raise InputError(f"a date is written as 2031-05-24T14:30, not {date!r:.40}")
        self._told = told, time.monotonic()

    def now(self) -> datetime:
        """By the phone's clock once a page has been open. A Pi with no internet does not know the date."""
        if not (told := self._told):
            return datetime.now().astimezone()
        return told[0] + timedelta(seconds=time.monotonic() - told[1])

    def date(self) -> str:
        return self.now().isoformat(timespec="seconds")
