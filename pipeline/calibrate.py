"""`myoedge calibrate`: a bundle for an armband that has been put on again, without TensorFlow."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.bundle import Bundle, BundleLike, load
from ..core.errors import InputError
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
from ..train.adapt.model import Adapted, classifier_of, open_model
from ..train.adapt.prompted import adapt
from ..train.guards import fit_guards, widest
from .adapted import concluded, described, rounds_of, with_model
from .provenance import split_of
from .unprompted import calibrate_unprompted


def calibrate(
    bundle: BundleLike,
    data: Data | Recording,
    output: str | os.PathLike[str] | None = None,
    *,
    reps: Sequence[int] | None = None,
    ring: int | None = None,
    max_drop: float = 1.0,
    force: bool = False,
    unprompted: bool = False,
    read_options: ReadOptions | None = None,
) -> Bundle:
    """Learn from the repetitions `reps`, or from all, score on the others, and save if there is an `output`.

    `ring` is how many channels go round the arm, 0 for none. The figures are in `manifest.figures`.
    `unprompted` learns from ordinary use instead, and reads no labels.
    An unusable recording or result raises `CalibrationRefused` and saves nothing, unless `force` is true.
    """
    check_range("--max-drop", max_drop, -100, 100)
    check_output(output, BUNDLE, [bundle, *files_of(data, read_options)])
    old = load(bundle)
    open_model(old)  # It refuses a bundle that cannot be calibrated.
    check_range("--ring", ring or 0, 0, old.signal.channels)
    if unprompted and reps is not None:
        raise InputError(
            "--reps chooses among prompted repetitions, and --unprompted reads none; give only one"
        )
    recording = as_recording(data, read_options, accelerometers=False)
    warnings = list(recording.warnings) + old.signal.accept(
        "the recording", channels=recording.channels, acc_channels=0, rate_hz=recording.rate_hz,
        kind=recording.kind or guess_kind(recording.emg, recording.rate_hz), device=recording.device,
        unit=recording.unit,
    )  # fmt: skip
    findings = _another_person(old, recording, force)
    if unprompted:
        counts = [old.signal.counts(recording, part) for part in recording.parts]
        new = calibrate_unprompted(
            old, counts, ring=ring, max_drop=max_drop, force=force, also=findings, warnings=warnings
        )
    else:
        new, figures, found = _prompted(old, _in_own_labels(old, recording, warnings), reps, ring)
        figures |= {"passed": passes(figures, max_drop), "max_drop": max_drop}
        figures["warnings"] = warnings + figures["warnings"]
        new = concluded(new, figures, judge(figures, new.decision, also=findings + found), force)
    if output is not None:
        new.save(output)
    return new


def _prompted(
    old: Bundle, recording: Recording, reps: Sequence[int] | None, ring: int | None
) -> tuple[Bundle, dict[str, Any], list[Finding]]:
    assert recording.repetitions is not None
    present = np.unique(recording.repetitions).tolist()
    used = present if reps is None else sorted(set(reps))
    if not used or set(used) - set(present):
        raise InputError(f"--reps must be among the recording's repetitions, {spell_numbers(present)}")
    parts = stretches(recording, used)
    counts = [old.signal.counts(recording, part) for part in parts]
    levelled, features, targets = level(old, open_model(old)[1].means, recording, parts, counts)
    adapted = adapt(levelled, features, targets, ring, rounds_of(old))

    complete = len(np.unique(targets)) == len(old.decision.classes)
    guards = fit_guards(
        adapted.front_end, counts, recording.mains_hz or old.front_end.filters.notch_hz or None
    )
    new = with_model(
        old,
        adapted,
        split=split_of(recording, used, sorted(set(present) - set(used)), old.manifest.split),
        guards=guards if complete and guards.limits else widest(old.manifest.guards, guards),
    )
    return new, _measure(old, new, adapted, recording), adapted.findings


def _in_own_labels(bundle: Bundle, recording: Recording, warnings: list[str]) -> Recording:
    """Relabel the recording with the bundle's labels, matching by name where both have names."""
    if recording.labels is None:
        raise InputError(
            "the recording has no labels; record prompted gestures with `record --for`, or give --unprompted"
        )
    choose_test_repetitions(recording, None)
    recording = relabel(recording, bundle.decision)
    known = {*classifier_of(bundle).labels, recording.rest_label}
    if unknown := [name for label, name in recording.names.items() if label not in known]:
        warnings.append(f"the bundle has no {', '.join(unknown):.200}, and only `build` can add a gesture")
    return recording


def _another_person(bundle: Bundle, recording: Recording, force: bool) -> list[Finding]:
    """Check the participant codes.

    With `force` the user has confirmed them, so a mismatch is not unusable.
    """
    before, now = bundle.manifest.split.person, recording.person
    if not (before and now) or before.strip().casefold() == now.strip().casefold():
        return []
    reason = (
        f"The recording is of participant {now:.40}, and the bundle is for {before:.40}. "
        f"Use the bundle of {now:.40}, or build one."
    )
    return [Finding("doubtful" if force else "unusable", reason)]


def _measure(old: Bundle, new: Bundle, adapted: Adapted, recording: Recording) -> dict[str, Any]:
    assert recording.repetitions is not None
    split, names = new.manifest.split, [each.name for each in new.decision.classes]
    scored = np.isin(recording.repetitions, split.test_repetitions or split.train_repetitions)
    before, after = (evaluate(bundle, recording, scored).figures() for bundle in (old, new))
    warnings, seen = [], np.unique(adapted.targets)
    if adapted.refitted and (absent := [name for index, name in enumerate(names) if index not in seen]):
        warnings.append(
            f"not recorded, so corrected only for the armband's rotation: {', '.join(absent):.200}"
        )
    if not adapted.refitted:
        warnings.append("one gesture can give a wrong rotation; try every gesture before you rely on this")
    if after["int8"]["balanced_accuracy"] < before["int8"]["balanced_accuracy"] - 1:
        warnings.append("the earlier bundle scores better on this recording; keep that one")
    return {
        **described(old, adapted, unprompted=False),
        "train_repetitions": list(split.train_repetitions),
        "test_repetitions": list(split.test_repetitions),
        **after,
        "before": before["int8"],
        "warnings": warnings,
    }
