"""From a recording to a bundle that has been checked: `myoedge build`."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.bundle import Bundle, Manifest
from ..core.bundle.golden import Golden
from ..core.control.decision import DecisionSettings
from ..core.control.guards import fit_guards
from ..core.outputs import BUNDLE, check_output
from ..core.progress import Progress, silent
from ..core.recording import Recording
from ..evaluation.evaluate import evaluate, passes
from ..evaluation.reliable import reliable_labels
from ..evaluation.verdict import NOT_HELD_OUT, judge
from ..recordings.find_files import files_of
from ..recordings.read import Data, ReadOptions
from ..train import tuning
from ..train.adapt.statistics import keep_statistics
from ..train.fitted import Fitted
from ..train.linear.baseline import score_baseline
from ..train.linear.lda import fit_lda
from ..train.options import BuildOptions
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
) -> Bundle:
    """Train, prune, quantize and check; and save the bundle if there is an `output`.

    The figures and the verdict are in `bundle.manifest.figures`. An unusable bundle is still returned, and so
    is one that lost too much in int8, with `manifest.passed` false.
    """
    options = options or BuildOptions()
    check_output(output, BUNDLE, [options.start_from, *files_of(data, read_options)])
    progress("reading", 0.0)
    bundle = finish(set_up(data, options, None, read_options, progress), options, None, progress)
    if output is not None:
        bundle.save(output)
    return bundle


def finish(setup: Setup, options: BuildOptions, scored: np.ndarray | None, progress: Progress) -> Bundle:
    """The second half of a build. `scored` is a mask of samples, in place of the test repetitions."""
    recording, training_set, front_end, labelled = (
        setup.recording,
        setup.training_set,
        setup.front_end,
        setup.labelled,
    )
    if setup.plan:
        from .keras_fit import fit_keras

        fitted = fit_keras(setup.plan, training_set, front_end, labelled, options, progress)
    else:
        fitted = fit_lda(labelled, len(training_set.labels), options)

    progress("choosing the decision settings", 0.0)
    decision, validation = _decide(setup, fitted, options)
    split = split_of(recording, training_set.train_repetitions, training_set.test_repetitions, setup.earlier)
    guards = fit_guards(front_end, training_set.counts(), training_set.mains_hz)
    name = os.path.basename(setup.model)
    bundle = Bundle(
        Manifest(name, front_end, decision, split, guards=guards),
        fitted.int8,
        fitted.float32,
        Golden.make(front_end, fitted.int8, golden_counts(training_set, front_end, labelled)),
        keep_statistics(front_end, labelled.examples, fitted),
    )
    findings = [NOT_HELD_OUT] if scored is None and not split.test_repetitions else []
    if scored is None:
        assert recording.repetitions is not None
        scored = np.isin(recording.repetitions, split.test_repetitions or split.train_repetitions)
    figures = _measure(bundle, setup, fitted, scored, progress)
    passed = passes(figures, options.max_drop)
    verdict = judge(figures, decision, findings)
    figures["warnings"] += verdict.warnings
    figures |= {
        **verdict.to_json(),
        "passed": passed,
        "max_drop": options.max_drop,
        "seed": options.seed,
        "validation": validation,
    }
    return replace(bundle, manifest=replace(bundle.manifest, passed=passed, figures=figures))


def _decide(
    setup: Setup, fitted: Fitted, options: BuildOptions
) -> tuple[DecisionSettings, dict[str, Any] | None]:
    """The decision settings, and the figures of validation."""
    training_set, step = setup.training_set, setup.front_end.layout.step
    settings = DecisionSettings(
        tuning.gesture_classes(training_set, setup.labelled), training_set.recording.rest_label
    )
    if not fitted.validated.any():
        return tuning.untuned(settings, 1000 * step / training_set.signal.rate_hz, options.steadiness), None
    truth = setup.labelled.truth[fitted.validated]
    settings = tuning.tune(settings, fitted.logits, truth, step, options.steadiness)
    whole = truth.whole
    return settings, {
        "repetitions": np.unique(truth.repetitions).tolist(),
        **tuning.validation_figures(settings, fitted.logits, truth, step),
        "movements": len(set(training_set.labels) - {truth.rest_label}),
        "reliable": reliable_labels(
            fitted.logits[whole], truth.labels[whole], training_set.labels, truth.rest_label
        ),
    }


def _measure(
    bundle: Bundle, setup: Setup, fitted: Fitted, scored: np.ndarray, progress: Progress
) -> dict[str, Any]:
    recording, training_set, front_end = setup.recording, setup.training_set, setup.front_end
    evaluation = evaluate(bundle, recording, scored, progress)
    warnings = [*training_set.warnings, *fitted.figures.get("warnings", ()), *evaluation.doubts()]
    if not fitted.validated.any():
        warnings.append(
            "no repetition could be spared for validation, so the decision settings are defaults; "
            "train on two or more of each class"
        )
    elif unseen := set(training_set.labels) - set(setup.labelled.truth.labels[fitted.validated].tolist()):
        names = ", ".join(map(recording.name, sorted(unseen)))
        warnings.append(f"validation never met {names:.200}; record more repetitions of every class")
    milliseconds = 1000 / recording.rate_hz
    figures = {
        "model": bundle.manifest.model,
        **fitted.figures,
        "tflite_bytes": len(fitted.int8),
        "filters": str(front_end.filters),
        "step_ms": front_end.layout.step * milliseconds,
        "window_ms": front_end.window * milliseconds,
        "context_ms": front_end.context * milliseconds,
        "train_repetitions": list(training_set.train_repetitions),
        "test_repetitions": list(training_set.test_repetitions),
        **evaluation.figures(),
        "baseline": score_baseline(training_set, setup.labelled, recording, evaluation.truth),
        "warnings": warnings,
    }
    if fitted.unpruned:
        before = evaluate(replace(bundle, model_float=fitted.unpruned), recording, scored, progress)
        figures["unpruned"] |= before.figures()["float"]
    return figures
