"""What the acquisition thread can be asked to do besides watching the signal."""

from __future__ import annotations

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
    warnings: tuple[str, ...] = ()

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
        self.warnings = (*self.warnings[-4:], text)
