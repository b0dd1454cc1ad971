"""Fits the front end to the training repetitions: the logarithm's floors, and the inputs' scales."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.examples import INPUT_SCALE
from ..core.frontend.filter_design import fixed_point
from ..core.frontend.front_end import GAIN_ONE, LOG_ONE, FrontEnd, input_shape, least_shift
from ..core.frontend.spec import FrontEndSpec
from .options import BuildOptions
from .training_set import TrainingSet

_LEAST_LOG_SPREAD = 0.25 * LOG_ONE
"""A channel that hardly varied in training must not swamp the model when it does."""
_PIECE_VALUES = 4_000_000
_LONGEST_STEP = 32_768


def fit_front_end(training_set: TrainingSet, design: FrontEndSpec, options: BuildOptions) -> FrontEnd:
    """Each input gets a mean of 0 and a standard deviation of 1."""
    signal = training_set.signal
    filters = options.filters(design.filters(signal.kind, signal.rate_hz, training_set.mains_hz), signal.kind)
    layout, transform = design.plan(signal, options.timing(design.timing))
    blank = (0,) * math.prod(input_shape(signal, layout, transform))
    sections = fixed_point(filters, signal.rate_hz)
    floors = (0,) * len(layout.terms)
    front_end = FrontEnd(
        signal, filters, sections, layout, least_shift(layout), floors, blank, blank, transform
    )
    return refit(front_end, training_set, design)


def refit(front_end: FrontEnd, training_set: TrainingSet, design: FrontEndSpec) -> FrontEnd:
    """The same features, scaled for this training set."""
    stretches = training_set.counts()
    front_end = replace(front_end, signal=training_set.signal)
    front_end = replace(
        front_end, floors=_floors(front_end, stretches, design.floor(training_set.signal.kind))
    )
    front_end = _with_thresholds(front_end, stretches)
    mean, spread = _moments(front_end, stretches)
    layout, channels = front_end.layout, front_end.signal.channels
    least = np.ones_like(spread)
    if front_end.transform:
        least[:] = _LEAST_LOG_SPREAD
    else:
        least[[not layout.terms[row[2]].linear for row in layout.rows], :channels] = _LEAST_LOG_SPREAD
    gains = np.rint(GAIN_ONE / INPUT_SCALE / np.maximum(spread, least)).clip(1)
    offsets, gains = (tuple(np.rint(values).astype(np.int64).ravel().tolist()) for values in (mean, gains))
    return replace(front_end, offsets=offsets, gains=gains)


def _floors(front_end: FrontEnd, stretches: list[np.ndarray], share: float) -> tuple[int, ...]:
    layout, signal = front_end.layout, front_end.signal
    rows = tuple((0, layout.window_bins, term) for term in range(len(layout.terms)))
    blank = (0,) * (len(rows) * signal.width)
    sums = FrontEnd(
        signal, front_end.filters, front_end.sections, replace(layout, rows=rows), front_end.shift,
        (0,) * len(rows), blank, blank,
    )  # fmt: skip
    logs = np.concatenate([sums.stream(scaled=False).push(counts).inputs for counts in stretches])
    if not len(logs):
        raise InputError(
            f"no training stretch is as long as one window of {front_end.window} samples; "
            "check --rate, or shorten --window-ms"
        )
    return tuple(
        0 if term.linear else round(share * _typical(logs[:, i, : signal.channels]) / layout.window_bins)
        for i, term in enumerate(layout.terms)
    )


def _with_thresholds(front_end: FrontEnd, stretches: list[np.ndarray]) -> FrontEnd:
    """Fit a denoising to windows that are spread evenly through the stretches."""
    transform, window = front_end.transform, front_end.window
    if not transform or not transform.denoise:
        return front_end
    size = len(front_end.layout.rows) * front_end.signal.width
    step = max(window, sum(map(len, stretches)) * size // _PIECE_VALUES)
    step = min(step, _LONGEST_STEP)
    blank = (0,) * size
    layout = replace(front_end.layout, step=step, bins_per_step=step)
    samples = replace(front_end, layout=layout, transform=None, offsets=blank, gains=blank)
    values = np.concatenate([samples.stream(scaled=False).push(counts).inputs for counts in stretches])
    return replace(front_end, transform=replace(transform, denoise=transform.denoise.fitted(values[..., 0])))


def _typical(logs: np.ndarray) -> float:
    """The mean sum of the median channel."""
    return float(np.median(np.exp2(logs / LOG_ONE).mean(axis=0)))


def _moments(front_end: FrontEnd, stretches: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the standard deviation of each value, a piece at a time, since values are large."""
    piece = front_end.layout.step * max(1, _PIECE_VALUES // len(front_end.offsets))
    count, origin = 0, None
    total, squares = np.zeros((2, *front_end.shape[:2]))
    for counts in stretches:
        stream = front_end.stream(scaled=False)
        for start in range(0, len(counts), piece):
            values = stream.push(counts[start : start + piece]).inputs[..., 0].astype(np.float64)
            if len(values):
                origin = values[0].copy() if origin is None else origin
                values -= origin
                count, total, squares = (
                    count + len(values),
                    total + values.sum(0),
                    squares + (values**2).sum(0),
                )
    assert origin is not None
    return origin + total / count, np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
