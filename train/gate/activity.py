"""What the gate learns from besides the recording: generated everyday activity, and varied copies.

Amplitudes here have the shape (windows, spans, channels), and are means, so that all spans have one scale.
"""

from __future__ import annotations

import numpy as np

# Everyday activity, in natural logarithms of the amplitude above rest. These numbers are based on the
# statistics of four people's walking, typing, writing and use of a phone (Eddy et al. 2024,
# doi:10.1088/1741-2552/ad4915). They are relative to the wearer's gestures, so they suit any device.
_LEVEL, _LEVEL_SPREAD, _PATTERN_SPREAD = -0.95, 0.55, 0.65
_LEVEL_SWAY, _PATTERN_SWAY, _SWAY_S = 0.5, 0.33, 0.4
_OVER_REST, _MOST_RAISED = 4.5, 2.0
"""A wearer with weak gestures does not type any more weakly.

So the activity's scale is raised to `_OVER_REST` times rest, but to no more than `_MOST_RAISED` times that of
the gestures.
"""
_TASK_S = 4.0
"""The level and the pattern over the channels are drawn anew after this long."""
_LIKE_GESTURES, _UNLIKENESS = 0.8, 0.4
"""The share of the patterns that are mixtures of the wearer's gestures, and how far those stray."""
_REACH = 1.3
"""How many electrodes apart two can be and still pick up the same muscle."""

# Standard deviations of the changes between days. _TURN is in electrodes, and the others in natural logs.
_TURN, _EFFORT, _GAIN, _REST = 0.45, 0.2, 0.2, 0.3


def generate(
    rest: np.ndarray,
    gestures: np.ndarray,
    edges_s: np.ndarray,
    roughness: float,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """`rest` and each of `gestures` are mean amplitudes. `roughness` is the noise in half the first span."""
    from scipy.signal import lfilter

    channels, frame_s = len(rest), edges_s[0] / 2
    edges = np.r_[0, np.rint(edges_s / frame_s)].astype(int)
    frames, task = count + edges[-1], max(1, round(_TASK_S / frame_s))
    tasks = -(-frames // task)
    apart = np.abs(np.arange(channels) - np.arange(channels)[:, None])
    blur = np.exp(-((np.minimum(apart, channels - apart) / _REACH) ** 2) / 2) + 0.1 * np.eye(channels)
    blur /= np.linalg.norm(blur, axis=0)

    def sway(columns: int) -> np.ndarray:
        kept = np.exp(-frame_s / _SWAY_S)
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.standard_normal((frames, columns)), axis=0)

    above = np.maximum(gestures - rest, 0.02 * np.abs(gestures - rest).mean() + 1e-9)
    strays = rng.standard_normal((tasks, channels)) @ blur
    mixed = np.log(rng.dirichlet(np.full(len(above), 0.5), tasks) @ above) + _UNLIKENESS * strays
    patterns = np.where(rng.random((tasks, 1)) < _LIKE_GESTURES, mixed, _PATTERN_SPREAD * strays)
    patterns -= np.log(np.exp(patterns).mean(axis=1, keepdims=True))
    logs = np.repeat(patterns + rng.normal(_LEVEL, _LEVEL_SPREAD, (tasks, 1)), task, axis=0)[:frames]
    logs += _LEVEL_SWAY * sway(1) + _PATTERN_SWAY * sway(channels) @ blur
    scale = float(np.clip(_OVER_REST * rest.mean(), above.mean(), _MOST_RAISED * above.mean()))
    amplitudes = (rest + scale * np.exp(logs)) * np.exp(rng.normal(0, roughness, logs.shape))
    sums = np.cumsum(amplitudes, axis=0)[edges[-1] + np.arange(count)[:, None] - edges]
    return (-np.diff(sums, axis=1) / np.diff(edges)[:, None]).astype(np.float32)


def varied(amplitudes: np.ndarray, rest: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Augment each window as if from another day: a slightly rotated armband, other gains, another effort."""
    count, _, channels = amplitudes.shape

    def factors(spread: float, columns: int = 1) -> np.ndarray:
        return np.exp(spread * rng.standard_normal((count, 1, columns), np.float32))

    turn = (_TURN * rng.standard_normal((count, 1, 1), np.float32)).clip(-1, 1)
    neighbours = np.where(turn > 0, np.roll(amplitudes, 1, axis=2), np.roll(amplitudes, -1, axis=2))
    turned = amplitudes + np.abs(turn) * (neighbours - amplitudes)
    below = np.minimum(turned, rest.astype(np.float32))
    return (below * factors(_REST) + (turned - below) * factors(_EFFORT)) * factors(_GAIN, channels)
