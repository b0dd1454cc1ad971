"""A target is the index of a class, and the outputs are logits."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ....core.bundle import Bundle, Decoder
from ....core.control.decision import DecisionSettings
from ....core.errors import InputError
from ....core.examples import Examples
from ....core.progress import Progress
from ....core.recording import Recording
from ....evaluation.evaluate import evaluate
from ....evaluation.everyday import built_figures
from ....evaluation.metrics import Truth, balanced_accuracy
from ...fitted import Fitted
from ...labelled_windows import LabelledWindows
from ...linear.baseline import score_baseline
from ...linear.lda import fit_lda
from ...options import BuildOptions
from ...training_set import TrainingSet
from . import tuning
from .batches import Batches

LOGIT_MARGIN = 7.0
"""A logit this far below the winner has under 0.1% of its probability, so how much lower does not matter."""


class Classification:
    batches = Batches
    fit_linear = staticmethod(fit_lda)

    def targets(self, training_set: TrainingSet, recording: Recording, truth: Truth) -> np.ndarray:
        return np.searchsorted(training_set.labels, truth.labels)

    def check(self, training_set: TrainingSet, labelled: LabelledWindows) -> None:
        seen = set(labelled.truth.labels[labelled.truth.whole].tolist())
        if short := [label for label in training_set.labels if label not in seen]:
            raise InputError(
                f"class {short[0]} ({training_set.recording.name(short[0])}) never lasts a whole window in "
                "the training repetitions; check the labels and --rate, or leave it out with --classes"
            )

    def outputs(self, examples: Examples) -> int:
        return int(examples.targets.max()) + 1

    def window_losses(self, targets: np.ndarray, outputs: Any) -> Any:
        from ...backend import tf

        return tf.nn.sparse_softmax_cross_entropy_with_logits(targets.astype(np.int32), outputs)

    def score(self, targets: np.ndarray, outputs: np.ndarray) -> float:
        return balanced_accuracy(targets, outputs.argmax(axis=1))

    def sample(self, examples: Examples, size: int) -> Examples:
        """Shared evenly among the classes, and spread evenly through each."""
        classes, picked = np.unique(examples.targets), []
        for target in classes:
            rows = np.flatnonzero(examples.targets == target)
            count = min(len(rows), max(1, size // len(classes)))
            picked.append(rows[np.arange(count) * len(rows) // count])
        return examples[np.sort(np.concatenate(picked))]

    def output_range(self, outputs: np.ndarray) -> tuple[float, float]:
        top = outputs.max(axis=1)
        return max(min(0.0, float(outputs.min())), float(np.quantile(top, 0.01)) - LOGIT_MARGIN), float(
            top.max()
        )

    def tune(
        self,
        training_set: TrainingSet,
        labelled: LabelledWindows,
        fitted: Fitted,
        step: int,
        options: BuildOptions,
    ) -> tuple[Decoder, dict[str, Any] | None]:
        settings = DecisionSettings(
            tuning.gesture_classes(training_set, labelled), training_set.recording.rest_label
        )
        if not fitted.validated.any():
            return tuning.untuned(
                settings, 1000 * step / training_set.signal.rate_hz, options.steadiness
            ), None
        truth = labelled.truth[fitted.validated]
        settings = tuning.tune(settings, fitted.logits, truth, step, options.steadiness)
        return settings, tuning.validation_figures(settings, fitted.logits, truth, step)

    def measure(
        self,
        bundle: Bundle,
        training_set: TrainingSet,
        labelled: LabelledWindows,
        fitted: Fitted,
        recording: Recording,
        scored: np.ndarray,
        progress: Progress,
    ) -> dict[str, Any]:
        evaluation = evaluate(bundle, recording, scored, progress)
        warnings = evaluation.doubts()
        if not fitted.validated.any():
            warnings.append(
                "no repetition could be spared for validation, so the decision settings are defaults; "
                "train on two or more of each class"
            )
        elif unseen := set(training_set.labels) - set(labelled.truth.labels[fitted.validated].tolist()):
            names = ", ".join(map(recording.name, sorted(unseen)))
            warnings.append(
                f"the validation data has no {names:.200}; record more repetitions of every class"
            )
        baseline = score_baseline(training_set, labelled, recording, evaluation.truth)
        figures = evaluation.figures() | {"baseline": baseline, "warnings": warnings}
        figures |= built_figures(bundle, training_set.recording.everyday)
        if fitted.unpruned:
            before = evaluate(replace(bundle, model_float=fitted.unpruned), recording, scored, progress)
            figures["unpruned"] = fitted.figures["unpruned"] | before.figures()["float"]
        return figures
