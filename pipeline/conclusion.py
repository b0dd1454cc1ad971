"""The last step of every kind of build: its figures, its int8 check and its verdict go into the bundle."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..core.bundle import Bundle
from ..core.frontend.front_end import FrontEnd
from ..evaluation.checks import Finding
from ..evaluation.evaluate import passes
from ..evaluation.verdict import judge
from ..train.guards import unseen_faults
from ..train.options import BuildOptions
from ..train.training_set import TrainingSet


def timing_and_split(front_end: FrontEnd, training_set: TrainingSet) -> dict[str, Any]:
    milliseconds = 1000 / front_end.signal.rate_hz
    return {
        "filters": str(front_end.filters),
        "step_ms": front_end.layout.step * milliseconds,
        "window_ms": front_end.window * milliseconds,
        "context_ms": front_end.context * milliseconds,
        "train_repetitions": list(training_set.train_repetitions),
        "test_repetitions": list(training_set.test_repetitions),
    }


def concluded(
    bundle: Bundle,
    figures: dict[str, Any],
    findings: Iterable[Finding],
    options: BuildOptions,
    validation: dict[str, Any] | None,
) -> Bundle:
    passed = passes(figures, options.max_drop)
    verdict = judge(figures, bundle.decision, findings)
    unseen = unseen_faults(bundle.manifest.guards, bundle.signal)
    figures = figures | {
        "warnings": [*figures["warnings"], *verdict.warnings, *unseen],
        **verdict.to_json(),
        "passed": passed,
        "max_drop": options.max_drop,
        "seed": options.seed,
        "validation": validation,
    }
    return replace(bundle, manifest=replace(bundle.manifest, passed=passed, figures=figures))
