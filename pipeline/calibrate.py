"""`myoedge calibrate`: a bundle for an armband that has been put on again, without TensorFlow."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.bundle import Bundle, BundleLike, load
from ..core.bundle.figures import Calibration
from ..core.bundle.golden import Golden
from ..core.errors import CalibrationRefused, InputError
from ..core.limits import check_range
from ..core.outputs import BUNDLE, check_output
from ..core.recording import Recording, guess_kind
from ..evaluation.evaluate import evaluate, passes
from ..evaluation.verdict import Finding, judge
from ..recordings.find_files import files_of
from ..recordings.labels.matching import relabel
from ..recordings.labels.split import choose_test_repetitions, stretches
from ..recordings.options import spell_numbers
from ..recordings.read import Data, ReadOptions, as_recording
from ..train.adapt.levelling import level
from ..train.adapt.prompted import Adapted, adapt, open_model
from ..train.guards import fit_guards, widest
from .provenance import split_of

_STILL_TRUE = ("model", "params", "macs", "activation_bytes", "filters", "step_ms", "window_ms", "context_ms")


def calibrate(
    bundle: BundleLike,
    data: Data | Recording,
    output: str | os.PathLike[str] | None = None,
    *,
    reps: Sequence[int] | None = None,
    ring: int | None = None,
    max_drop: float = 1.0,
    force: bool = False,
    read_options: ReadOptions | None = None,
) -> Bundle:
    """Learn from the repetitions `reps`, or from all, score on the others, and save if there is an `output`.

    `ring` is how many channels go round the arm, 0 for none. The figures are in `manifest.figures`.
    An unusable recording or result raises `CalibrationRefused` and saves nothing, unless `force` is true.
    """
    check_range("--max-drop", max_drop, -100, 100)
    check_output(output, BUNDLE, [bundle, *files_of(data, read_options)])
    old = load(bundle)
    _, statistics = open_model(old)
    check_range("--ring", ring or 0, 0, old.signal.channels)
    recording, warnings = _accept(old, as_recording(data, read_options, accelerometers=False))
    assert recording.repetitions is not None
    present = np.unique(recording.repetitions).tolist()
    used = present if reps is None else sorted(set(reps))
    if not used or set(used) - set(present):
        raise InputError(f"--reps must be among the recording's repetitions, {spell_numbers(present)}")
    parts = stretches(recording, used)
    counts = [old.signal.counts(recording, part) for part in parts]
    levelled, features, targets = level(old, statistics.means, recording, parts, counts)
    adapted = adapt(levelled, features, targets, ring)

    complete = len(np.unique(targets)) == len(old.decision.classes)
    guards = fit_guards(
        adapted.front_end, counts, recording.mains_hz or old.front_end.filters.notch_hz or None
    )
    manifest = replace(
        old.manifest,
        front_end=adapted.front_end,
        decision=adapted.decision,
        split=split_of(recording, used, sorted(set(present) - set(used)), old.manifest.split),
        guards=guards if complete and guards.limits else widest(old.manifest.guards, guards),
    )
    golden = Golden.make(adapted.front_end, adapted.int8, old.golden.counts)
    new = replace(
        old,
        manifest=manifest,
        model_int8=adapted.int8,
        model_float=adapted.float32,
        golden=golden,
        statistics=adapted.statistics,
    )
    figures = _measure(old, new, adapted, recording, np.unique(targets).tolist())
    passed = passes(figures, max_drop)
    figures |= {"passed": passed, "max_drop": max_drop, "warnings": warnings + figures["warnings"]}
    findings = [*_another_person(old, recording, force), *adapted.findings]
    verdict = judge(figures, new.decision, also=findings)
    figures |= verdict.to_json()
    if verdict.level == "unusable" and not force:
        raise CalibrationRefused(f"the calibration was refused. {verdict.reasons[0]}", figures)
    new = replace(new, manifest=replace(manifest, passed=passed, figures=figures))
    if output is not None:
        new.save(output)
    return new


def _accept(bundle: Bundle, recording: Recording) -> tuple[Recording, list[str]]:
    """The recording in the bundle's own labels, going by names where both have them; and the doubts."""
    warnings = bundle.signal.accept(
        "the recording", channels=recording.channels, acc_channels=0, rate_hz=recording.rate_hz,
        kind=recording.kind or guess_kind(recording.emg, recording.rate_hz), device=recording.device,
        unit=recording.unit,
    )  # fmt: skip
    choose_test_repetitions(recording, None)  # It refuses a recording with no labels.
    recording = relabel(recording, bundle.decision)
    known = {*bundle.decision.labels, recording.rest_label}
    if unknown := [name for label, name in recording.names.items() if label not in known]:
        warnings.append(f"the bundle has no {', '.join(unknown):.200}, and only `build` can add a gesture")
    return recording, [*recording.warnings, *warnings]


def _another_person(bundle: Bundle, recording: Recording, force: bool) -> list[Finding]:
    """Whoever forces this has said that the codes are no mistake, so the result is not unusable for it."""
    before, now = bundle.manifest.split.person, recording.person
    if not (before and now) or before.strip().casefold() == now.strip().casefold():
        return []
    reason = (
        f"The recording is of participant {now:.40}, and the bundle is for {before:.40}. "
        f"Use the bundle of {now:.40}, or build one."
    )
    return [Finding("doubtful" if force else "unusable", reason)]


def _measure(
    old: Bundle, new: Bundle, adapted: Adapted, recording: Recording, seen: list[int]
) -> dict[str, Any]:
    assert recording.repetitions is not None
    split, names = new.manifest.split, [each.name for each in new.decision.classes]
    scored = np.isin(recording.repetitions, split.test_repetitions or split.train_repetitions)
    before, after = (evaluate(bundle, recording, scored).figures() for bundle in (old, new))
    warnings = []
    if adapted.refitted and (absent := [name for index, name in enumerate(names) if index not in seen]):
        warnings.append(f"not recorded, so only turned with the rest: {', '.join(absent):.200}")
    if not adapted.refitted:
        warnings.append("one gesture can give a wrong rotation; try every gesture before you rely on this")
    if after["int8"]["balanced_accuracy"] < before["int8"]["balanced_accuracy"] - 1:
        warnings.append("the earlier bundle scores better on this recording; keep that one")
    placement = adapted.placement
    return {
        **{key: value for key, value in old.manifest.figures.items() if key in _STILL_TRUE},
        "tflite_bytes": len(new.model_int8),
        "train_repetitions": list(split.train_repetitions),
        "test_repetitions": list(split.test_repetitions),
        **after,
        "before": before["int8"],
        "calibration": {
            "times": (old.manifest.recorded().calibration or Calibration()).times + 1,
            "refitted": adapted.refitted,
            "ring": placement.ring,
            "turn_degrees": round(((placement.turn / (placement.ring or 1) + 0.5) % 1 - 0.5) * 360, 1),
            "mirrored": placement.mirrored,
            "gains": np.round(adapted.gains, 3).tolist(),
        },
        "validation": None,
        **(
            {"tuning": {"history": list(history)}}
            if (history := old.manifest.recorded().tuning.history)
            else {}
        ),
        "warnings": warnings,
    }
