"""The report for a patient's file: who was fitted, with what, and how well it works."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..core.bundle import Bundle
from ..evaluation.verdict import Verdict
from .page import render_page


@dataclass(frozen=True)
class Fitting:
    person: str
    date: str
    set_up: Mapping[str, str]
    visits: Sequence[Mapping[str, Any]]
    """Each has a `name`, and the `date`, `arm`, `position` and `notes` that `record` was told."""
    model: str
    """Its name, and where it came from."""
    bundle: Bundle | None
    verdict: Verdict | None
    gestures: Sequence[Mapping[str, Any]]
    """Each has a `name`, its `meaning` for the hand, and the percent of its time that it was `recognised`."""
    tuning: Sequence[str]
    tests: Sequence[Mapping[str, Any]]
    usage: Mapping[str, Any] | None
    simulated: bool


def fitting_report(fitting: Fitting) -> str:
    return render_page("fitting.html", f"Fitting report: {fitting.person}", **vars(fitting))
