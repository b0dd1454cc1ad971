"""Every training of a Keras build: the main one, and the shorter ones that follow it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.examples import Examples
from ..core.progress import Progress
from .backend import keras
from .fit import copy_of, fit
from .spec import Training
from .stopping import EarlyStopping

TEACHER_WIDTH = 2.0
# Each of the shorter trainings, as shares of the main training's steps and of its learning rate.
_TEACHING, _AFTER_PRUNING, _TUNING, _ROUNDING = (0.7, 1.0), (0.1, 0.5), (0.4, 0.5), (0.1, 0.02)


@dataclass(frozen=True, eq=False)
class Trained:
    model: keras.Model
    unpruned: keras.Model
    curve: list[tuple[int, float]]
    pruned: bool = False


@dataclass(frozen=True, eq=False)
class Trainer:
    """The `tune_` methods train in place. The others leave the models that they are given as they were."""

    make: Callable[[float], keras.Model]
    """Makes a new network, given a factor on its width."""
    training: Training
    steps: int
    cheap: bool
    """Whether a wider network can be afforded as a teacher."""
    rng: np.random.Generator
    progress: Progress
    checkpoints: str | os.PathLike[str] | None = None

    def train(self, examples: Examples, stage: str, stopping: EarlyStopping | None = None) -> Trained:
        model = self.make(1.0)
        return Trained(model, model, self._fit(model, examples, stage, stopping=stopping))

    def stopped_by(self, stopping: EarlyStopping | None) -> Trainer:
        """After early stopping, size the shorter trainings by the steps that gave the best model."""
        return replace(self, steps=stopping.best_step) if stopping else self

    def shortened(self) -> Trainer:
        """For cross-validation models: a third of the steps, through the whole schedule."""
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
        self._tune(student, examples, "fine-tuning" if teacher is None else "distilling", _TUNING, teacher)
        return student

    def tune_pruned(self, examples: Examples, model: keras.Model) -> None:
        self._tune(model, examples, "pruning", _AFTER_PRUNING)

    def tune_rounding(self, examples: Examples, model: keras.Model) -> None:
        self._tune(model, examples, "training in int8", _ROUNDING)

    def _tune(
        self,
        model: keras.Model,
        examples: Examples,
        stage: str,
        shares: tuple[float, float],
        teacher: keras.Model | None = None,
    ) -> None:
        rate = shares[1] * self.training.learning_rate
        training = replace(self.training, learning_rate=rate, schedule=None, patience=0)
        replace(self, training=training, steps=max(1, round(shares[0] * self.steps)))._fit(
            model, examples, stage, teacher
        )

    def _fit(
        self,
        model: keras.Model,
        examples: Examples,
        stage: str,
        teacher: keras.Model | None = None,
        stopping: EarlyStopping | None = None,
    ) -> list[tuple[int, float]]:
        return fit(
            model, examples, self.training, self.steps, self.rng,
            teacher=teacher, progress=lambda fraction: self.progress(stage, fraction),
            stopping=stopping, checkpoints=self.checkpoints,
        )  # fmt: skip
