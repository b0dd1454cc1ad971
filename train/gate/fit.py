"""Fits a gate and its thresholds to the training repetitions and any everyday activity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.control.gate import SPANS, Gate, gate_front_end
from ...core.frontend.front_end import LOG_ONE, FrontEnd
from ...core.frontend.layout import Layout
from ...core.recording import Recording
from ...evaluation.metrics import Truth
from ..training_set import TrainingSet
from .activity import generate, varied
from .network import train_gate

THRESHOLD, OWN_THRESHOLD = 2.0, 1.0
"""The threshold without the wearer's own everyday activity, and with it."""
CAUTION, HYSTERESIS, MEMORY_S = 6.0, 10.0, 5.0
MOST_DELAY_MS = 25
"""The most that the gate may delay a validation movement, on average.

Its threshold is lowered to meet this.
"""
_MANY_REPETITIONS, _MARGIN = 12, 2.0
"""Fewer repetitions do not show how much a gesture varies, so the threshold is up to this much lower."""
_STEADINESS_REACH = 2.0
_LOWEST_THRESHOLD = -30.0
_EDGES = (0.1, 0.2, 0.4, 1.0)
"""As shares of the context."""
# How many windows of each kind are drawn. Their proportions are the gate's prior.
_REST, _GESTURES, _GENERATED, _EVERYDAY, _UNTAUGHT = 10_000, 20_000, 20_000, 20_000, 3000
_MOST_CHANNELS_IN_FULL = 32
"""With more channels than this, fewer windows are drawn, which bounds the memory."""


def gate_edges(layout: Layout) -> tuple[int, ...] | None:
    """The edges of the gate's spans.

    If possible they are edges of the model's spans, so that `calibrate` can compute the gate's inputs.
    """
    if layout.history_bins < SPANS:
        return None
    own = sorted({oldest for _, oldest, term in layout.rows if term == 0})
    free = own if len(own) >= SPANS else list(range(1, layout.history_bins + 1))
    edges = []
    for later, share in zip(reversed(range(SPANS)), _EDGES, strict=True):
        index = int(np.abs(np.array(free[: len(free) - later]) - share * layout.history_bins).argmin())
        edges.append(free[index])
        free = free[index + 1 :]
    return tuple(edges)


class _Inputs:
    """Turns recordings into the gate's inputs, and those into amplitudes and back."""

    def __init__(self, front_end: FrontEnd, edges: tuple[int, ...]) -> None:
        self._front_end = gate_front_end(front_end, edges)
        self._bins, self._floor = np.diff((0, *edges)).astype(np.float32)[:, None], front_end.floors[0]

    def values(self, recording: Recording, wanted: np.ndarray | None = None) -> np.ndarray:
        """The gate's inputs for the windows that end in the mask `wanted`."""
        found = []
        for part in recording.parts:
            counts = self._front_end.signal.to_counts(recording.emg[part])
            values, ends, _ = self._front_end.stream(scaled=False).push(counts)
            found.append(values[slice(None) if wanted is None else wanted[part.start + ends - 1], ..., 0])
        return np.concatenate(found)

    def amplitudes(self, values: np.ndarray) -> np.ndarray:
        return np.maximum(
            np.exp2(values / np.float32(LOG_ONE), dtype=np.float32) / self._bins - self._floor, 0
        )

    def doublings(self, amplitudes: np.ndarray) -> np.ndarray:
        return np.log2(np.maximum((amplitudes + self._floor) * self._bins, 1))


def fit_gate(
    sets: Sequence[TrainingSet],
    front_end: FrontEnd,
    edges: tuple[int, ...],
    truth: Truth,
    right: np.ndarray,
    steadiness: float,
    rng: np.random.Generator,
) -> Gate:
    """The first of `sets` is the training set, and any others are its copies at other efforts.

    `truth` is that of their windows. `right` masks those in which validation gave the right gesture.
    """
    training_set, signal, inputs = sets[0], front_end.signal, _Inputs(front_end, edges)
    values = [inputs.values(each.recording, each.usable) for each in sets]
    targets, classes = np.searchsorted(training_set.labels, truth.labels), len(training_set.labels)
    amplitudes, rest_index = inputs.amplitudes(np.stack(values)), training_set.labels.index(truth.rest_label)
    rest = np.median(amplitudes[0, targets == rest_index, 0], axis=0)
    means = [
        amplitudes[0, targets == index, 0].mean(axis=0) for index in range(classes) if index != rest_index
    ]

    scale = min(1, _MOST_CHANNELS_IN_FULL / signal.channels)
    drawn: list[tuple[np.ndarray, int]] = []

    def draw(windows: np.ndarray, count: float, target: int) -> None:
        windows = windows.reshape(-1, SPANS, signal.channels)
        drawn.append(
            (varied(windows[rng.integers(len(windows), size=round(scale * count))], rest, rng), target)
        )

    for index in range(classes):
        draw(amplitudes[:, targets == index], _REST if index == rest_index else _GESTURES / len(means), index)
    for recording, wanted, count in (
        (training_set.recording.everyday, None, _EVERYDAY),
        (training_set.recording, training_set.untaught, _UNTAUGHT),
    ):
        if recording and (wanted is None or wanted.any()) and len(other := inputs.values(recording, wanted)):
            draw(inputs.amplitudes(other), min(count, 10 * len(other)), classes)
    edges_s = np.array([front_end.layout.samples(edge) for edge in edges]) / signal.rate_hz
    # A mean of raw EMG has this much noise, with about 500 independent samples a second at most.
    roughness = 1.3 / np.sqrt(edges_s[0] * min(signal.rate_hz, 500)) if signal.kind == "raw" else 0.05
    drawn.append(
        (generate(rest, np.array(means), edges_s, roughness, round(scale * _GENERATED), rng), classes)
    )

    gate = train_gate(
        inputs.doublings(np.concatenate([windows for windows, _ in drawn])),
        np.concatenate([np.full(len(windows), target) for windows, target in drawn]),
        classes,
        edges,
        rng,
    )
    step_s = front_end.layout.step / signal.rate_hz
    scores = gate.scores(values[0])[np.arange(len(targets)), targets]
    threshold = OWN_THRESHOLD if training_set.recording.everyday else THRESHOLD
    threshold = min(threshold, _affordable(scores[right], truth[right], np.flatnonzero(right), step_s))
    threshold -= _MARGIN * max(0, 1 - len(training_set.train_repetitions) / _MANY_REPETITIONS)
    threshold = round(max(threshold, _LOWEST_THRESHOLD) + _STEADINESS_REACH * (2 * steadiness - 1), 3)
    return replace(
        gate,
        threshold=threshold,
        hold=threshold - HYSTERESIS,
        caution=CAUTION,
        decay=min(1, step_s / MEMORY_S),
    )


def _affordable(scores: np.ndarray, truth: Truth, rows: np.ndarray, step_s: float) -> float:
    """The highest threshold that delays the right outputs by at most MOST_DELAY_MS per movement."""
    if not len(rows):
        return THRESHOLD
    # Each run of outputs is held back until its score first reaches the threshold.
    runs = np.split(scores, np.flatnonzero(np.diff(rows) > 1) + 1)
    reached = np.sort(np.concatenate([np.maximum.accumulate(run) for run in runs]))
    spare = int(len(np.unique(truth.run_starts)) * MOST_DELAY_MS / 1000 / step_s)
    return float(reached[min(spare, len(reached) - 1)])
