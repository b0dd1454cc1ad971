"""Fits a Keras model.

Validation decides whether to use distillation and quantization-aware training (QAT). The final model then
learns from all the training repetitions.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.examples import Examples
from ..core.frontend.front_end import FrontEnd
from ..core.progress import Progress
from ..core.tflite.classifier import Classifier
from ..quantize.convert.compare import blame, compare_layers
from ..quantize.convert.convert import convert
from ..quantize.cost import Budget, cost
from ..quantize.prune.prune import check_budget, prune
from ..quantize.prune.support import check_layers
from ..quantize.qat import quantization_aware
from ..train.backend import keras
from ..train.fit import count_steps, predict
from ..train.fitted import Fitted
from ..train.labelled_windows import LabelledWindows
from ..train.options import BuildOptions
from ..train.stopping import EarlyStopping
from ..train.tasks import TASKS
from ..train.trainer import Trained, Trainer
from ..train.training_set import TrainingSet
from ..train.windows import augmented
from .keras_plan import KerasPlan

_STEP_OVERHEAD_MACS = 2_000_000
"""A training step takes about as long as if the network had this many more."""
FOLDS = 3
"""The cross-validation folds of a model that trains in seconds. Slower ones use one repetition."""
LEAST_GAIN = 0.2
"""A refinement is used only if it gains this many points of score. Less could be chance."""


@dataclass
class _Choices:
    distill: bool
    qat: bool
    scores: dict[str, float]
    """The score on validation of each thing that was tried."""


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
    examples = augmented(training_set, front_end, labelled.examples, training, rng)
    if plan.start:
        training = replace(training, learning_rate=training.learning_rate / 2)
    # A regression uses validation only to choose its smoothing, so one fold and no teacher are enough.
    thorough = plan.spec.cheap and training_set.task == "classify"
    trainer = Trainer(
        lambda widen: plan.network(front_end, training_set, widen),
        training,
        count_steps(training, len(labelled.examples), options.epochs),
        (thorough or (plan.spec.cheap and options.distill == "on")) and not plan.start,
        rng,
        progress,
        options.checkpoints,
    )

    choices = _Choices(options.distill == "on", options.qat == "on", {})
    validated = np.zeros(len(labelled.examples), bool)
    logits = np.zeros((len(validated), training_set.outputs), np.float32)
    stopping, trained = _early_stopping(labelled, options), None
    folds = labelled.folds(FOLDS if thorough and not stopping else 1)
    # The final model is trained from scratch if that is cheap, or if it follows a paper's recipe, which has
    # no fine-tuning. Otherwise the validated model is fine-tuned.
    afresh = (plan.spec.cheap or options.recipe == "paper") and not stopping
    trial = trainer.shortened() if afresh else trainer
    for number, fold in enumerate(folds, 1):
        rows, taught = (
            np.isin(labelled.examples.repetitions, fold),
            examples[~np.isin(examples.repetitions, fold)],
        )
        stage = f"validating {number}/{len(folds)}" if len(folds) > 1 else "training"
        trained = trial.train(taught, stage, stopping)
        trial, trainer = trial.stopped_by(stopping), trainer.stopped_by(stopping)
        trained = pruned_to(trial, trained, taught, plan.budget)
        if number == 1:
            chosen = _choose(trial, trained, taught, labelled.examples[rows], options, choices)
            trained = trained if afresh else replace(trained, model=chosen)
        logits[rows] = predict(trained.model, labelled.examples[rows])
        validated |= rows

    final = _finish(trainer, None if afresh else trained, examples, plan.budget, choices)
    progress("converting to int8", 0.0)
    converted = convert(final.model, labelled.examples)
    layers = compare_layers(converted, labelled.examples)
    figures: dict[str, Any] = {
        **asdict(cost(final.model)),
        "width": plan.recipe.width,
        "epochs": round(trainer.steps * training.batch / len(labelled.examples), 2),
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
    """Find problems before training that would otherwise appear only after it."""
    model, outputs = plan.network(front_end, training_set), training_set.outputs
    frozen = check_layers(model)
    if tuple(model.input_shape[1:]) != front_end.shape or model.output_shape[1:] != (outputs,):
        raise InputError(
            f"the model must take {front_end.shape} and give {outputs} logits, "
            f"but takes {model.input_shape[1:]} and gives {model.output_shape[1:]}"
        )
    check_budget(model, plan.budget)
    return [f"the filters of these layers cannot be pruned: {', '.join(frozen)}"] if frozen else []


def pruned_to(trainer: Trainer, trained: Trained, examples: Examples, budget: Budget) -> Trained:
    def recover(model: keras.Model) -> None:
        """A network that has lost most of its weights needs many more steps, and they now cost little."""
        cheaper = (cost(trained.model).macs + _STEP_OVERHEAD_MACS) // (cost(model).macs + _STEP_OVERHEAD_MACS)
        replace(trainer, steps=cheaper * trainer.steps).tune_pruned(examples, model)

    slim = prune(trained.model, budget, examples, recover)
    return replace(trained, model=slim, pruned=slim is not trained.model)


def _rounded(trainer: Trainer, model: keras.Model, examples: Examples) -> keras.Model:
    return quantization_aware(model, examples, partial(trainer.tune_rounding, examples))


def _choose(
    trainer: Trainer,
    trained: Trained,
    taught: Examples,
    held_out: Examples,
    options: BuildOptions,
    choices: _Choices,
) -> keras.Model:
    """Try each refinement that is set to auto, note the result in `choices`, and return the best model."""
    held_out, scores, model = held_out[held_out.whole], choices.scores, trained.model
    score = partial(TASKS[held_out.task].score, held_out.targets)

    def in_int8(candidate: keras.Model) -> float:
        return score(Classifier(convert(candidate, taught).int8).run(held_out.inputs))

    in_float = scores["plain"] = score(predict(model, held_out))
    if options.distill == "auto" and trainer.has_teacher(trained) and in_float < 100 - LEAST_GAIN:
        student = trainer.tuned(model, taught, trainer.teacher(trained, taught))
        scores["distilled"] = score(predict(student, held_out))
        if scores["distilled"] > in_float + LEAST_GAIN:
            # The student also had extra steps. Compare it with a model that had the same steps and no
            # teacher.
            model = trainer.tuned(model, taught)
            in_float = scores["longer"] = score(predict(model, held_out))
        if scores["distilled"] > in_float + LEAST_GAIN:
            choices.distill, model, in_float = True, student, scores["distilled"]
    if options.qat == "auto":
        scores["int8"] = in_int8(model)
        # Try QAT only if int8 has lost something.
        if scores["int8"] < in_float - LEAST_GAIN:
            scores["int8_with_qat"] = in_int8(_rounded(trainer, model, taught))
            choices.qat = scores["int8_with_qat"] > scores["int8"] + LEAST_GAIN
    return model


def _finish(
    trainer: Trainer, begun: Trained | None, examples: Examples, budget: Budget, choices: _Choices
) -> Trained:
    """Train on all the examples: from scratch, or from the validated model `begun`."""
    trained = begun or pruned_to(trainer, trainer.train(examples, "training"), examples, budget)
    if begun and begun.pruned:
        trained = replace(begun, unpruned=trainer.tuned(begun.unpruned, examples))
    model = trained.model
    if begun or choices.distill:
        model = trainer.tuned(
            model, examples, trainer.teacher(trained, examples) if choices.distill else None
        )
    return replace(trained, model=_rounded(trainer, model, examples) if choices.qat else model)
