"""A bundle adapted from ordinary use, in memory: the work of `calibrate --unprompted` and `run --adapt`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.bundle import Bundle
from ..core.control.controller import Controller
from ..core.errors import CalibrationRefused
from ..core.tflite.classifier import Classifier
from ..evaluation.metrics import balanced_accuracy, percent
from ..evaluation.verdict import Finding, Verdict, verdict_of
from ..train.adapt.unprompted import MOST_SECONDS, adapt_unprompted
from .adapted import concluded, described, with_model

_MOST_FAULTY = 30.0
"""In percent of the decisions."""
_NOTICE_MS = 500
"""A fault may have begun this long before a guard tells of it."""
_NOT_SCORED = Finding(
    "doubtful",
    "It was adapted with no prompts, so it could not be scored. Try every gesture before you rely on it.",
)
_TWICE = (
    "this bundle was itself adapted with no prompts, and errors can pile up; start from the last prompted one"
)


def calibrate_unprompted(
    bundle: Bundle,
    stretches: Sequence[np.ndarray],
    *,
    ring: int | None = None,
    max_drop: float = 1.0,
    force: bool = False,
    also: Sequence[Finding] = (),
    warnings: Sequence[str] = (),
) -> Bundle:
    """`stretches` are unbroken runs of `bundle.signal.to_counts`, oldest first. No file is touched.

    What changed is in `manifest.recorded().calibration`. If unsure, it raises `CalibrationRefused`.
    `also` and `warnings` are what the caller found out about the signal by other means.
    """
    stretches = _latest(stretches, round(MOST_SECONDS * bundle.signal.rate_hz))
    stretches, faulty = _sound(bundle, stretches)
    findings = list(also)
    if faulty > _MOST_FAULTY:
        reason = f"The signal was bad {faulty:.0f}% of the time. Check each electrode and its cable."
        findings.append(Finding("unusable", reason))
    try:
        adapted = adapt_unprompted(bundle, stretches, ring)
    except CalibrationRefused as refusal:
        verdict = Verdict.of([*findings, Finding("unusable", str(refusal))])
        figures = {**verdict.to_json(), "warnings": list(warnings)}
        raise CalibrationRefused(f"the calibration was refused. {verdict.reasons[0]}", figures) from None
    new = with_model(bundle, adapted)
    in_int8, in_float = (
        Classifier(model).run(adapted.inputs).argmax(axis=1) for model in (new.model_int8, new.model_float)
    )
    earlier = bundle.manifest.recorded().calibration
    figures = {
        **described(bundle, adapted, unprompted=True),
        "drop_points": balanced_accuracy(adapted.targets, in_float)
        - balanced_accuracy(adapted.targets, in_int8),
        "agreement": percent(in_int8 == in_float),
        "bad_signal": faulty,
        "warnings": [*warnings, *[_TWICE] * bool(earlier and earlier.unprompted)],
    }
    if figures["drop_points"] > max_drop:
        findings.append(Finding("unusable", "The result loses too much in int8. Recalibrate with prompts."))
    inherited = verdict_of(bundle)
    if inherited.level == "unusable":
        findings += [Finding("unusable", reason) for reason in inherited.reasons[:1]]
    figures |= {"passed": figures["drop_points"] <= max_drop, "max_drop": max_drop}
    return concluded(new, figures, Verdict.of([*findings, *adapted.findings, _NOT_SCORED]), force)


def _latest(stretches: Sequence[np.ndarray], samples: int) -> list[np.ndarray]:
    kept: list[np.ndarray] = []
    for counts in reversed(stretches):
        if samples > 0:
            kept.insert(0, np.ascontiguousarray(counts[-samples:]))
            samples -= len(counts)
    return kept


def _sound(bundle: Bundle, stretches: list[np.ndarray]) -> tuple[list[np.ndarray], float]:
    """The parts where no guard stopped the model or ignored a channel, and the share that is left out."""
    parts, faults, notice = [], [], bundle.signal.to_samples(_NOTICE_MS)
    for counts in stretches:
        start = 0
        for each in Controller(bundle).push_counts(counts):
            faults.append(each.raw is None or bool(each.ignored_channels))
            if faults[-1]:
                parts.append(counts[start : max(start, each.sample - notice)])
                start = each.sample
        parts.append(counts[start:])
    return [part for part in parts if len(part)], percent(np.array(faults)) or 0.0
