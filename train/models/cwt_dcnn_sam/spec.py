"""cwt-dcnn-sam: the wavelet transform of each window, into a CNN with spatial attention."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....core.frontend.filter_design import Filters, default_filters
from ....core.frontend.layout import Layout, Timing, even_layout
from ....core.frontend.spec import FrontEndSpec
from ....core.frontend.transforms import Transform, Wavelet
from ....core.frontend.transforms.wavelet import CENTRE
from ....core.recording import Kind
from ....core.signal import Signal
from ...spec import Recipe, Spec, Training
from .network import network

SCALES = 5
ROW_MS = 25
"""With 5 scales, a second of 8 channels is the paper's 40×40 picture."""
LOW_HZ, HIGH_HZ = 25, 200
_ENOUGH_HZ = 500
"""A faster signal is averaged down to between this and twice this, which holds HIGH_HZ."""


def _filters(kind: Kind, rate_hz: float, mains_hz: float | None) -> Filters:
    """A third-order high-pass, and a notch at 50 Hz unless the recording shows other mains."""
    filters = default_filters(kind, rate_hz, mains_hz or 50)
    return replace(filters, lowpass_hz=0.0, order=3)


def _samples(signal: Signal, timing: Timing) -> Layout:
    span = max(1, signal.rate_hz // _ENOUGH_HZ)
    return even_layout(signal, timing, row_ms=1000 * span / signal.rate_hz, linear=True)


def _spectrogram(signal: Signal, layout: Layout) -> Transform:
    newest, oldest, _ = layout.rows[0]
    rate_hz = signal.rate_hz / (oldest - newest)
    # An envelope's information is in its level, and only the widest wavelets respond to that.
    low_hz = rate_hz / 32 if signal.kind == "envelope" else min(LOW_HZ, rate_hz / 8)
    frequencies = np.geomspace(low_hz, min(HIGH_HZ, 0.4 * rate_hz), SCALES)
    scales = np.rint(8 * CENTRE * rate_hz / frequencies) / 8
    return Transform(wavelet=Wavelet.morlet(scales.tolist(), max(1, round(ROW_MS * rate_hz / 1000))))


def _inputs(design: FrontEndSpec, *, wavelet: bool = True) -> FrontEndSpec:
    return design if wavelet else replace(design, transform=None)


def _design(window_ms: float) -> FrontEndSpec:
    return FrontEndSpec(Timing(50, window_ms, window_ms), _samples, _filters, transform=_spectrogram)


SLIM = Recipe(
    _design(250),
    Training(
        epochs=12,
        batch=128,
        learning_rate=5e-3,
        weight_decay=0.1,
        least_steps=600,
        most_steps=4000,
        copies=2,
        mixup=0.3,
        scatter=0.4,
        noise=0.1,
    ),
    width=0.5,
    max_kb=300,
    max_mmac=2,
)
PAPER = Recipe(_design(1000), Training(epochs=100, batch=32, learning_rate=1e-3, schedule=lambda epoch: 1.0))
SPEC = Spec(network, SLIM, PAPER, inputs=_inputs)
