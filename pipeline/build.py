"""From a recording to a bundle that has been checked: `myoedge build`."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from ..core.bundle import Bundle, Manifest
from ..core.bundle.golden import Golden
from ..core.control.decision import DecisionSettings
from ..core.outputs import BUNDLE, check_output
from ..core.progress import Progress, silent
from ..core.recording import Recording
from ..evaluation.verdict import NOT_HELD_OUT
from ..recordings.find_files import files_of
from ..recordings.read import Data, ReadOptions, as_recording
from ..train.adapt.fit_measure import with_fit
from ..train.adapt.statistics import Statistics, keep_statistics, sees_amplitude
from ..train.fitted import Fitted
from ..train.guards import fit_guards
from ..train.options import BuildOptions
from ..train.tasks import TASKS
from .chosen_features import WITHOUT_MAV
from .conclusion import concluded, timing_and_split
from .direct import build_direct
from .everyday import with_gate
from .golden_signal import golden_counts
from .provenance import split_of
from .set_up import Setup, set_up


def build(
    data: Data | Recording,
    output: str | os.PathLike[str] | None = None,
    options: BuildOptions | None = None,
    *,
    read_options: ReadOptions | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> Bundle:
    """Train, prune, quantize and check; and save the bundle if there is an `output`.

    `settings` are fields of `BuildOptions`, as in `build(data, model="lda")`, and outrank those of `options`.

    The figures and the verdict are in `bundle.manifest.figures`. An unusable bundle is still returned, and so
    is one that lost too much in int8, with `manifest.passed` false.
    """
    options = (options or BuildOptions()).with_keywords(settings)
    inputs = [options.start_from, *files_of(data, read_options), *files_of(options.everyday, None)]
    check_output(output, BUNDLE, inputs)
    progress("reading", 0.0)
    if options.model == "direct":
        bundle = build_direct(as_recording(data, read_options, accelerometers=False), options, progress)
    else:
        bundle = finish(set_up(data, options, None, read_options, progress), options, None, progress)
    if output is not None:
        bundle.save(output)
    return bundle


def finish(setup: Setup, options: BuildOptions, scored: np.ndarray | None, progress: Progress) -> Bundle:
    """The second half of a build. `scored` is a mask of samples, in place of the test repetitions."""
    recording, training_set, front_end = setup.recording, setup.training_set, setup.front_end
    labelled, task = setup.labelled, TASKS[training_set.task]
    if setup.plan:
        from .keras_fit import fit_keras

        fitted = fit_keras(setup.plan, training_set, front_end, labelled, options, progress)
    else:
        fitted = task.fit_linear(labelled, options)

    progress("choosing the decision settings", 0.0)
    decision, validation = task.tune(training_set, labelled, fitted, front_end.layout.step, options)
    statistics = b""
    if isinstance(decision, DecisionSettings):
        if statistics := keep_statistics(front_end, labelled.examples, fitted):
            decision = with_fit(
                decision, front_end, Statistics.kept(statistics, decision.outputs, front_end).means
            )
        decision = with_gate(decision, setup.model, training_set, front_end, labelled, fitted, options)
    split = split_of(recording, training_set.train_repetitions, training_set.test_repetitions, setup.earlier)
    guards = fit_guards(front_end, training_set.counts(), training_set.mains_hz)
    name = os.path.basename(setup.model)
    bundle = Bundle(
        Manifest(name, front_end, decision, split, guards=guards),
        fitted.int8,
        fitted.float32,
        Golden.make(front_end, fitted.int8, golden_counts(training_set, front_end, labelled)),
        statistics,
    )
    findings = [NOT_HELD_OUT] if scored is None and not split.test_repetitions else []
    if scored is None:
        assert recording.repetitions is not None
        scored = np.isin(recording.repetitions, split.test_repetitions or split.train_repetitions)
    figures = _measure(bundle, setup, fitted, scored, progress)
    return concluded(bundle, figures, findings, options, validation)


def _measure(
    bundle: Bundle, setup: Setup, fitted: Fitted, scored: np.ndarray, progress: Progress
) -> dict[str, Any]:
    recording, training_set, front_end = setup.recording, setup.training_set, setup.front_end
    measured = TASKS[training_set.task].measure(
        bundle, training_set, setup.labelled, fitted, recording, scored, progress
    )
    chosen = {"features": list(setup.features)} if setup.features else {}
    if chosen and training_set.task == "classify" and not sees_amplitude(front_end.layout):
        chosen["notes"] = [*fitted.figures.get("notes", ()), WITHOUT_MAV]
    return {
        "model": bundle.manifest.model,
        **fitted.figures,
        **chosen,
        "tflite_bytes": len(fitted.int8),
        **timing_and_split(front_end, training_set),
        **measured,
        "warnings": [*training_set.warnings, *fitted.figures.get("warnings", ()), *measured["warnings"]],
    }
