"""Judges a repetition as soon as it has been made: weak, let go early, clipped, or another gesture."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.recording import Kind
from ...recordings.labels.onset import amplitudes
from ...recordings.store.tables import Cue

LEAST_RISE = 1.8
"""The most active channel must rise by this factor over its level at rest."""
LEAST_OF_USUAL = 0.4
MOST_CLIPPED, MOST_CLIPPED_IN_8_BITS = 0.05, 0.4
"""A Myo clips in any firm gesture, and has no gain to turn down."""
MOST_LOST = 0.1
_FRAME_S = 0.1
_MISTAKEN_RATIO, _MISTAKEN_DISTANCE = 2.0, 0.25
"""A repetition looks like another gesture if it is this many times nearer to that one, and at least this far
from its own, in natural logarithms.
"""


@dataclass(frozen=True, eq=False)
class Take:
    """What a repetition looked like, once the wearer had had time to react."""

    cue: Cue
    levels: np.ndarray
    """Amplitudes, as (frames, channels)."""
    quiet: np.ndarray
    """Each channel's amplitude in the rest before it."""
    clipped: np.ndarray
    """Whether each channel spent too long on a rail."""
    lost: float

    @staticmethod
    def of(
        cue: Cue, before: np.ndarray, during: np.ndarray, lost: int, rate_hz: float, kind: Kind,
        rails: tuple[float, float] | None,
    ) -> Take:  # fmt: skip
        frame = max(1, round(_FRAME_S * rate_hz))
        levels = amplitudes(during, frame, kind)
        resting = amplitudes(before, frame, kind)
        low, high = rails or (-np.inf, np.inf)
        clipped = ((during >= high) | ((during <= low) & (kind == "raw"))).mean(axis=0)
        clipped = clipped > (MOST_CLIPPED_IN_8_BITS if rails == (-128, 127) else MOST_CLIPPED)
        quiet = np.quantile(resting, 0.3, axis=0)
        return Take(cue, levels[min(len(levels) // 2, 10) :], quiet, clipped, lost / (lost + len(during)))

    @cached_property
    def level(self) -> np.ndarray:
        return np.median(self.levels, axis=0)

    @cached_property
    def effort(self) -> float:
        return float((self.level - self.quiet).sum())

    @cached_property
    def pattern(self) -> np.ndarray:
        """Which channels are active, whatever the effort."""
        level = np.maximum(self.level, 0)
        logs = np.log(level + 0.05 * level.mean() + 1e-30)
        return logs - logs.mean()


def review(take: Take, takes: Sequence[Take], names: Mapping[int, str]) -> str:
    """What looks wrong compared with the other takes, in words; or an empty string."""
    others = [other for other in takes if other is not take and not (other.cue.set_aside or other.cue.flag)]
    own = [other for other in others if other.cue.label == take.cue.label]
    if take.lost > MOST_LOST:
        return f"broken: {take.lost:.0%} of its samples were lost"
    if take.clipped.any():
        return f"clipped on channel {take.clipped.argmax() + 1}"
    if not (np.quantile(take.levels, 0.6, axis=0) > LEAST_RISE * np.maximum(take.quiet, 0)).any():
        return "weak: hardly above rest"
    if own and take.effort < LEAST_OF_USUAL * np.median([other.effort for other in own]):
        return "weak beside the others"
    efforts = (take.levels - take.quiet).sum(axis=1)
    if np.mean(efforts < 0.15 * np.quantile(efforts, 0.9)) > 0.3:
        return "not held to the end"
    if not own:
        return ""

    def distance(other: Take) -> float:
        return float(np.sqrt(np.mean((take.pattern - other.pattern) ** 2)))

    nearest = min(others, key=distance)
    if min(map(distance, own)) > max(_MISTAKEN_DISTANCE, _MISTAKEN_RATIO * distance(nearest)):
        return f"looks like {names[nearest.cue.label]}"
    return ""
