"""The checks behind the verdict, and their limits. docs/verdict.md lists them; change the two together.

A check yields nothing about a figure that was not measured, so each kind of controller meets only its own.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.bundle import Decoder
from ..core.bundle.figures import Figures, Level, Scores
from ..core.control.direct import DirectSettings
from ..core.control.tuning import turned_off
from .evaluate import MOST_GUARDED, unrecorded


class Finding(NamedTuple):
    level: Level
    reason: str
    """What is wrong, and what to do about it, in whole sentences."""
    warning: str = ""
    """For a likely mistake in the request itself, which is also listed among the warnings."""


class Limit(NamedTuple):
    """A figure past `doubtful`, in the direction of `unusable`, is no longer good."""

    doubtful: float
    unusable: float

    def findings(self, value: float | None, reason: Callable[[float], str]) -> Iterator[Finding]:
        sign = 1 if self.unusable > self.doubtful else -1
        if value is not None and sign * value > sign * self.doubtful:
            yield Finding("unusable" if sign * value > sign * self.unusable else "doubtful", reason(value))


RIGHT_MOVE = Limit(50, 25)
WRONG_MOVE = Limit(5, 25)
FALSE_ACTIVATION = Limit(10, 35)
UNASKED_PER_MINUTE = Limit(10, 60)
EVERYDAY_PER_HOUR = Limit(120, 1500)
RECALL = Limit(40, 20)
REST_ACTIVITY = Limit(1.5, 3.5)
"""Rest's amplitude over the quietest gesture's. A tense arm reaches 2.7 in controllers that work."""
R2 = Limit(0.6, 0.25)
TARGET_R2 = 0.3
JITTER = Limit(8, 20)
REST_SEEN = Limit(40, 5)
_EVERY_CHANNEL = 1.2
_LONGER = 1.5
OPENING_NAMES = frozenset(
    ("open", "hand open", "open hand", "fingers spread", "extension", "wrist extension")
)
"""The gestures that open a hand which has no map of its own."""


@dataclass(frozen=True)
class Performance:
    """What the checks read. Classes are counted by their place in `decision.classes`."""

    figures: Figures
    decision: Decoder
    opening: Collection[int] | None = None
    """The labels that open the hand. None goes by the gestures' names."""

    @property
    def scores(self) -> Scores:
        return self.figures.int8 or Scores()

    @property
    def outputs(self) -> np.ndarray:
        """The confusion after smoothing. A bundle from before verdicts has only the one before it."""
        counts = self.figures.output_confusion or self.figures.confusion
        return np.array(counts, float) if counts else np.zeros((len(self.decision.classes),) * 2)

    @property
    def refit(self) -> str:
        """How this kind of controller is adjusted with no new build."""
        return "tune the levels" if isinstance(self.decision, DirectSettings) else "recalibrate"

    def recalls(self) -> dict[int, float]:
        """In percent, of each gesture that was scored."""
        rest = self.decision.rest_index
        return {i: 100 * row[i] / row.sum() for i, row in enumerate(self.outputs) if row.any() and i != rest}

    def openers(self) -> list[int]:
        classes = enumerate(self.decision.classes)
        if self.opening is not None:
            return [i for i, each in classes if each.label in self.opening]
        if isinstance(self.decision, DirectSettings):
            return [i for i, each in classes if self.decision.meanings.get(each.label) == "open"]
        return [
            i for i, each in classes if " ".join(each.name.replace("_", " ").lower().split()) in OPENING_NAMES
        ]

    def names(self, indices: Iterable[int]) -> str:
        return f"{', '.join(self.decision.classes[index].name for index in indices):.200}"


def rest_label(found: Performance) -> Iterator[Finding]:
    """A gesture that is taken for rest scores as well as any other, and the hand then moves at rest."""
    rest, activity = found.decision.rest_index, found.figures.activity
    levels = {index: np.array(channels) + 1e-12 for index, channels in enumerate(activity) if channels}
    if rest not in levels or len(levels) < 2:
        return
    quiet = min(levels.keys() - {rest}, key=lambda index: levels[index].sum())
    ratio, label = levels[rest].sum() / levels[quiet].sum(), found.decision.classes[quiet].label
    windows = np.sum(found.figures.confusion, axis=1)
    certain = (levels[rest] > _EVERY_CHANNEL * levels[quiet]).all() or windows[quiet] > _LONGER * windows[
        rest
    ]
    for level, reason, _ in REST_ACTIVITY.findings(
        ratio,
        lambda ratio: (
            f"The class taken as rest is {min(ratio, 999):.1f} times as active as "
            f"{found.names([quiet])}. "
            f"If that is the real rest, build again with --rest-label {label}. "
            "If not, record again with the arm fully loose between gestures."
        ),
    ):
        warning = "the class taken as rest is more active than another class; check --rest-label"
        yield Finding("unusable" if certain else level, reason, warning)


def signal(found: Performance) -> Iterator[Finding]:
    if (guarded := found.figures.guarded or 0) > MOST_GUARDED:
        yield Finding(
            "doubtful",
            f"A bad signal stopped the hand, or lost it a channel, {guarded:.0f}% of the time. "
            "Check each electrode and its cable, and record again.",
        )


def movement(found: Performance) -> Iterator[Finding]:
    yield from WRONG_MOVE.findings(
        found.scores.wrong_move,
        lambda share: (
            f"The hand makes a wrong movement during {share:.0f}% of a gesture. "
            f"{found.refit.capitalize()} if the electrodes have moved; "
            "otherwise drop a gesture that is confused."
        ),
    )
    yield from RIGHT_MOVE.findings(
        found.scores.right_move,
        lambda share: (
            f"The hand makes the right movement during only {share:.0f}% of a gesture. "
            f"Check the electrodes. Then {found.refit}, or record more repetitions with firm, even gestures."
        ),
    )


def rest(found: Performance) -> Iterator[Finding]:
    share, rate = found.scores.false_activation, found.scores.unasked_per_minute
    reason = (
        f"The hand moves unasked during {share or 0:.0f}% of rest"
        + ("" if rate is None else f", {rate:.0f} times a minute")
        + f". Check the electrodes. Then {found.refit}, or record again with the arm fully loose at rest."
    )
    both = {
        *FALSE_ACTIVATION.findings(share, lambda _: reason),
        *UNASKED_PER_MINUTE.findings(rate, lambda _: reason),
    }
    yield from sorted(both, key=lambda finding: finding.level != "unusable")[:1]


def everyday(found: Performance) -> Iterator[Finding]:
    if not (activity := found.figures.everyday):
        return
    advice = (
        "Choose gestures that are less like that activity, or make them more firmly, and record again."
        if activity.learned
        else "Build again with that activity, so that it learns to keep still."
    )
    yield from EVERYDAY_PER_HOUR.findings(
        activity.per_hour,
        lambda rate: f"The hand moves unasked {rate:,.0f} times an hour during everyday activity. {advice}",
    )
    if activity.stopped > MOST_GUARDED:
        yield Finding(
            "doubtful",
            f"A bad signal stopped the hand during {activity.stopped:.0f}% of the everyday activity. "
            "Check that the electrodes stay on while the arm moves, and record it again.",
        )


def positions(found: Performance) -> Iterator[Finding]:
    poor = [
        name
        for name, scores in found.figures.by_position.items()
        if (scores.right_move is not None and scores.right_move < RIGHT_MOVE.doubtful)
        or (scores.wrong_move or 0) > WRONG_MOVE.unusable
        or (scores.false_activation or 0) > FALSE_ACTIVATION.unusable
    ]
    if 0 < len(poor) < len(found.figures.by_position):
        yield Finding(
            "doubtful",
            f"It works poorly in some positions of the arm: {', '.join(poor):.200}. "
            "Check that the electrodes stay in place there, and record more repetitions.",
        )


def opening(found: Performance) -> Iterator[Finding]:
    """With no gesture that opens it, a hand relaxes at rest, which `rest` judges."""
    recalls = found.recalls()
    if scored := [index for index in found.openers() if index in recalls]:
        best = max(scored, key=recalls.__getitem__)
        yield from RECALL.findings(
            recalls[best],
            lambda share: (
                f"The hand may not open: {found.names([best])} works only {share:.0f}% of the time. "
                f"Check the electrodes over the extensors. Then {found.refit}, or record it again."
            ),
        )


def gestures(found: Performance) -> Iterator[Finding]:
    """A few weak gestures can be done without. Half of them cannot."""
    recalls = found.recalls()
    if weak := sorted(
        (index for index in recalls if recalls[index] < RECALL.doubtful), key=recalls.__getitem__
    ):
        failed = sum(recall < RECALL.unusable for recall in recalls.values())
        listed = ", ".join(f"{found.names([index])} ({recalls[index]:.0f}%)" for index in weak[:6])
        more = f" and {len(weak) - 6} more" if len(weak) > 6 else ""
        one = len(weak) == 1
        yield Finding(
            "unusable" if 2 * failed >= len(recalls) else "doubtful",
            f"{'One gesture seldom works' if one else 'These gestures seldom work'}: {listed}{more}. "
            f"{found.refit.capitalize()}, record more repetitions, or drop {'it' if one else 'the worst'}.",
        )


def tracking(found: Performance) -> Iterator[Finding]:
    """A regression's outputs against its targets."""
    yield from R2.findings(
        found.scores.r2,
        lambda r2: (
            f"The outputs follow their targets poorly: R² is {r2:.2f}. Check the electrodes. "
            "Then record more repetitions, choose fewer targets, or use myonet in place of ridge."
        ),
    )
    if weak := [t.name for t in found.figures.targets if t.int8.r2 is not None and t.int8.r2 < TARGET_R2]:
        names = f"{', '.join(weak):.200}"
        yield Finding(
            "doubtful", f"These targets are hardly followed: {names}. Leave them out, or record more."
        )
    yield from JITTER.findings(
        found.scores.jitter,
        lambda share: (
            f"At rest the outputs wander by {share:.0f}% of their range. "
            "Check the electrodes. Then record again with the arm fully loose, or build with more steadiness."
        ),
    )
    yield from REST_SEEN.findings(
        found.figures.rest_seen,
        lambda share: (
            f"The outputs are near their resting values during only {share:.0f}% of rest, and the hand "
            "waits for that before it starts. Check the electrodes, and record again."
        ),
    )


def coverage(found: Performance) -> Iterator[Finding]:
    """What was not scored cannot be called good."""
    if found.decision.rest_index < 0:
        yield Finding(
            "doubtful", "There is no rest class, so it cannot drive a hand. Record rest too, and build again."
        )
    scored = found.outputs.any(axis=1)
    absent = ~scored & (np.array(found.decision.labels) != unrecorded(found.decision))
    absent &= ~np.isin(found.decision.labels, list(turned_off(found.decision)))
    if scored.any() and absent.any():
        yield Finding(
            "doubtful",
            f"Not tested: {found.names(np.flatnonzero(absent).tolist())}. "
            "Record every gesture, with two seconds or more of rest between them, and check again.",
        )


CHECKS: tuple[Callable[[Performance], Iterator[Finding]], ...] = (
    rest_label, signal, opening, movement, rest, everyday, positions, gestures, tracking, coverage,
)  # fmt: skip
"""Causes come before their effects, since reasons of one level keep this order."""
