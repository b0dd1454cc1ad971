"""sigimg-gadf-mtf: three pictures of each window, into a multi-stream CNN."""

from __future__ import annotations

from functools import partial

from ....core.frontend.layout import Layout, Timing, even_layout
from ....core.frontend.spec import FrontEndSpec
from ....core.frontend.transforms import SignalImages, Transform
from ....core.signal import Signal
from ...spec import Recipe, Spec, Training
from .network import network

TIMING = Timing(step_ms=50, window_ms=200, context_ms=200)
STATES = 5


def _pictures(signal: Signal, layout: Layout) -> Transform:
    """A Markov state needs two values at least, or its transitions are all certain."""
    return Transform(images=SignalImages(states=max(2, min(STATES, len(layout.rows) // 2))))


def _steps_down(epoch: float) -> float:
    return 0.1 ** ((epoch >= 16) + (epoch >= 24))


SLIM = Recipe(
    FrontEndSpec(TIMING, partial(even_layout, row_ms=30), transform=_pictures),
    Training(
        epochs=4,
        batch=64,
        learning_rate=5e-3,
        weight_decay=0.1,
        least_steps=800,
        most_steps=4000,
        copies=1,
        mixup=0.3,
        scatter=0.4,
        noise=0.1,
    ),
    width=0.25,
    max_kb=210,  # With the firmware and the scales of 16 channels, that fits in 256 kB of flash.
    max_mmac=2,
)
PAPER = Recipe(
    FrontEndSpec(TIMING, partial(even_layout, row_ms=10, linear=True), transform=_pictures),
    Training(epochs=30, batch=100, learning_rate=1e-3, schedule=_steps_down),
)
SPEC = Spec(network, SLIM, PAPER)
