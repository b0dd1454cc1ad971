"""From an untrained network to one that is ready for int8: training, pruning, distillation and QAT."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.examples import Examples
from ..core.progress import Progress
from ..train.backend import keras
from ..train.fit import Loss, copy_of, cross_entropy, fit
from ..train.spec import Training
from ..train.stopping import EarlyStopping
from .cost import Budget
from .distill import distillation
from .prune.prune import prune
from .qat import quantization_aware

TEACHER_WIDTH = 2.0
# Each lesser training, as a share of the main training's steps and of its learning rate.
_TEACHING, _AFTER_PRUNING, _TUNING, _ROUNDING = (0.7, 1.0), (0.1, 0.5), (0.4, 0.5), (0.1, 0.02)


@dataclass(frozen=True, eq=False)
class Trained:
    model: keras.Model
    unpruned: keras.Model
    pruned: bool
    curve: list[tuple[int, float]]


@dataclass(frozen=True, eq=False)
class Compressor:
    """Each method leaves the models that it is given as they were."""

    make: Callable[[float], keras.Model]
    """Takes a factor on the width."""
    training: Training
    steps: int
    budget: Budget
    cheap: bool
    """Whether a wider network can be afforded as a teacher."""
    rng: np.random.Generator
    progress: Progress
    checkpoints: str | os.PathLike[str] | None = None

    def train(self, examples: Examples, stage: str, stopping: EarlyStopping | None = None) -> Trained:
        unpruned = self.make(1.0)
        curve = self._fit(unpruned, examples, stage, stopping=stopping)
        return self.stopped_by(stopping).pruned(unpruned, examples, curve)

    def stopped_by(self, stopping: EarlyStopping | None) -> Compressor:
        """After early stopping, the lesser trainings are shares of the steps that gave the best model."""
        return replace(self, steps=stopping.best_step) if stopping else self

    def pruned(self, unpruned: keras.Model, examples: Examples, curve: list[tuple[int, float]]) -> Trained:
        slim = prune(
            unpruned,
            self.budget,
            examples,
            lambda model: self._tune(model, examples, "pruning", _AFTER_PRUNING),
        )
        return Trained(slim, unpruned, slim is not unpruned, curve)

    def shortened(self) -> Compressor:
        """For a model that only advises: a third of the steps, through the whole schedule."""
        schedule = self.training.schedule
        training = replace(self.training, schedule=schedule and (lambda epoch: schedule(3 * epoch)))
        return replace(self, training=training, steps=-(-self.steps // 3))

    def has_teacher(self, trained: Trained) -> bool:
        """Whether `teacher` would be another network than the model itself."""
        return trained.pruned or self.cheap

    def teacher(self, trained: Trained, examples: Examples) -> keras.Model:
        if trained.pruned or not self.cheap:
            return trained.unpruned
        wide = self.make(TEACHER_WIDTH)
        self._tune(wide, examples, "training a teacher", _TEACHING)
        return wide

    def tuned(
        self, model: keras.Model, examples: Examples, teacher: keras.Model | None = None
    ) -> keras.Model:
        student = copy_of(model)
        if teacher is None:
            self._tune(student, examples, "fine-tuning", _TUNING)
        else:
            self._tune(student, examples, "distilling", _TUNING, distillation(teacher))
        return student

    def rounded(self, model: keras.Model, examples: Examples) -> keras.Model:
        return quantization_aware(
            model, examples, lambda rounding: self._tune(rounding, examples, "training in int8", _ROUNDING)
        )

    def _tune(
        self,
        model: keras.Model,
        examples: Examples,
        stage: str,
        shares: tuple[float, float],
        loss: Loss = cross_entropy,
    ) -> None:
        rate = shares[1] * self.training.learning_rate
        training = replace(self.training, learning_rate=rate, schedule=None, patience=0)
        replace(self, training=training, steps=max(1, round(shares[0] * self.steps)))._fit(
            model, examples, stage, loss
        )

    def _fit(
        self,
        model: keras.Model,
        examples: Examples,
        stage: str,
        loss: Loss = cross_entropy,
        stopping: EarlyStopping | None = None,
    ) -> list[tuple[int, float]]:
        return fit(
            model, examples, self.training, self.steps, self.rng,
            loss=loss, progress=lambda fraction: self.progress(stage, fraction),
            stopping=stopping, checkpoints=self.checkpoints,
        )  # fmt: skip
