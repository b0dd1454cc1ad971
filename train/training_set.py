"""What a build may learn from. The test repetitions are cut out here, so nothing later can touch them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.errors import InputError
from ..core.recording import Recording, guess_kind
from ..core.signal import Signal, choose_counts_per_unit
from ..recordings.labels.split import choose_test_repetitions, stretches
from ..recordings.mains import find_mains
from ..recordings.options import spell_numbers
from .options import BuildOptions


@dataclass(frozen=True, eq=False)
class TrainingSet:
    recording: Recording
    """The training repetitions alone. Each stretch is a file of its own, so the front end restarts there."""
    usable: np.ndarray
    """For each of its samples, whether a window that ends there may be learned."""
    signal: Signal
    mains_hz: float | None
    labels: list[int]
    """The classes, in the order of the model's outputs."""
    train_repetitions: tuple[int, ...]
    test_repetitions: tuple[int, ...]
    warnings: tuple[str, ...]
    task: str = "classify"
    """A key of `tasks.TASKS`."""
    untaught: np.ndarray | None = None
    """Like `usable`, for the movements that were left out of the classes."""
    gentlest: Mapping[int, float] = field(default_factory=dict)
    """The least gain for a gentler copy of each gesture. Empty if no such copies are needed."""
    lead: int = 0
    """How many samples ahead a regression learns its targets."""

    @property
    def outputs(self) -> int:
        """How many values the model gives."""
        return len(self.recording.target_names) if self.task == "regress" else len(self.labels)

    def counts(self) -> list[np.ndarray]:
        """The counts of each stretch."""
        return [self.signal.counts(self.recording, part) for part in self.recording.parts]


def prepare(
    recording: Recording, options: BuildOptions, *, accelerometers: bool, usable: np.ndarray | None = None
) -> TrainingSet:
    """`usable` is a mask of the recording's samples, for protocols that leave out more than repetitions."""
    test = choose_test_repetitions(recording, options.test_reps)
    train = tuple(number for number in _repetitions(recording) if number not in test)
    kept = stretches(recording, train)
    training = _cut(recording if accelerometers else replace(recording, acc=None), kept)
    assert training.labels is not None
    mask = np.ones(training.samples, bool) if usable is None else np.concatenate([usable[s] for s in kept])
    labels = np.unique(training.labels[mask]).tolist()
    if options.targets is None:
        labels = _choose_labels(recording, labels, options, usable)

    signal = Signal(
        training.channels,
        training.rate_hz,
        training.kind or guess_kind(training.emg, training.rate_hz),
        choose_counts_per_unit(training.emg, training.unit),
        training.unit,
        training.device,
        0 if training.acc is None else training.acc.shape[1],
        1.0 if training.acc is None else choose_counts_per_unit(training.acc),
    )
    if not np.ptp(training.emg, axis=0).any():
        raise InputError(
            "every channel is flat in the training repetitions; check the recording with `inspect`"
        )
    mains_hz = None if signal.kind == "envelope" else find_mains(training.emg, signal.rate_hz)
    warnings = list(recording.warnings)
    if recording.rest_label not in labels and options.targets is None:
        warnings.append(
            f"there is no rest class (label {recording.rest_label}), so this bundle will not drive a hand; "
            "record rest too, or name its label with --rest-label"
        )
    if not test and usable is None:
        warnings.append("no repetition is held out, so the scores are of the training data, and too high")
    taught = np.isin(training.labels, labels)
    return TrainingSet(
        training, mask & taught, signal, mains_hz or recording.mains_hz, labels, train, test, tuple(warnings),
        untaught=mask & ~taught,
    )  # fmt: skip


def _repetitions(recording: Recording) -> list[int]:
    return [] if recording.repetitions is None else np.unique(recording.repetitions).tolist()


def _cut(recording: Recording, kept: list[slice]) -> Recording:
    def join(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values[part] for part in kept])

    optional = {name: getattr(recording, name) for name in ("labels", "repetitions", "acc", "targets")}
    starts = np.cumsum([0] + [part.stop - part.start for part in kept[:-1]])
    return replace(
        recording,
        emg=join(recording.emg),
        starts=tuple(starts.tolist()),
        files=(),
        positions=(),
        **{name: join(values) for name, values in optional.items() if values is not None},  # type: ignore[arg-type]
    )


def _choose_labels(
    recording: Recording, trained: list[int], options: BuildOptions, usable: np.ndarray | None
) -> list[int]:
    assert recording.labels is not None
    present = set(np.unique(recording.labels if usable is None else recording.labels[usable]).tolist())
    wanted = present if options.classes is None else {*options.classes, *present & {recording.rest_label}}
    if unknown := sorted(wanted - present):
        raise InputError(
            f"--classes names {spell_numbers(unknown)}, but the recording has only the labels "
            f"{spell_numbers(sorted(present))}"
        )
    if absent := sorted(wanted - set(trained)):
        raise InputError(
            f"class {spell_numbers(absent)} ({recording.name(absent[0])}) is absent from the training "
            "repetitions; choose other --test-reps, or leave it out with --classes"
        )
    if len(wanted) < 2:
        raise InputError("there is only one class, and a controller needs two or more; check the labels")
    return sorted(wanted)
