"""Fits the detection of bad electrodes: an estimate of each channel from the others, and its limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.control.electrodes import (
    Electrodes,
    can_watch,
    length_term,
    smoothing,
    step_ms,
    sum_term,
    sums_with,
)
from ..core.frontend.front_end import LOG_ONE, FrontEnd

_CHANNELS_FOR_EACH_IGNORED, LEAST_CHANNELS = 4, 6
"""With fewer channels, none is ignored.

On the unibo data set, ignoring one of four channels made up to a quarter more of the decisions wrong
movements.
"""
_RIDGE = 0.002
_FITTED_MS = 200
"""The weights are fitted to levels over this long. One step's levels are noisy, and would shrink them."""
_LEAST_STEPS, _MOST_STEPS = 40, 20_000
# These are in log2 units. They were chosen on half of the people of myo-visits and daily-life.
_ABOVE_REST, _LEAST_ALONE, _LEAST_SILENT, _SLOW_MARGIN = 1.0, 1.2, 2.0, 0.4
_LEAST_COMMON = 0.88, 0.82


def fit_electrodes(
    front_end: FrontEnd, stretches: Sequence[np.ndarray], tones: np.ndarray
) -> Electrodes | None:
    """Fit to stretches of int32 counts. `tones` marks the channels that have mains hum in them."""
    channels, envelope = front_end.signal.channels, front_end.signal.kind == "envelope"
    spare = channels // _CHANNELS_FOR_EACH_IGNORED if channels >= LEAST_CHANNELS else 0
    if not can_watch(front_end) or (envelope and not spare):
        return None
    sums = np.concatenate([_step_sums(front_end, counts) for counts in stretches])[-_MOST_STEPS:]
    span = max(1, round(_FITTED_MS / step_ms(front_end)))
    if len(sums) < max(_LEAST_STEPS, 2 * span):
        return None
    floors = np.array(front_end.floors, np.float32)[:, None] * front_end.layout.bins_per_step
    means = sums[: len(sums) // span * span].reshape(-1, span, *sums.shape[1:]).mean(axis=1)
    weights = _weights(front_end, np.log2(means + floors))
    electrodes = Electrodes(spare, weights=tuple(_fixed(weights).ravel().tolist()))
    if envelope:
        return electrodes
    return _with_limits(electrodes, front_end, sums, np.log2(sums + floors), weights[:, 0], tones)


def widest_electrodes(old: Electrodes | None, new: Electrodes | None) -> Electrodes | None:
    """Keep the old weights and widen the limits. A short calibration shows too little to replace them."""
    if not (old and new and old.limits and new.limits):
        return old
    before, limits = np.array(old.limits), np.array(new.limits)
    limits[:, 2:] = np.maximum(before[:, 2:].max(axis=0), limits[:, 2:])
    return replace(old, common=max(old.common, new.common), limits=tuple(map(tuple, limits.tolist())))


def _step_sums(front_end: FrontEnd, counts: np.ndarray) -> np.ndarray:
    """The front end's sums for each step, of shape (steps, terms, channels)."""
    layout, signal = front_end.layout, front_end.signal
    rows = tuple((0, layout.bins_per_step, term) for term in range(len(layout.terms)))
    blank = (0,) * (len(rows) * signal.width)
    bare = replace(
        front_end, layout=replace(layout, rows=rows), floors=(0,) * len(rows), offsets=blank, gains=blank
    )
    logs = bare.stream(scaled=False).push(counts).inputs[:, :, : signal.channels, 0]
    return np.exp2(logs.astype(np.float32) / LOG_ONE)


def _weights(front_end: FrontEnd, levels: np.ndarray) -> np.ndarray:
    """Ridge regression on the other channels' amplitudes. The shape is (channels, sums, channels)."""
    channels = front_end.signal.channels
    centre = levels.mean(axis=0, dtype=np.float64)
    centred = levels - centre
    covariance = (centred[:, 0].T @ centred.reshape(len(levels), -1) / len(levels)).reshape(-1, *centre.shape)
    found = []
    for channel in range(channels):
        terms, columns = np.array(sums_with(front_end.layout, channels, channel)).T
        others = np.arange(channels) != channel
        system = covariance[others, 0][:, others] + _RIDGE * np.eye(channels - 1)
        weights = np.zeros((len(terms), channels))
        weights[:, others] = (
            _fixed(np.linalg.solve(system, covariance[others][:, terms, columns]).T) / LOG_ONE
        )
        weights[:, channel] = centre[terms, columns] - weights @ centre[0]
        found.append(weights)
    return np.array(found)


def _with_limits(
    electrodes: Electrodes,
    front_end: FrontEnd,
    sums: np.ndarray,
    levels: np.ndarray,
    weights: np.ndarray,
    tones: np.ndarray,
) -> Electrodes:
    """Compute what `electrodes_doubt` does in the C, and set limits that training seldom exceeds."""
    heard, constants = levels[:, 0], np.diag(weights)
    estimate = heard @ (weights - np.diag(constants)).T + constants
    before, after = np.roll(heard, 1, axis=1), np.roll(heard, -1, axis=1)
    means, length = _smoothed(sums, smoothing(front_end)), length_term(front_end.layout)
    shared, common = 0.0, np.ones(2)
    if term := sum_term(front_end.layout):
        pairs = _correlations(means, term)
        shared = np.abs(pairs + np.roll(pairs, 1, axis=1)) / 2
        usual = np.percentile(np.abs([_correlations(sums, term), pairs]).mean(axis=2), 99.9, axis=1)
        common = np.maximum(_LEAST_COMMON, usual + (1 - usual) / 3)

    resting = np.percentile(heard, 20, axis=0)
    quiet = np.maximum(resting, np.median(resting)) + _ABOVE_REST
    alone = heard - np.maximum(estimate, (before + after) / 2) - 3 * shared
    silent = np.minimum(estimate, np.minimum(before, after)) - heard
    slow = np.percentile([heard - levels[:, length], np.log2(means[:, 0] / means[:, length])], 99.5, axis=1)
    # Widen the limits if no channel can be ignored, since a false alarm then stops the hand. Widen them again
    # if the correlations are not known, since false alarms are then likelier.
    caution = 1.0 * (not electrodes.most_ignored) + 1.0 * (not term)
    columns = (
        quiet,
        tones / LOG_ONE,
        _past(np.percentile(alone, 99.5, axis=0), _LEAST_ALONE) + caution,
        _past(np.percentile(silent, 99.9, axis=0), _LEAST_SILENT) + caution,
        *(np.maximum(slow, np.median(slow, axis=1, keepdims=True)) + _SLOW_MARGIN),
    )
    limits = tuple(map(tuple, _fixed(np.column_stack(columns)).tolist()))
    return replace(electrodes, common=tuple(_fixed(common).tolist()), limits=limits)


def _past(usual: np.ndarray, least: float) -> np.ndarray:
    """A limit beyond `usual`.

    A channel that stands out in training will stand out more at a greater effort.
    """
    return np.maximum(least, usual + np.clip(usual - least, 0, 2))


def _smoothed(sums: np.ndarray, shift: int) -> np.ndarray:
    """An exponential mean over 2**shift steps, by doubling the span that it covers."""
    keep = 1 - 2.0**-shift
    mean = sums * (1 - keep)
    for span in 2 ** np.arange(shift + 3):
        mean[span:] = mean[span:] + np.float32(keep**span) * mean[:-span]
    return mean


def _correlations(sums: np.ndarray, term: int) -> np.ndarray:
    """Each channel's correlation with the next, from the amplitudes of their sum and their difference."""
    product = 4 * sums[:, 0] * np.roll(sums[:, 0], -1, axis=1)
    return np.clip((sums[:, term] ** 2 - sums[:, term + 1] ** 2) / product, -1, 1)


def _fixed(values: np.ndarray) -> np.ndarray:
    return np.rint(values * LOG_ONE).clip(-(2**15), 2**15 - 1).astype(np.int64)
