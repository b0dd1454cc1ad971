"""What the two estimators share: how the rows of X become a recording, and then a model's inputs.

X is a signal of shape (samples, channels), or windows of shape (windows, channels, samples) as LibEMG cuts
them. Either way there is one answer for each row, as a `Pipeline` needs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.frontend.front_end import FrontEnd
from ...core.limits import MAX_CHANNELS, MAX_CLASSES, MAX_CONTEXT_MS, MAX_RATE_HZ, MIN_RATE_HZ, check_range
from ...core.recording import Kind, Recording
from ...evaluation.metrics import WINDOW_S
from ...train.options import BuildOptions
from .bases import BaseEstimator, NotFittedError, validate_data

SHUFFLED = (
    "y changes every few rows, so the rows of X are not samples in the order of time; split with GroupKFold "
    "and do not shuffle, or give windows of shape (windows, channels, samples)"
)
_STEP_MS = 50
_SHORTEST_RUN_S = 0.05


class EmgEstimator(BaseEstimator):
    rate_hz: float | None
    features: str | Sequence[str] | None
    window_ms: float | None
    step_ms: float | None
    context_ms: float | None
    kind: Kind | None
    options: BuildOptions | None
    front_end_: FrontEnd

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "front_end_")

    def _check_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"this {type(self).__name__} is not fitted yet; call fit first")

    def _emg(self, X: Any, *, reset: bool) -> np.ndarray:
        if isinstance(X, Recording):
            raise InputError("X must be an array; give recording.emg, with recording.labels as y")
        try:
            emg: np.ndarray = validate_data(self, X, reset=reset, dtype=np.float32, allow_nd=True)
        except (TypeError, ValueError) as error:
            if isinstance(error, TypeError) and isinstance(X, np.ndarray):
                raise  # scikit-learn's own checks require it for an array of objects.
            raise InputError(f"X cannot be used: {error}") from None
        if emg.ndim > 3 or emg.shape[1] > MAX_CHANNELS or not emg.size:
            raise InputError(
                "X must have the shape (samples, channels) or (windows, channels, samples), with up to "
                f"{MAX_CHANNELS} channels, not {emg.shape}"
            )
        return emg

    def _prepare(self, X: Any) -> tuple[np.ndarray, Recording, BuildOptions]:
        """X as an array and as a recording, in which each window is a file; and the options for it."""
        if self.__sklearn_is_fitted__():
            del self.front_end_
        if self.rate_hz is None:
            raise InputError(
                f"{type(self).__name__} needs the sampling rate, as in rate_hz=200. It takes EMG and has "
                "the front end inside, so it does not go after Features"
            )
        if not isinstance(self.options, BuildOptions | None):
            raise InputError(f"options must be a BuildOptions, not {type(self.options).__name__}")
        given = {name: getattr(self, name) for name in ("features", "window_ms", "step_ms", "context_ms")}
        options = (self.options or BuildOptions()).with_keywords(
            {k: v for k, v in given.items() if v is not None}
        )
        emg = self._emg(X, reset=True)
        recording = Recording(emg if emg.ndim == 2 else emg[0].T, self.rate_hz, kind=self.kind)
        rate_hz = recording.rate_hz
        check_range("rate_hz", rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
        if emg.ndim == 2:
            return emg, recording, options
        length_ms = 1000 * emg.shape[2] / rate_hz
        context_ms = options.context_ms or min(length_ms, MAX_CONTEXT_MS)
        if max(context_ms, options.window_ms or 0) > length_ms:
            raise InputError(f"the windows last {length_ms:g} ms, so window_ms and context_ms may be no more")
        # Overlapping windows, laid end to end, repeat at a rate that can be taken for mains hum.
        options = replace(
            options, notch=options.notch or 0, context_ms=context_ms,
            window_ms=options.window_ms or context_ms, step_ms=options.step_ms or min(_STEP_MS, context_ms),
        )  # fmt: skip
        step = max(1, round(options.step_ms * rate_hz / 1000))  # type: ignore[operator]
        padded = _padded(emg, step, round(WINDOW_S * rate_hz))
        starts = tuple(range(0, len(padded) * padded.shape[1], padded.shape[1]))
        return emg, replace(recording, emg=padded.reshape(-1, emg.shape[1]), starts=starts), options

    def _inputs(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """The int8 inputs of each decision, and for each row of X the decision that holds there."""
        self._check_fitted()
        emg, front_end = self._emg(X, reset=False), self.front_end_
        signal = front_end.signal
        if emg.ndim == 2:
            inputs, ends, _ = front_end.run(signal.to_counts(emg))
            if not len(ends):
                raise InputError(f"X has {len(emg)} samples, too few for a window of {front_end.window}")
            return inputs, np.searchsorted(ends, np.arange(len(emg)) + 1, "right").clip(1) - 1
        if emg.shape[2] + front_end.layout.step <= front_end.window:
            raise InputError(f"the windows have {emg.shape[2]} samples, and {front_end.window} are needed")
        padded = _padded(emg, front_end.layout.step, max(front_end.window, round(WINDOW_S * signal.rate_hz)))
        stream, inputs = front_end.stream(), np.empty((len(emg), *front_end.shape), np.int8)
        for window, values in zip(padded, inputs, strict=True):
            stream.reset()
            values[...] = stream.push(signal.to_counts(window)).inputs[-1]
        return inputs, np.arange(len(emg))


def is_shuffled(y: np.ndarray, rate_hz: float) -> bool:
    """Whether the labels of a signal's samples change faster than a person can."""
    changes = int(np.count_nonzero(y[1:] != y[:-1]))
    return changes * _SHORTEST_RUN_S * rate_hz > len(y) and len(set(y.tolist())) <= MAX_CLASSES


def _padded(windows: np.ndarray, step: int, least: int) -> np.ndarray:
    """As (windows, samples, channels), each with its start mirrored so that a decision falls on its end."""
    lacking = math.ceil(max(windows.shape[2], least) / step) * step - windows.shape[2]
    return np.pad(windows.transpose(0, 2, 1), ((0, 0), (lacking, 0), (0, 0)), "symmetric")
