"""A bundle's figures as a prosthetist wants them: which gestures are confused, and what to do about it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.bundle import Bundle
from ..core.schema import to_json
from ..evaluation.checks import Performance
from ..evaluation.metrics import row_shares
from ..evaluation.verdict import verdict_of
from .wording import plain

GOOD_RECALL = 85.0
WAITING = 40.0
"""The share of a gesture that may pass as rest: each begins with the time that the hand takes to react."""


def describe_bundle(bundle: Bundle) -> dict[str, Any]:
    figures, rest = bundle.manifest.recorded(), bundle.decision.rest_index
    classes = [{"label": each.label, "name": each.name} for each in bundle.decision.classes]
    shares, verdict = row_shares(Performance(figures, bundle.decision).outputs), verdict_of(bundle)
    return {
        "model": bundle.manifest.model,
        "passed": bundle.manifest.passed,
        "verdict": verdict.level,
        "reasons": [plain(reason) for reason in verdict.reasons],
        "headline": verdict.headline,
        "classes": classes,
        "rest": bundle.decision.rest_label,
        "can_calibrate": bool(bundle.statistics),
        "tuned": figures.tuning.history[-4:]
        if "changes" in bundle.manifest.figures.get("tuning", ())
        else (),
        "tested": bool(figures.test_repetitions),
        "confusion": shares.round(1).tolist(),
        "advice": advise(shares, classes, rest, smoothed=bool(figures.output_confusion)),
        "recordings": list(dict.fromkeys(filter(None, bundle.manifest.split.files))),
        "warnings": [plain(warning) for warning in figures.warnings],
        **{
            key: to_json(getattr(figures, key))
            for key in ("int8", "before", "calibration", "activity", "sites", "targets")
        },
    }


def advise(
    shares: np.ndarray, classes: list[dict[str, Any]], rest: int, smoothed: bool = True
) -> list[dict[str, Any]]:
    """`shares` is the confusion in percent of each row. `drop` is a label that training could do without.

    Only the confusion after smoothing is what the hand does. Older bundles have only the one before it.
    """
    found: list[dict[str, Any]] = []
    told: set[frozenset[int]] = set()
    for made in np.argsort(np.diag(shares), kind="stable").tolist():
        others = np.where(np.arange(len(shares)) == made, 0, shares[made])
        if smoothed and rest >= 0 and others[rest] <= WAITING:
            others[rest] = 0
        taken = int(others.argmax())
        if others.sum() <= 100 - GOOD_RECALL or frozenset((made, taken)) in told:
            continue
        told.add(frozenset((made, taken)))
        name, other = classes[made]["name"], classes[taken]["name"]
        if made == rest:
            cure = "Support the arm and let it go fully loose between gestures, then record again."
        elif taken == rest:
            cure = (
                "Make it more firmly and hold it evenly, or move an electrode over the muscle that it uses."
            )
        else:
            cure = (
                "Make the two feel different, such as by spreading the fingers in one, and record again. "
                "Or leave one of them out."
            )
        found.append(
            {
                "problem": f"{name} is mistaken for {other} {others[taken]:.0f}% of the time"
                + ("." if smoothed else ", before the controller rejects what it is unsure of."),
                "cure": cure,
                "drop": classes[made]["label"] if made != rest and len(classes) > 2 else None,
            }
        )
    return found
