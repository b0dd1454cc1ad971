"""A bundle adapted from ordinary use, in memory: the work of `calibrate --unprompted` and `run --adapt`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.bundle import Bundle
from ..core.control.controller import Controller
from ..core.errors import CalibrationRefused
from ..core.tflite.classifier import Classifier
from ..evaluation.evaluate import MOST_GUARDED, passes
from ..evaluation.metrics import balanced_accuracy, percent
from ..evaluation.verdict import Finding, Verdict, verdict_of
from ..train.adapt.unprompted import MOST_SECONDS, adapt_unprompted
from .adapted import concluded, described, with_model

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
    guarded = _guarded(bundle, stretches)
    findings = list(also)
    if guarded > MOST_GUARDED:
        reason = (
            f"A bad signal stopped the hand {guarded:.0f}% of the time. Check each electrode and its cable."
        )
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
        "guarded": guarded,
        "warnings": [*warnings, *[_TWICE] * bool(earlier and earlier.unprompted)],
    }
    if figures["drop_points"] > max_drop:
        findings.append(Finding("unusable", "The result loses too much in int8. Recalibrate with prompts."))
    inherited = verdict_of(bundle)
    if inherited.level == "unusable":
        findings += [Finding("unusable", reason) for reason in inherited.reasons[:1]]
    figures |= {"passed": passes(figures, max_drop), "max_drop": max_drop}
    return concluded(new, figures, Verdict.of([*findings, *adapted.findings, _NOT_SCORED]), force)


def _latest(stretches: Sequence[np.ndarray], samples: int) -> list[np.ndarray]:
    kept: list[np.ndarray] = []
    for counts in reversed(stretches):
        if samples > 0:
            kept.insert(0, np.ascontiguousarray(counts[-samples:]))
            samples -= len(counts)
    return kept


def _guarded(bundle: Bundle, stretches: list[np.ndarray]) -> float:
    """The percentage of decisions in which a signal guard kept the model from running."""
    controller, stopped = Controller(bundle), []
    for counts in stretches:
        controller.reset()
        stopped += [decision.raw is None for decision in controller.push_counts(counts)]
    return percent(np.array(stopped)) or 0.0
