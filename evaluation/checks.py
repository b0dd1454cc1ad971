"""The checks behind the verdict, and their limits. docs/verdict.md lists them; change the two together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..core.control.decision import DecisionSettings

Level = Literal["good", "doubtful", "unusable"]
LEVELS: tuple[Level, ...] = ("good", "doubtful", "unusable")


class Finding(NamedTuple):
    level: Level
    reason: str
    """What is wrong, and what to do about it, in whole sentences."""


class Limit(NamedTuple):
    """A figure past `doubtful`, in the direction of `unusable`, is no longer good."""

    doubtful: float
    unusable: float

    def findings(self, value: float | None, reason: str) -> Iterator[Finding]:
        """`reason` has a field for the value. A figure that was not measured gives no finding."""
        sign = 1 if self.unusable > self.doubtful else -1
        if value is not None and sign * value > sign * self.doubtful:
            yield Finding(
                "unusable" if sign * value > sign * self.unusable else "doubtful", reason.format(value)
            )


RIGHT_MOVE = Limit(60, 20)
WRONG_MOVE = Limit(5, 25)
FALSE_ACTIVATION = Limit(5, 30)
UNASKED_PER_MINUTE = Limit(10, 60)


@dataclass(frozen=True)
class Performance:
    """What the checks read."""

    decision: DecisionSettings
    control: Mapping[str, float | None]

    @classmethod
    def of(cls, figures: Mapping[str, Any], decision: DecisionSettings) -> Performance:
        return cls(decision, figures.get("int8") or {})


def _movement(found: Performance) -> Iterator[Finding]:
    yield from RIGHT_MOVE.findings(
        found.control.get("right_move"),
        "The hand makes the right movement only {:.0f}% of the time. Check the electrodes, and record again.",
    )
    yield from WRONG_MOVE.findings(
        found.control.get("wrong_move"),
        "The hand makes a wrong movement {:.0f}% of the time. Recalibrate, or use fewer gestures.",
    )


def _rest(found: Performance) -> Iterator[Finding]:
    cure = "Check the electrodes, and record again with the arm fully loose between gestures."
    yield from FALSE_ACTIVATION.findings(
        found.control.get("false_activation"), "The hand moves during {:.0f}% of rest. " + cure
    )
    yield from UNASKED_PER_MINUTE.findings(
        found.control.get("unasked_per_minute"), "The hand moves unasked {:.0f} times a minute. " + cure
    )


CHECKS: tuple[Callable[[Performance], Iterator[Finding]], ...] = (_movement, _rest)
