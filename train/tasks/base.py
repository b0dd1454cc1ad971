"""What each task provides. Only its losses may import TensorFlow, and only when they are called."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ...core.bundle import Bundle, Decoder
from ...core.examples import Examples
from ...core.progress import Progress
from ...core.recording import Recording
from ...evaluation.metrics import Truth
from ..fitted import Fitted
from ..labelled_windows import LabelledWindows
from ..options import BuildOptions
from ..spec import Training
from ..training_set import TrainingSet

Loss = Callable[[Any, Any, Any], Any]
"""From a batch's inputs, its targets and the model's outputs to one number, all as tensors."""


class Batches(Protocol):
    def draw(self) -> tuple[np.ndarray, np.ndarray]:
        """Augmented float inputs, and their targets."""

    def loss(self, teacher: Any = None) -> Loss:
        """The loss for these batches.

        With a teacher, it is the loss for distillation from that Keras model.
        """


class Task(Protocol):
    """The methods are in the order in which `build` calls them."""

    def targets(self, training_set: TrainingSet, recording: Recording, truth: Truth) -> np.ndarray:
        """What the model should give at each window of `truth`, which lie in `recording`."""

    def check(self, training_set: TrainingSet, labelled: LabelledWindows) -> None:
        """Refuse windows that it cannot learn from."""

    def fit_linear(self, labelled: LabelledWindows, options: BuildOptions) -> Fitted:
        """Fit the task's linear model, which needs no TensorFlow."""

    def outputs(self, examples: Examples) -> int:
        """How many values the model gives."""

    def batches(
        self, examples: Examples, outputs: int, training: Training, rng: np.random.Generator
    ) -> Batches:
        """What a Keras model trains on."""

    def window_losses(self, targets: np.ndarray, outputs: Any) -> Any:
        """A tensor with the loss of each window."""

    def score(self, targets: np.ndarray, outputs: np.ndarray) -> float:
        """In points, where 100 is perfect. Validation chooses by it."""

    def sample(self, examples: Examples, size: int) -> Examples:
        """About `size` windows at most, which cover all that the model is asked for."""

    def output_range(self, outputs: np.ndarray) -> tuple[float, float]:
        """What int8 must hold, given the float outputs on a sample."""

    def tune(
        self,
        training_set: TrainingSet,
        labelled: LabelledWindows,
        fitted: Fitted,
        step: int,
        options: BuildOptions,
    ) -> tuple[Decoder, dict[str, Any] | None]:
        """The decoder's settings, chosen on validation; and the figures of validation."""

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
        """The figures on the `scored` samples of `recording`, with `warnings` among them."""
