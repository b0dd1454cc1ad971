"""The steps that all calibrations share: make the new bundle, describe it, and accept or refuse it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.bundle import Bundle
from ..core.bundle.figures import Calibration
from ..core.bundle.golden import Golden
from ..core.errors import CalibrationRefused
from ..evaluation.verdict import Verdict
from ..train.adapt.model import Adapted

_STILL_TRUE = (
    "model",
    "params",
    "macs",
    "activation_bytes",
    "filters",
    "features",
    "step_ms",
    "window_ms",
    "context_ms",
    "tuning",
)


def with_model(old: Bundle, adapted: Adapted, **manifest: Any) -> Bundle:
    """A copy of the bundle with a new model. `manifest` has any other fields to change."""
    return replace(
        old,
        manifest=replace(old.manifest, front_end=adapted.front_end, decision=adapted.decision, **manifest),
        model_int8=adapted.int8,
        model_float=adapted.float32,
        golden=Golden.make(adapted.front_end, adapted.int8, old.golden.counts),
        statistics=adapted.statistics,
    )


def rounds_of(bundle: Bundle) -> int:
    """How many prompted rounds the bundle's statistics hold. The original build counts as one."""
    return max(1, (bundle.manifest.recorded().calibration or Calibration()).rounds)


def described(old: Bundle, adapted: Adapted, *, unprompted: bool) -> dict[str, Any]:
    """The figures that need no labels."""
    return {
        **{key: value for key, value in old.manifest.figures.items() if key in _STILL_TRUE},
        "tflite_bytes": len(adapted.int8),
        "classes": [{"label": each.label, "name": each.name} for each in old.decision.classes],
        "calibration": {
            "times": (old.manifest.recorded().calibration or Calibration()).times + 1,
            "rounds": rounds_of(old) + (adapted.refitted and not unprompted),
            "unprompted": unprompted,
            "refitted": adapted.refitted,
            "ring": adapted.placement.ring,
            "turn_degrees": adapted.placement.degrees,
            "mirrored": adapted.placement.mirrored,
            "gains": np.round(adapted.gains, 3).tolist(),
            "seen": [old.decision.labels[target] for target in np.unique(adapted.targets)],
        },
        "validation": None,
    }


def concluded(new: Bundle, figures: dict[str, Any], verdict: Verdict, force: bool) -> Bundle:
    figures = figures | verdict.to_json()
    if verdict.level == "unusable" and not force:
        raise CalibrationRefused(f"the calibration was refused. {verdict.reasons[0]}", figures)
    return replace(new, manifest=replace(new.manifest, passed=figures["passed"], figures=figures))
