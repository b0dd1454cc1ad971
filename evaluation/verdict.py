"""Whether a controller works, judged by what its wearer would feel: `good`, `doubtful` or `unusable`.

Each check of `checks.py` reads the figures of one evaluation and yields findings. The worst is the verdict.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..core.control.decision import DecisionSettings
from .checks import CHECKS, LEVELS, Finding, Level, Performance

__all__ = ["Finding", "Verdict", "judge"]


@dataclass(frozen=True)
class Verdict:
    level: Level
    reasons: tuple[str, ...] = ()
    """The worst first. Each says what to do."""

    def meets(self, required: Level) -> bool:
        return LEVELS.index(self.level) <= LEVELS.index(required)

    def to_json(self) -> dict[str, Any]:
        return {"verdict": self.level, "reasons": list(self.reasons)}


def judge(figures: Mapping[str, Any], decision: DecisionSettings, also: Iterable[Finding] = ()) -> Verdict:
    """`figures` are those of `Evaluation.figures`. `also` is what the caller found out by other means."""
    performance = Performance.of(figures, decision)
    findings = [*also, *(finding for check in CHECKS for finding in check(performance))]
    findings.sort(key=lambda finding: -LEVELS.index(finding.level))
    return Verdict(findings[0].level if findings else "good", tuple(each.reason for each in findings))
