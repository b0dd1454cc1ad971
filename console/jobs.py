"""What the acquisition thread can be asked to do besides watching the signal."""

from __future__ import annotations

import math
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..core.bundle import Bundle
from ..edge.record.options import RecordOptions
from ..edge.record.record import prompt_wearer
from ..edge.record.recorder import Prompt
from ..edge.runtime.observer import Observer, Report
from ..edge.usage.logger import UsageLogger
from ..firmware_bridge.hands.maps.gesture_map import HandMap
from ..firmware_bridge.sources.base import Block, Source
from .assessment.trials import Trials
from .library import Participant
from .scope import Scope

_NEWS_S = 10.0


@dataclass(eq=False)
class Recorded:
    """A recording that was asked for. `result` is set when it has ended well."""

    person: Participant
    path: Path
    options: RecordOptions
    recalibrates: Path | None
    orders: deque[str] = field(default_factory=deque)
    prompt: Prompt | None = None
    result: dict[str, Any] | None = None

    @property
    def retakes(self) -> str:
        return self.prompt.retakes if self.prompt else ""


@dataclass(frozen=True)
class Tuned:
    """Changes that have not been kept, and the bundle that they give."""

    bundle: Bundle
    wanted: dict[str, Any]


@dataclass(eq=False)
class Controlled(Observer):
    """Control that was asked for. It has no `hand_map` if its gestures mean nothing to the drawn hand."""

    person: Participant
    name: str
    bundle: Bundle
    hand_map: HandMap | None
    scope: Scope
    usage: UsageLogger | None = None
    source: Source | None = None
    """Set once control has begun."""
    no_hand: str = ""
    """Why it could not begin at the last try."""
    report: Report | None = None
    test: Trials | None = None
    tuned: Tuned | None = None
    _warnings: tuple[tuple[str, float], ...] = ()
    """Each with the time until which it is shown."""

    @property
    def warnings(self) -> list[str]:
        return [text for text, until in self._warnings if time.monotonic() < until]

    @property
    def step_s(self) -> float:
        return self.bundle.front_end.layout.step / self.bundle.signal.rate_hz

    def started(self, bundle: Bundle, source: Source) -> None:
        self.source, self.no_hand = source, ""

    def sampled(self, block: Block, counts: np.ndarray) -> None:
        self.scope.add(block, self.bundle.signal.rate_hz)

    def decided(self, report: Report) -> None:
        self.report, test = report, self.test
        if test:
            test.decided(report)
        if self.source:
            prompt_wearer(self.source, test.simulated_wearer() if test and not test.finished else None)

    def warned(self, text: str) -> None:
        """What is said before control begins is of the set-up, and lasts. The rest is news."""
        self.note(text, _NEWS_S if self.source else math.inf)

    def note(self, text: str, seconds: float = math.inf) -> None:
        now = time.monotonic()
        others = [each for each in self._warnings if each[0] != text and now < each[1]]
        self._warnings = (*others[-7:], (text, now + seconds))
