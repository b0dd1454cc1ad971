"""Fits a Keras model: validation decides on distillation and QAT, then it learns all the repetitions."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.examples import Examples
from ..core.frontend.front_end import FrontEnd
from ..core.progress import Progress
from ..core.tflite.classifier import Classifier
from ..evaluation.metrics import balanced_accuracy
from ..quantize.compress import Compressor, Trained
from ..quantize.convert.compare import blame, compare_layers
from ..quantize.convert.convert import convert
from ..quantize.cost import cost
from ..quantize.prune.prune import check_budget
from ..quantize.prune.support import check_layers
from ..train.augment import perturb
from ..train.backend import keras
from ..train.fit import count_steps, predict
from ..train.fitted import Fitted
from ..train.labelled_windows import LabelledWindows, cut_windows
from ..train.options import BuildOptions
from ..train.spec import Training
from ..train.stopping import EarlyStopping
from ..train.training_set import TrainingSet
from .keras_plan import KerasPlan

FOLDS = 3
"""For a model that trains in seconds. Another is validated on one repetition."""
LEAST_GAIN = 0.2
"""In points of balanced accuracy. A refinement must win by this much, or chance alone would choose it."""
_MOST_AUGMENTED_BYTES = 400 << 20
_MOST_AUGMENTED_WINDOWS = 200_000


@dataclass
class _Choices:
    distill: bool
    qat: bool
    scores: dict[str, float]
    """The balanced accuracy on validation of each thing that was tried."""


def fit_keras(
    plan: KerasPlan,
    training_set: TrainingSet,
    front_end: FrontEnd,
    labelled: LabelledWindows,
    options: BuildOptions,
    progress: Progress,
) -> Fitted:
    rng, training = np.random.default_rng(options.seed), plan.recipe.training
    warnings = _check(plan, front_end, training_set)
    # Keras takes every initial weight and dropout mask from global generators.
    keras.utils.set_random_seed(options.seed)
    examples = _augmented(training_set, front_end, labelled.examples, training, rng)
    if plan.start:
        training = replace(training, learning_rate=training.learning_rate / 2)
    compressor = Compressor(
        lambda widen: plan.network(front_end, training_set, widen),
        training,
        count_steps(training, len(labelled.examples), options.epochs),
        plan.budget,
        plan.spec.cheap and not plan.start,
        rng,
        progress,
        options.checkpoints,
    )

    choices = _Choices(options.distill == "on", options.qat == "on", {})
    validated = np.zeros(len(labelled.examples), bool)
    logits = np.zeros((len(validated), len(training_set.labels)), np.float32)
    stopping, trained = _early_stopping(labelled, options), None
    folds = labelled.folds(FOLDS if plan.spec.cheap and not stopping else 1)
    # A paper's recipe has no fine-tuning, so its final model starts afresh, as a cheap one can afford to.
    afresh = (plan.spec.cheap or options.recipe == "paper") and not stopping
    trial = compressor.shortened() if afresh else compressor
    for number, fold in enumerate(folds, 1):
        rows, taught = (
            np.isin(labelled.examples.repetitions, fold),
            examples[~np.isin(examples.repetitions, fold)],
        )
        stage = f"validating {number}/{len(folds)}" if len(folds) > 1 else "training"
        trained = trial.train(taught, stage, stopping)
        trial, compressor = trial.stopped_by(stopping), compressor.stopped_by(stopping)
        if number == 1:
            chosen = _choose(trial, trained, taught, labelled.examples[rows], options, choices)
            trained = trained if afresh else replace(trained, model=chosen)
        logits[rows] = predict(trained.model, labelled.examples[rows])
        validated |= rows

    final = _finish(compressor, None if afresh else trained, examples, choices)
    progress("converting to int8", 0.0)
    converted = convert(final.model, labelled.examples)
    layers = compare_layers(converted, labelled.examples)
    figures: dict[str, Any] = {
        **asdict(cost(final.model)),
        "width": plan.recipe.width,
        "epochs": round(compressor.steps * training.batch / len(labelled.examples), 2),
        "refinements": asdict(choices),
        "learning_curve": final.curve,
        "layers": [asdict(layer) for layer in layers],
        "noisiest_layer": blame(layers).name,
        "notes": plan.recipe.design.notes(),
        "warnings": warnings,
    }
    if stopping:
        figures["early_stopping"] = stopping.figures()
    unpruned = None
    if final.pruned:
        figures["unpruned"] = asdict(cost(final.unpruned))
        unpruned = convert(final.unpruned, labelled.examples[:1]).float32
    return Fitted(converted.int8, converted.float32, validated, logits[validated], figures, unpruned)


def _early_stopping(labelled: LabelledWindows, options: BuildOptions) -> EarlyStopping | None:
    if not options.patience and not options.cpu_minutes:
        return None
    if not (folds := labelled.folds(1)):
        raise InputError(
            "stopping early needs a repetition for validation; train on two or more of each class, "
            "or set the number of epochs instead"
        )
    examples = labelled.examples
    validation = examples[np.isin(examples.repetitions, folds[0]) & examples.whole]
    return EarlyStopping(validation, options.patience, options.cpu_minutes)


def _check(plan: KerasPlan, front_end: FrontEnd, training_set: TrainingSet) -> list[str]:
    """Refuse before training what would fail after it."""
    model, labels = plan.network(front_end, training_set), training_set.labels
    frozen = check_layers(model)
    if tuple(model.input_shape[1:]) != front_end.shape or model.output_shape[1:] != (len(labels),):
        raise InputError(
            f"the model must take {front_end.shape} and give {len(labels)} logits, "
            f"but takes {model.input_shape[1:]} and gives {model.output_shape[1:]}"
        )
    check_budget(model, plan.budget)
    return [f"the filters of these layers cannot be pruned: {', '.join(frozen)}"] if frozen else []


def _augmented(
    training_set: TrainingSet,
    front_end: FrontEnd,
    examples: Examples,
    training: Training,
    rng: np.random.Generator,
) -> Examples:
    copies = min(
        training.copies,
        _MOST_AUGMENTED_BYTES // examples.inputs.nbytes,
        _MOST_AUGMENTED_WINDOWS // len(examples),
    )
    changed = [
        cut_windows(
            training_set, front_end, lambda counts: perturb(counts, training_set.signal, training, rng)
        ).examples
        for _ in range(copies)
    ]
    return Examples.join([examples, *changed])


def _choose(
    compressor: Compressor,
    trained: Trained,
    taught: Examples,
    held_out: Examples,
    options: BuildOptions,
    choices: _Choices,
) -> keras.Model:
    """Try what was left to validation, note the outcome in `choices`, and return the better float model."""
    held_out, scores, model = held_out[held_out.whole], choices.scores, trained.model

    def score(logits: np.ndarray) -> float:
        return balanced_accuracy(held_out.targets, logits.argmax(axis=1))

    def in_int8(candidate: keras.Model) -> float:
        return score(Classifier(convert(candidate, taught).int8).run(held_out.inputs))

    in_float = scores["plain"] = score(predict(model, held_out))
    if options.distill == "auto" and compressor.has_teacher(trained) and in_float < 100 - LEAST_GAIN:
        student = compressor.tuned(model, taught, compressor.teacher(trained, taught))
        scores["distilled"] = score(predict(student, held_out))
        if scores["distilled"] > in_float + LEAST_GAIN:
            # The student had more steps too, so the teacher gets no credit for what those alone give.
            model = compressor.tuned(model, taught)
            in_float = scores["longer"] = score(predict(model, held_out))
        if scores["distilled"] > in_float + LEAST_GAIN:
            choices.distill, model, in_float = True, student, scores["distilled"]
    if options.qat == "auto":
        scores["int8"] = in_int8(model)
        # Where rounding costs nothing there is nothing to win back.
        if scores["int8"] < in_float - LEAST_GAIN:
            scores["int8_with_qat"] = in_int8(compressor.rounded(model, taught))
            choices.qat = scores["int8_with_qat"] > scores["int8"] + LEAST_GAIN
    return model


def _finish(compressor: Compressor, begun: Trained | None, examples: Examples, choices: _Choices) -> Trained:
    """Learn all the examples: from the start, or from the model that validation left."""
    trained = begun or compressor.train(examples, "training")
    if begun and begun.pruned:
        trained = replace(begun, unpruned=compressor.tuned(begun.unpruned, examples))
    model = trained.model
    if begun or choices.distill:
        model = compressor.tuned(
            model, examples, compressor.teacher(trained, examples) if choices.distill else None
        )
    return replace(trained, model=compressor.rounded(model, examples) if choices.qat else model)
