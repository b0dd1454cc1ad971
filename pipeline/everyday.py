"""A build's steps for activity in which no gesture is meant: reading it, and adding the gate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.control.decision import DecisionSettings
from ..core.errors import InputError
from ..core.frontend.front_end import FrontEnd
from ..recordings.everyday import read_everyday
from ..recordings.join import end_to_end
from ..recordings.read import ReadOptions
from ..train.fitted import Fitted
from ..train.gate.fit import fit_gate, gate_edges
from ..train.gentle import gentler
from ..train.labelled_windows import LabelledWindows
from ..train.options import BuildOptions
from ..train.tasks.classification.tuning import outputs_of
from ..train.training_set import TrainingSet

GATED_MODELS = ("myonet", "lda")
LEAST_SECONDS = 5.0


def with_everyday(
    training_set: TrainingSet, options: BuildOptions, read_options: ReadOptions | None
) -> TrainingSet:
    """Add the activity of `options.everyday` to any that was recorded with the gestures."""
    if options.everyday is None:
        return training_set
    if training_set.task != "classify" or training_set.recording.rest_label not in training_set.labels:
        raise InputError(
            "everyday activity can only be learned together with gestures and rest; leave it out"
        )
    given = read_everyday(options.everyday, read_options)
    warnings = training_set.signal.accept(
        "the everyday activity", channels=given.channels, rate_hz=given.rate_hz, kind=given.kind,
        acc_channels=0 if given.acc is None else given.acc.shape[1], device=given.device, unit=given.unit,
    )  # fmt: skip
    if (seconds := given.samples / given.rate_hz) < LEAST_SECONDS:
        raise InputError(f"the everyday activity lasts only {seconds:.1f} s; record about two minutes of it")
    everyday = end_to_end([each for each in (training_set.recording.everyday, given) if each])
    recording = replace(training_set.recording, everyday=everyday)
    return replace(training_set, recording=recording, warnings=(*training_set.warnings, *warnings))


def with_gate(
    decision: DecisionSettings,
    model: str,
    training_set: TrainingSet,
    front_end: FrontEnd,
    labelled: LabelledWindows,
    fitted: Fitted,
    options: BuildOptions,
) -> DecisionSettings:
    asked = options.gate == "on" or options.everyday is not None
    if options.gate == "off" or not (asked or training_set.recording.everyday or model in GATED_MODELS):
        return decision
    if not (edges := gate_edges(front_end.layout)) or decision.rest_index < 0:
        if asked:
            raise InputError(
                "the gate needs a class of rest and a longer context; record rest, or leave it off"
            )
        return decision
    rng, truth = np.random.default_rng(options.seed), labelled.truth
    right = truth.whole.copy()
    if fitted.validated.any():
        right[:] = False
        right[fitted.validated] = outputs_of(decision, fitted.logits) == truth.labels[fitted.validated]
    right &= truth.labels != truth.rest_label
    sets = [training_set, *([gentler(training_set, rng)] if training_set.gentlest else [])]
    return replace(decision, gate=fit_gate(sets, front_end, edges, truth, right, options.steadiness, rng))
