"""Whether a controller works, judged by what its wearer would feel: `good`, `doubtful` or `unusable`.

Each check of `checks.py` reads the figures of one evaluation and yields findings. The worst is the verdict.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from ..core.bundle import Bundle, Decoder
from ..core.bundle.figures import Figures, Level
from ..core.control.opening import labels_meaning
from ..core.errors import UnusableBundle
from .checks import CHECKS, Finding, Performance, opening

LEVELS: tuple[Level, ...] = get_args(Level)
NOT_HELD_OUT = Finding(
    "doubtful",
    "It was scored on repetitions that it learned from, so the scores are too high. "
    "Record more repetitions, and test it on those.",
)
HEADLINES = {
    "good": "Good: this controller works on this recording.",
    "doubtful": "Doubtful: this controller may not work well enough to wear.",
    "unusable": "Unusable: do not drive a hand with this controller.",
}


@dataclass(frozen=True)
class Verdict:
    level: Level
    reasons: tuple[str, ...] = ()
    """The worst first. Each says what to do."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, findings: Iterable[Finding]) -> Verdict:
        ranked = sorted(findings, key=lambda finding: -LEVELS.index(finding.level))
        warnings = tuple(each.warning for each in ranked if each.warning)
        return cls(ranked[0].level if ranked else "good", tuple(each.reason for each in ranked), warnings)

    @property
    def headline(self) -> str:
        return HEADLINES[self.level]

    def meets(self, required: Level) -> bool:
        return LEVELS.index(self.level) <= LEVELS.index(required)

    def to_json(self) -> dict[str, Any]:
        return {"verdict": self.level, "reasons": list(self.reasons)}


def judge(figures: Mapping[str, Any], decision: Decoder, also: Iterable[Finding] = ()) -> Verdict:
    """`figures` are those of `Evaluation.figures`. `also` is what the caller found out by other means."""
    found = Performance(Figures.of(figures), decision)
    return Verdict.of([*also, *(finding for check in CHECKS for finding in check(found))])


def verdict_of(bundle: Bundle) -> Verdict:
    """The verdict that it was given when it was made. One from before verdicts is judged by its figures."""
    stored = bundle.manifest.recorded()
    if stored.verdict:
        return Verdict(stored.verdict, stored.reasons)
    return judge(bundle.manifest.figures, bundle.decision)


def admit(
    bundle: Bundle, *, force: bool, meanings: Mapping[int, str] | None = None, quiet: bool = False
) -> list[str]:
    """Refuse a bundle that must not drive a hand, unless it is forced; and return the warnings about it.

    `meanings` are a hand map's, by label. They may give opening to a gesture whose name did not tell.
    `quiet` leaves out the warning about a doubtful bundle.
    A bundle from before verdicts is never refused, since it may be in use.
    """
    stored, verdict = bundle.manifest.recorded(), verdict_of(bundle)
    if meanings and verdict.level != "unusable":
        labels = labels_meaning("open", meanings)
        mapped = Verdict.of(opening(Performance(stored, bundle.decision, labels)))
        verdict = mapped if mapped.level == "unusable" else verdict
    if verdict.level == "good" or (verdict.level == "doubtful" and (quiet or not stored.verdict)):
        return []
    reason = "".join(each if each.isprintable() else "?" for each in "".join(verdict.reasons[:1])[:500])
    if not stored.verdict:
        return [f"this bundle has no verdict, and its stored figures are those of an unusable one. {reason}"]
    if verdict.level == "unusable" and not force:
        raise UnusableBundle(f"this bundle is unusable. {reason}")
    return [f"this bundle is {verdict.level}. {reason}"]
