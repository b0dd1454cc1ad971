"""The windows that `build` would train and test on, as arrays for one's own experiments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.examples import Examples
from ..core.recording import Recording
from ..evaluation.metrics import Timeline
from ..recordings.read import Data, ReadOptions
from ..train.options import BuildOptions
from ..train.tasks import TASKS
from .set_up import set_up

MAX_RAW_BYTES = 2_000_000_000
"""Of the training windows, and again of the test windows."""
_NOT_RAW = ("features", "highpass", "lowpass", "notch", "order")


@dataclass(frozen=True, eq=False)
class TrainingWindows:
    train: Examples
    test: Examples
    labels: list[int]
    """The recording's label for each target."""
    warnings: tuple[str, ...] = ()


def windows(
    data: Data | Recording,
    options: BuildOptions | None = None,
    *,
    read_options: ReadOptions | None = None,
    raw: bool = False,
    **settings: Any,
) -> TrainingWindows:
    """The inputs of `options.model`, scaled on the training repetitions alone.

    With `raw`, they are each window's samples as recorded: float32 of shape (windows, channels, samples).
    `settings` are fields of `BuildOptions`.
    """
    options = (options or BuildOptions()).with_keywords(settings)
    if raw:
        options.refuse(_NOT_RAW, "to raw windows, which are the signal as it was recorded")
        if options.model is options.start_from is None:  # The default's windows, without TensorFlow.
            options = replace(options, model="lda" if options.targets is None else "ridge")
    setup = set_up(data, options, None, read_options)
    recording, training_set, front_end = setup.recording, setup.training_set, setup.front_end
    timeline, parts, test_ends = Timeline(recording), [], []
    for part in recording.parts:
        inputs, ends, _ = front_end.run(training_set.signal.counts(recording, part))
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
        test_ends.append(truth.ends[wanted])
    train, test = setup.labelled.examples, Examples.join(parts)
    if raw:
        train_ends = setup.labelled.truth.ends
        train = replace(train, inputs=_samples(training_set.recording, train_ends, front_end.window))
        test = replace(test, inputs=_samples(recording, np.concatenate(test_ends), front_end.window))
    return TrainingWindows(train, test, training_set.labels, tuple(training_set.warnings))


def _samples(recording: Recording, ends: np.ndarray, length: int) -> np.ndarray:
    if (size := 4 * len(ends) * recording.channels * length) > MAX_RAW_BYTES:
        raise InputError(
            f"the raw windows would take {size / 1e9:.1f} GB, and the limit is {MAX_RAW_BYTES / 1e9:g} GB; "
            "raise step_ms, or shorten window_ms"
        )
    every = np.lib.stride_tricks.sliding_window_view(recording.emg, length, axis=0)
    return np.ascontiguousarray(every[ends - length], np.float32)
