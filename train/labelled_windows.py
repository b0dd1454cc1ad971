"""The training repetitions as a model sees them: windows, with the truth at each, in folds for validation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.examples import Examples
from ..core.frontend.front_end import FrontEnd
from ..evaluation.metrics import Timeline, Truth
from .training_set import TrainingSet

Perturb = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Takes counts, and gives changed counts with the sample that each came from."""


@dataclass(frozen=True, eq=False)
class LabelledWindows:
    """One entry for each decision, in the order of time."""

    examples: Examples
    truth: Truth
    efforts: np.ndarray

    def folds(self, most: int) -> list[tuple[int, ...]]:
        """Groups of repetitions to validate on in turn. Each leaves every class something to learn from."""
        whole = self.examples[self.examples.whole]
        numbers = np.unique(whole.repetitions).tolist()
        classes = len(np.unique(whole.targets))

        def spare(group: list[int]) -> bool:
            return len(np.unique(whole.targets[~np.isin(whole.repetitions, group)])) == classes

        if most == 1:
            # One from the middle, since a person's first and last repetitions are the least typical.
            middle = sorted(numbers, key=lambda number: abs(numbers.index(number) - len(numbers) / 2))
            return next(([(number,)] for number in middle if spare([number])), [])
        return [tuple(group) for start in range(most) if (group := numbers[start::most]) and spare(group)]


def cut_windows(
    training_set: TrainingSet, front_end: FrontEnd, perturb: Perturb | None = None
) -> LabelledWindows:
    inputs, ends, efforts = [], [], []
    for part in training_set.recording.parts:
        counts = training_set.signal.counts(training_set.recording, part)
        counts, source = perturb(counts) if perturb else (counts, None)
        windows = front_end.run(counts)
        last = part.start + (windows.ends - 1 if source is None else source[windows.ends - 1])
        usable = training_set.usable[last]
        inputs.append(windows.inputs[usable])
        ends.append(last[usable] + 1)
        efforts.append(windows.efforts[usable])
    truth = Timeline(training_set.recording).at(np.concatenate(ends))
    targets = np.searchsorted(training_set.labels, truth.labels)
    examples = Examples(np.concatenate(inputs), targets, truth.repetitions, truth.whole)
    return LabelledWindows(examples, truth, np.concatenate(efforts))


def check_classes(labelled: LabelledWindows, training_set: TrainingSet) -> None:
    seen = set(labelled.truth.labels[labelled.truth.whole].tolist())
    if short := [label for label in training_set.labels if label not in seen]:
        raise InputError(
            f"class {short[0]} ({training_set.recording.name(short[0])}) never lasts a whole window in the "
            "training repetitions; check the labels and --rate, or leave it out with --classes"
        )
