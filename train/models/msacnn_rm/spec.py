"""How MSACNN-RM is built: slim by default, or as its paper did. The network is in network.py."""

from __future__ import annotations

from functools import partial

from ....core.frontend.filter_design import Filters
from ....core.frontend.layout import Layout, Timing, window_layout
from ....core.frontend.spec import FrontEndSpec
from ....core.signal import Signal
from ...spec import Recipe, Spec, Training
from .network import network


def _log_envelope(signal: Signal, timing: Timing) -> Layout:
    """The amplitude of raw EMG is noisy in bins as short as those that suit an envelope."""
    return window_layout(signal, timing, bin_ms=25 if signal.kind == "envelope" else 50)


def _every_sample(signal: Signal, timing: Timing) -> Layout:
    return window_layout(signal, timing, bin_ms=0, linear=True)


_SLIM = Recipe(
    FrontEndSpec(Timing(step_ms=50, window_ms=256, context_ms=256), _log_envelope),
    Training(
        epochs=10,
        batch=128,
        learning_rate=6e-3,
        weight_decay=0.2,
        least_steps=1000,
        most_steps=4000,
        copies=2,
        mixup=0.4,
        scatter=0.6,
        noise=0.15,
    ),
    width=0.125,
    max_kb=100,
    max_mmac=2,
    max_activation_kb=24,
)
_PAPER = Recipe(
    FrontEndSpec(Timing(step_ms=100, window_ms=256, context_ms=256), _every_sample, lambda *_: Filters()),
    Training(epochs=150, batch=32, learning_rate=1e-3, schedule=lambda epoch: 1.0),
)
SPEC = Spec(
    network, _SLIM, _PAPER, full_width=FrontEndSpec(_SLIM.design.timing, partial(window_layout, bin_ms=10))
)
