"""The windows that `build` would train and test on, as arrays for one's own experiments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.examples import Examples
from ..core.recording import Recording
from ..evaluation.metrics import Timeline
from ..recordings.read import Data, ReadOptions
from ..train.options import BuildOptions
from ..train.tasks import TASKS
from .set_up import set_up


@dataclass(frozen=True, eq=False)
class TrainingWindows:
    train: Examples
    test: Examples
    labels: list[int]
    """The recording's label for each target."""


def windows(
    data: Data | Recording, options: BuildOptions | None = None, *, read_options: ReadOptions | None = None
) -> TrainingWindows:
    """The inputs of `options.model`, scaled on the training repetitions alone."""
    setup = set_up(data, options or BuildOptions(), None, read_options)
    recording, training_set = setup.recording, setup.training_set
    timeline, parts = Timeline(recording), []
    for part in recording.parts:
        inputs, ends, _ = setup.front_end.run(training_set.signal.counts(recording, part))
        truth = timeline.at(part.start + ends)
        examples = Examples(
            inputs,
            TASKS[training_set.task].targets(training_set, recording, truth),
            truth.repetitions,
            truth.whole,
            training_set.task,
        )
        wanted = np.isin(truth.repetitions, training_set.test_repetitions) & np.isin(
            truth.labels, training_set.labels
        )
        parts.append(examples[wanted])
    return TrainingWindows(setup.labelled.examples, Examples.join(parts), training_set.labels)
