"""Augments the signal before the front end, as real use would change it. A task augments each batch."""

from __future__ import annotations

import numpy as np

from ..core.signal import COUNT_MAX, COUNT_MIN, Signal
from .spec import Training

GAIN_SPREAD = 0.05
"""The spread of each channel's gain. This and the next are standard deviations of a natural logarithm."""
EFFORT_SPREAD = 0.1
NOISE_SHARE = 0.02
"""The most noise that is added, as a share of a channel's standard deviation."""


def perturb(
    counts: np.ndarray, signal: Signal, training: Training, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the counts with a random tempo, gains and noise, and the original sample of each new one."""
    source = _retimed(len(counts), signal, np.exp(rng.uniform(-training.tempo, training.tempo)), rng)
    changed = counts[source]
    if len(changed):
        emg = changed[:, : signal.channels].astype(np.float32)
        centre = emg.mean(axis=0) if signal.kind == "raw" else np.float32(0)
        gains = np.exp(rng.normal(0, GAIN_SPREAD, signal.channels) + rng.normal(0, EFFORT_SPREAD))
        emg = (emg - centre) * gains.astype(np.float32) + centre
        if signal.kind == "raw":
            emg += rng.standard_normal(emg.shape, np.float32) * (
                rng.uniform(0, NOISE_SHARE) * emg.std(axis=0)
            )
        elif training.envelope_noise and rng.random() < 0.5:
            # An ADC's noise is the same on every channel.
            spread = training.envelope_noise * 30 ** -rng.random() * emg.std(axis=0).mean()
            emg += rng.standard_normal(emg.shape, np.float32) * np.float32(spread)
        changed[:, : signal.channels] = np.rint(emg).clip(COUNT_MIN, COUNT_MAX)
    return changed, source


def _retimed(length: int, signal: Signal, tempo: float, rng: np.random.Generator) -> np.ndarray:
    """Change the tempo by repeating or skipping pieces.

    For raw EMG they are 100 ms long, which keeps its spectrum and the mains' phase.
    """
    piece = signal.to_samples(100) if signal.kind == "raw" else 1
    offset = int(rng.integers(signal.to_samples(50)))
    pieces = np.arange(0, max(0, length - offset) // piece, tempo).astype(np.int64)
    source = (offset + piece * pieces[:, None] + np.arange(piece)).ravel()
    return source[source < length]
