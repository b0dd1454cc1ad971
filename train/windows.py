"""Runs the training repetitions through the front end, as they are and augmented."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..core.examples import Examples
from ..core.frontend.front_end import FrontEnd
from ..evaluation.metrics import Timeline
from .augment import perturb
from .gentle import gentler
from .labelled_windows import LabelledWindows
from .spec import Training
from .tasks import TASKS
from .training_set import TrainingSet

Perturb = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Takes counts, and gives changed counts with the sample that each came from."""
_MOST_AUGMENTED_BYTES = 400 << 20
_MOST_AUGMENTED_WINDOWS = 200_000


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
    targets = TASKS[training_set.task].targets(training_set, training_set.recording, truth)
    examples = Examples(np.concatenate(inputs), targets, truth.repetitions, truth.whole, training_set.task)
    return LabelledWindows(examples, truth, np.concatenate(efforts))


def augmented(
    training_set: TrainingSet,
    front_end: FrontEnd,
    examples: Examples,
    training: Training,
    rng: np.random.Generator,
) -> Examples:
    """`examples`, and the windows of as many changed copies of the signal as `training` asks for."""
    copies = min(
        training.copies,
        _MOST_AUGMENTED_BYTES // examples.inputs.nbytes,
        _MOST_AUGMENTED_WINDOWS // len(examples),
    )
    change = partial(perturb, signal=training_set.signal, training=training, rng=rng)
    gentle = copies * training.gentle_copies // max(1, training.copies) if training_set.gentlest else 0
    sets = (gentler(training_set, rng) if copy < gentle else training_set for copy in range(copies))
    return Examples.join([examples, *(cut_windows(each, front_end, change).examples for each in sets)])
