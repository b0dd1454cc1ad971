"""What a prosthetist has changed about one gesture of a classifier. docs/tuning.md explains each."""

from __future__ import annotations

from dataclasses import dataclass

from ..limits import check_range
from .intent import UNIT

MOST_SENSITIVITY = 5
SPEEDS = (0.25, 4)
_SHARE_PER_STEP = 0.18
_LOG_ODDS_PER_STEP = 0.75


@dataclass(frozen=True)
class GestureTuning:
    """The defaults are the gesture as it was built."""

    label: int
    sensitivity: float = 0.0
    speed: float = 1.0
    enabled: bool = True
    recorded_as: str = ""
    """Its name in the recordings, if it has been given another."""

    def __post_init__(self) -> None:
        check_range("a gesture's sensitivity", self.sensitivity, -MOST_SENSITIVITY, MOST_SENSITIVITY)
        check_range("a gesture's speed", self.speed, *SPEEDS)

    def row(self, threshold: float, hold: float, most_support: float) -> tuple[int, ...]:
        """A `myo_class_tuning`. Sensitivity moves the thresholds towards 0, or towards `most_support`."""
        share = _SHARE_PER_STEP * abs(self.sensitivity)
        goal = 0 if self.sensitivity > 0 else max(most_support, threshold)
        tuned = threshold + share * (goal - threshold)
        held = hold * tuned / threshold if threshold else 0
        return (
            self.enabled,
            round(tuned * UNIT),
            round(min(held, tuned) * UNIT),
            round(self.speed * 256),
            round(256 * _LOG_ODDS_PER_STEP * self.sensitivity),
        )


def tunings(decision: object) -> tuple[GestureTuning, ...]:
    """Of a decoder of any kind. Only a classifier has any."""
    return getattr(decision, "tuning", None) or ()


def turned_off(decision: object) -> set[int]:
    return {each.label for each in tunings(decision) if not each.enabled}
