"""`build --model direct`: from a recording to a bundle with levels and no network."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.bundle import Bundle, Manifest
from ..core.bundle.golden import Golden
from ..core.progress import Progress
from ..core.recording import Recording
from ..evaluation.evaluate import evaluate
from ..evaluation.everyday import built_figures
from ..evaluation.verdict import NOT_HELD_OUT
from ..recordings.labels.repetitions import numbers_in
from ..recordings.labels.split import choose_test_repetitions
from ..train.direct import AMPLITUDES, fit_direct, guard_only_sites
from ..train.guards import fit_guards
from ..train.options import BuildOptions
from ..train.scaling import fit_front_end
from ..train.sites import plan_direct
from ..train.training_set import prepare
from ..train.windows import cut_windows
from .conclusion import concluded, timing_and_split
from .golden_signal import golden_counts
from .provenance import split_of

_APPLY = (
    "model", "variants", "test_reps", "classes", "steadiness", "seed", "max_drop",
    "window_ms", "step_ms", "context_ms", "highpass", "lowpass", "notch", "order", "no_filter",
)  # fmt: skip


def build_direct(recording: Recording, options: BuildOptions, progress: Progress) -> Bundle:
    options.refuse([name for name in vars(options) if name not in _APPLY], "to direct control")
    choose_test_repetitions(recording, None)  # It refuses a recording with no labels.
    assert recording.labels is not None and recording.repetitions is not None
    plan = plan_direct(recording, options)
    training_set = prepare(recording, replace(options, classes=plan.labels), accelerometers=False)
    front_end = fit_front_end(training_set, AMPLITUDES, options)
    progress("setting the levels", 0.0)
    free_label = max(numbers_in(recording.labels)) + 1
    decision = fit_direct(training_set, front_end, plan, free_label, options.steadiness)
    guards = guard_only_sites(fit_guards(front_end, training_set.counts(), training_set.mains_hz), decision)
    split = split_of(recording, training_set.train_repetitions, training_set.test_repetitions, None)
    counts = golden_counts(training_set, front_end, cut_windows(training_set, front_end))
    manifest = Manifest("direct", front_end, decision, split, guards=guards)
    bundle = Bundle(manifest, b"", b"", Golden.make(front_end, b"", counts))

    scored = np.isin(recording.repetitions, split.test_repetitions or split.train_repetitions)
    evaluation = evaluate(bundle, recording, scored, progress)
    figures: dict[str, Any] = {
        "model": "direct",
        **dict.fromkeys(("params", "macs", "activation_bytes", "tflite_bytes"), 0),
        **timing_and_split(front_end, training_set),
        **evaluation.figures(),
        "warnings": [*training_set.warnings, *plan.warnings, *evaluation.doubts()],
    }
    figures |= built_figures(bundle, recording.everyday)
    return concluded(bundle, figures, [] if split.test_repetitions else [NOT_HELD_OUT], options, None)
