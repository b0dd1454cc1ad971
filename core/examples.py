"""Model inputs with their answers: what every model is trained and calibrated on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

INPUT_SCALE = 1 / 32
"""A model takes int8 with this scale and a zero point of 0. Its float twin takes `inputs * INPUT_SCALE`."""


@dataclass(frozen=True, eq=False)
class Examples:
    """`inputs` is int8 of shape (windows, *input shape); the other arrays have one value a window.

    Raw windows alone have float32 inputs, which are samples.
    """

    inputs: np.ndarray
    targets: np.ndarray
    """The index of the class, which is the model's output to raise. It is not the recording's label."""
    repetitions: np.ndarray
    whole: np.ndarray
    """True where the last 200 ms lie inside one label and one repetition, so that the protocol scores it."""
    task: str = "classify"
    """What the targets mean: a key of `train.tasks.TASKS`."""

    def __repr__(self) -> str:
        return (
            f"<Examples: {len(self):,} windows of {self.inputs.dtype}, each of shape {self.inputs.shape[1:]}>"
        )

    def __len__(self) -> int:
        return len(self.targets)

    def __getitem__(self, rows: np.ndarray | slice) -> Examples:
        return Examples(
            self.inputs[rows], self.targets[rows], self.repetitions[rows], self.whole[rows], self.task
        )

    def floats(self) -> np.ndarray:
        if self.inputs.dtype == np.float32:
            return self.inputs
        return self.inputs.astype(np.float32) * np.float32(INPUT_SCALE)

    @staticmethod
    def join(parts: list[Examples]) -> Examples:
        columns = ((part.inputs, part.targets, part.repetitions, part.whole) for part in parts)
        inputs, targets, repetitions, whole = map(np.concatenate, zip(*columns, strict=True))
        return Examples(inputs, targets, repetitions, whole, parts[0].task)
