"""The scoring protocol of docs/accuracy.md. Shares are in percent."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core.recording import Kind, Recording

WINDOW_S = 0.2
SETTLE_S = 0.5
"""Rest this close to a movement is not counted towards false activations."""
_ACTIVITY_WINDOWS = 200


@dataclass(frozen=True, eq=False)
class Truth:
    """What the wearer was doing at each of a list of decisions."""

    ends: np.ndarray
    labels: np.ndarray
    repetitions: np.ndarray
    whole: np.ndarray
    """The last 200 ms lie inside one label, one repetition and one file."""
    settled: np.ndarray
    """At rest, and far from any movement."""
    run_starts: np.ndarray
    run_stops: np.ndarray
    """With `run_starts`, the samples of the run of one label that the decision falls in."""
    rate_hz: float
    rest_label: int

    def __getitem__(self, rows: np.ndarray) -> Truth:
        columns = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return Truth(**vars(self) | {name: column[rows] for name, column in columns.items()})


class Timeline:
    """A labelled recording's changes of label, found once, to look many decisions up in."""

    def __init__(self, recording: Recording) -> None:
        assert recording.labels is not None and recording.repetitions is not None
        self._recording, self._labels, self._repetitions = recording, recording.labels, recording.repetitions
        bounds = [*recording.starts, recording.samples]
        self._runs = np.union1d(np.flatnonzero(np.diff(self._labels)) + 1, bounds)
        self._segments = np.union1d(np.flatnonzero(np.diff(self._repetitions)) + 1, self._runs)
        moves = self._labels[self._runs[:-1]] != recording.rest_label
        self._move_starts = np.r_[self._runs[:-1][moves], np.inf]
        self._move_lasts = np.r_[-np.inf, self._runs[1:][moves] - 1]

    def at(self, ends: np.ndarray) -> Truth:
        """`ends` says how many samples each decision had consumed."""
        rate_hz, rest_label = self._recording.rate_hz, self._recording.rest_label
        last = ends - 1
        labels = self._labels[last]
        segment_starts = self._segments[np.searchsorted(self._segments, last, "right") - 1]
        run = np.searchsorted(self._runs, last, "right")
        following = np.searchsorted(self._move_starts, last, "right")
        distance = np.minimum(self._move_starts[following] - last, last - self._move_lasts[following])
        return Truth(
            ends,
            labels,
            self._repetitions[last],
            ends - round(WINDOW_S * rate_hz) >= segment_starts,
            (labels == rest_label) & (distance > SETTLE_S * rate_hz),
            self._runs[run - 1],
            self._runs[run],
            rate_hz,
            rest_label,
        )


def balanced_accuracy(truth: np.ndarray, guess: np.ndarray) -> float:
    """The mean recall of the classes in `truth`."""
    _, classes = np.unique(truth, return_inverse=True)
    return 100 * float(np.mean(np.bincount(classes, truth == guess) / np.bincount(classes)))


def accuracies(truth: Truth, raw: np.ndarray) -> dict[str, float]:
    """The unsmoothed class against the truth, over whole windows."""
    labels, guess = truth.labels[truth.whole], raw[truth.whole]
    return {
        "balanced_accuracy": balanced_accuracy(labels, guess),
        "accuracy": 100 * float(np.mean(labels == guess)),
    }


def confusion(truth: Truth, raw: np.ndarray, labels: list[int]) -> np.ndarray:
    """Counts of whole windows: a row for each true label, and a column for each guess. `labels` is sorted."""
    counted = truth.whole & np.isin(raw, labels)
    rows, columns = (np.searchsorted(labels, values[counted]) for values in (truth.labels, raw))
    return np.bincount(rows * len(labels) + columns, minlength=len(labels) ** 2).reshape(len(labels), -1)


def row_shares(counts: ArrayLike) -> np.ndarray:
    """A confusion matrix in percent of each row."""
    return 100 * np.asarray(counts) / np.maximum(np.sum(counts, axis=1, keepdims=True), 1)


def output_confusion(truth: Truth, gesture: np.ndarray, labels: list[int]) -> np.ndarray:
    """The same after smoothing, over all of each movement and over settled rest."""
    counted = truth.settled | (truth.labels != truth.rest_label)
    return confusion(replace(truth, whole=counted), gesture, labels)


def activity(recording: Recording, kind: Kind, ends: np.ndarray) -> list[float]:
    """Each channel's median amplitude in the windows that end at `ends`, in the recording's units."""
    if not len(ends):
        return []
    lags = np.arange(-max(2, round(WINDOW_S * recording.rate_hz)), 0)
    windows = recording.emg[np.maximum(ends[:: 1 + len(ends) // _ACTIVITY_WINDOWS, None] + lags, 0)]
    return [float(f"{level:.3g}") for level in np.median(amplitude(windows, kind), axis=0)]


def amplitude(windows: np.ndarray, kind: Kind) -> np.ndarray:
    """Of each channel in each of `windows`, which has the shape (windows, samples, channels).

    Raw EMG is measured by its change from one sample to the next, which leaves out offset and drift.
    """
    return np.abs(np.diff(windows, axis=1) if kind == "raw" else windows).mean(axis=1, dtype=float)


def control_metrics(truth: Truth, gesture: np.ndarray, step: int) -> dict[str, float | None]:
    """What a wearer feels, after smoothing. A figure is None where there is nothing to measure it on."""
    moving, acting = truth.labels != truth.rest_label, gesture != truth.rest_label
    right = gesture == truth.labels
    unasked = truth.settled & acting
    begun = unasked & ~np.r_[False, unasked[:-1] & (gesture[1:] == gesture[:-1])]
    rest_minutes = truth.settled.sum() * step / truth.rate_hz / 60
    return {
        "right_move": percent(right[moving]),
        "wrong_move": percent((acting & ~right)[moving]),
        "false_activation": percent(acting[truth.settled]),
        "onset_ms": _median_onset_ms(truth[moving], right[moving]),
        "unasked_per_minute": float(begun.sum() / rest_minutes) if rest_minutes else None,
    }


def percent(flags: np.ndarray) -> float | None:
    return 100 * float(flags.mean()) if len(flags) else None


def _median_onset_ms(truth: Truth, right: np.ndarray) -> float | None:
    """The wait for the right output after each movement begins. A missed one counts its whole length."""
    if not len(right):
        return None
    firsts = np.flatnonzero(np.diff(truth.run_starts, prepend=-1))
    reached = np.minimum.reduceat(np.where(right, truth.ends, truth.run_stops), firsts)
    return 1000 * float(np.median(reached - truth.run_starts[firsts])) / truth.rate_hz
