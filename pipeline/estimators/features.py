"""The integer front end as a scikit-learn transformer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ...core.errors import InputError
from ...core.examples import INPUT_SCALE
from ...core.frontend.features import FEATURES
from ...core.frontend.layout import Term
from ...core.public import warn
from ...core.recording import Kind, Recording, guess_kind
from ...core.signal import Signal, choose_counts_per_unit
from ...recordings.arrays import sound
from ...recordings.checks import dead_channels
from ...recordings.mains import find_mains
from ...train.options import BuildOptions
from ...train.scaling import fit_front_end
from ...train.training_set import TrainingSet
from ..chosen_features import check_crossings, design_of
from .bases import TransformerMixin
from .emg import SHUFFLED, EmgEstimator, is_shuffled


class Features(TransformerMixin, EmgEstimator):
    """Turns EMG into the features that `lda` sees on a device: the int8 values, divided by 32.

    X is a signal of shape (samples, channels), and each sample gets the features of the latest decision. Or
    it is windows of shape (windows, channels, samples), and each is taken alone. `fit` chooses the filters
    and the scaling, which are then in `front_end_`.

    `kind` is "raw" or "envelope", and is guessed if left out. The other parameters are as in `BuildOptions`,
    and `options` gives the rest of those, such as the filters.
    """

    def __init__(
        self,
        rate_hz: float | None = None,
        *,
        features: str | Sequence[str] | None = None,
        window_ms: float | None = None,
        step_ms: float | None = None,
        context_ms: float | None = None,
        kind: Kind | None = None,
        options: BuildOptions | None = None,
    ) -> None:
        self.rate_hz = rate_hz
        self.features = features
        self.window_ms = window_ms
        self.step_ms = step_ms
        self.context_ms = context_ms
        self.kind = kind
        self.options = options

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        emg, recording, options = self._prepare(X)
        options.refuse(("model", "start_from"), "to Features")
        front_end = fit_front_end(
            _unlabelled(sound(recording)), design_of("lda", None, options.features), options
        )
        doubts = [*dead_channels(recording.emg), *check_crossings(front_end)]
        if emg.ndim == 2 and y is not None and is_shuffled(np.ravel(np.asarray(y)), recording.rate_hz):
            doubts.append(SHUFFLED)
        warn(doubts)
        self.front_end_ = front_end
        return self

    def transform(self, X: Any) -> np.ndarray:
        """float32, with a row for each row of X."""
        inputs, rows = self._inputs(X)
        return (inputs.reshape(len(inputs), -1) * np.float32(INPUT_SCALE))[rows]

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> np.ndarray:
        """Such as "mav_0-100ms_x3": the feature, how long ago, and the channel's name."""
        self._check_fitted()
        layout, signal = self.front_end_.layout, self.front_end_.signal
        known = getattr(self, "feature_names_in_", None)
        channels = known if input_features is None else input_features
        channels = [f"x{n}" for n in range(signal.channels)] if channels is None else list(channels)
        if len(channels) != signal.channels:
            raise InputError(f"input_features should have length equal to the {signal.channels} channels")
        if known is not None and channels != list(known):
            raise InputError("input_features is not equal to feature_names_in_")
        names = []
        for newest, oldest, term in layout.rows:
            span = "-".join(f"{1000 * layout.samples(n) / signal.rate_hz:.4g}" for n in (newest, oldest))
            names += [f"{_name(layout.terms[term])}_{span}ms_{channel}" for channel in channels]
        return np.array(names, object)


def _unlabelled(recording: Recording) -> TrainingSet:
    """The front end is fitted to the signal alone."""
    emg, rate_hz = recording.emg, recording.rate_hz
    signal = Signal(
        recording.channels, rate_hz, recording.kind or guess_kind(emg, rate_hz), choose_counts_per_unit(emg)
    )
    mains_hz = None if signal.kind == "envelope" else find_mains(emg, rate_hz)
    return TrainingSet(recording, np.ones(recording.samples, bool), signal, mains_hz, [], (), (), ())


def _name(term: Term) -> str:
    if term.neighbour:
        return f"{'sum' if term.sign > 0 else 'difference'}{term.neighbour}"
    return next(name for name, known in FEATURES.items() if known == term)
