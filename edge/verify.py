"""Float against int8 on a recording, through the streaming path of `run`: `myoedge verify`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.bundle import Bundle, BundleLike, load
from ..core.control.regression import RegressionSettings
from ..core.errors import InputError
from ..core.limits import check_range
from ..core.progress import Progress, silent
from ..core.recording import Recording, guess_kind
from ..evaluation.checks import Finding
from ..evaluation.evaluate import Evaluation, evaluate, passes
from ..evaluation.everyday import everyday_figures
from ..evaluation.tracking import Tracking, track
from ..evaluation.verdict import NOT_HELD_OUT, judge
from ..recordings.everyday import everyday_of, has_no_gesture
from ..recordings.labels.matching import relabel
from ..recordings.labels.targets import CUE, checked_targets
from ..recordings.read import Data, ReadOptions, as_recording
from .selection import select
from .targets.registry import find_target


def verify(
    bundle: BundleLike,
    data: Data | Recording,
    *,
    on: str = "local",
    reps: Sequence[int] | None = None,
    max_drop: float = 1.0,
    read_options: ReadOptions | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Score what the bundle was not trained on, or `reps`. The result is what `verify --json` prints."""
    find_target(on)
    bundle = load(bundle)
    recording = read_for(bundle, data, read_options)
    if has_no_gesture(recording) and not isinstance(bundle.decision, RegressionSettings):
        return _examine_everyday(bundle, recording, on, reps)
    return examine(bundle, recording, on=on, reps=reps, max_drop=max_drop, progress=progress)[0]


def _examine_everyday(
    bundle: Bundle, recording: Recording, on: str, reps: Sequence[int] | None
) -> dict[str, Any]:
    warnings = [*recording.warnings, *_accept(bundle, recording)]
    if on != "local" or reps is not None:
        raise InputError(
            "the recording has no labelled gestures, so it can only be scored here, and whole, as everyday "
            "activity; if it has labels, name their column with --label-column"
        )
    figures = _everyday(bundle, recording)
    verdict = judge(figures, bundle.decision)
    return {
        **verdict.to_json(),
        "passed": True,
        "model": bundle.manifest.model,
        **figures,
        "unasked_per_hour": figures["everyday"]["per_hour"],
        "target": {"name": "local", "mismatches": 0},
        "warnings": [*warnings, "the recording has no labelled gestures, so any movement counts as unasked"],
    }


def _everyday(bundle: Bundle, recording: Recording) -> dict[str, Any]:
    if isinstance(bundle.decision, RegressionSettings) or not (activity := everyday_of(recording)):
        return {}
    if activity.samples < bundle.front_end.window and not has_no_gesture(recording):
        return {}  # Its recording was ended at once.
    learned = any(digest in bundle.manifest.recorded().everyday_hashes for digest in activity.hashes())
    return {"everyday": everyday_figures(bundle, activity, learned=learned)}


def read_for(bundle: Bundle, data: Data | Recording, options: ReadOptions | None) -> Recording:
    """Files are read with their accelerometers and targets only if the bundle uses them."""
    options, accelerometers = options or ReadOptions(), bool(bundle.signal.acc_channels)
    if not isinstance(bundle.decision, RegressionSettings):
        return as_recording(data, options, accelerometers=accelerometers)
    targets = options.targets or bundle.decision.source
    recording = as_recording(data, replace(options, targets=targets), accelerometers=accelerometers)
    return checked_targets(recording, CUE) if targets == CUE else recording


def examine(
    bundle: Bundle,
    recording: Recording,
    *,
    on: str,
    reps: Sequence[int] | None,
    max_drop: float,
    progress: Progress,
) -> tuple[dict[str, Any], Evaluation | Tracking]:
    """`verify`'s figures, and the decisions behind them."""
    check_range("--max-drop", max_drop, -100, 100)
    target, address = find_target(on)
    warnings = [*recording.warnings, *_accept(bundle, recording)]
    scored, doubts = select(bundle.manifest.split, recording, reps)
    findings = [NOT_HELD_OUT] if (scored & bundle.manifest.split.trained(recording)).any() else []
    evaluation: Evaluation | Tracking
    if isinstance(bundle.decision, RegressionSettings):
        evaluation = track(bundle, recording, scored, progress)
    else:
        recording = relabel(recording, bundle.decision)
        evaluation = evaluate(bundle, recording, scored, progress)
    ran = target.verify_on(address, evaluation, recording, progress)
    evaluation = replace(evaluation, raw=ran.raw, gesture=ran.gesture)
    if isinstance(evaluation, Tracking) and ran.targets is not None:
        evaluation = replace(evaluation, targets=ran.targets)
    figures = evaluation.figures() | _everyday(bundle, recording)

    doubts += evaluation.doubts()
    if not bundle.manifest.passed:
        doubts.append("this bundle failed its int8 check when it was built")
    if ran.mismatches:
        reason = f"On {ran.name}, {ran.mismatches} outputs differ from the reference. Do not use it there."
        findings.append(Finding("unusable", reason))
    verdict = judge(figures, bundle.decision, findings)
    return {
        **verdict.to_json(),
        "passed": passes(figures, max_drop) and not ran.mismatches,
        "model": bundle.manifest.model,
        "repetitions": np.unique(evaluation.truth.repetitions).tolist(),
        **figures,
        "max_drop": max_drop,
        "target": {"name": ran.name, "mismatches": ran.mismatches, **ran.facts},
        "warnings": [*warnings, *doubts, *verdict.warnings],
    }, evaluation


def _accept(bundle: Bundle, recording: Recording) -> list[str]:
    name = recording.files[0] if len(recording.files) == 1 else "the recording"
    kind = recording.kind
    if kind is None and recording.hashes()[0] not in bundle.manifest.split.hashes:
        kind = guess_kind(recording.emg, recording.rate_hz)
    return bundle.signal.accept(
        name,
        channels=recording.channels,
        acc_channels=0 if recording.acc is None else recording.acc.shape[1],
        rate_hz=recording.rate_hz,
        kind=kind,
        device=recording.device,
        unit=recording.unit,
    )
