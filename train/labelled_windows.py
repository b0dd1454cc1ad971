"""The training repetitions as a model sees them: windows, with the truth at each, in folds for validation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.examples import Examples
from ..evaluation.metrics import Truth


@dataclass(frozen=True, eq=False)
class LabelledWindows:
    """One entry for each decision, in the order of time."""

    examples: Examples
    truth: Truth
    efforts: np.ndarray

    def folds(self, most: int) -> list[tuple[int, ...]]:
        """Groups of repetitions to validate on in turn. Each leaves every class something to learn from."""
        whole = self.truth[self.truth.whole]
        numbers = np.unique(whole.repetitions).tolist()
        classes = len(np.unique(whole.labels))

        def spare(group: list[int]) -> bool:
            return len(np.unique(whole.labels[~np.isin(whole.repetitions, group)])) == classes

        if most == 1:
            # Take one from the middle, since a person's first and last repetitions are the least typical.
            middle = sorted(numbers, key=lambda number: abs(numbers.index(number) - len(numbers) / 2))
            return next(([(number,)] for number in middle if spare([number])), [])
        return [tuple(group) for start in range(most) if (group := numbers[start::most]) and spare(group)]
