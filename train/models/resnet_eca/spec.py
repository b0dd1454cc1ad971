"""resnet-eca: a window of EMG and one of acceleration, each into a ResNet-18 with channel attention."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ....core.frontend.filter_design import Filters
from ....core.frontend.layout import Timing, window_layout
from ....core.frontend.spec import FrontEndSpec
from ....core.recording import Kind
from ...spec import Recipe, Spec, Training
from .network import network

TIMING = Timing(step_ms=50, window_ms=200, context_ms=200)


def _filters(kind: Kind, rate_hz: float, mains_hz: float | None) -> Filters:
    """10 to 500 Hz, as far as the rate reaches. The paper's data came with the mains removed."""
    if kind == "envelope":
        return Filters()
    reach = 0.95 * rate_hz / 2
    return Filters(
        highpass_hz=min(10.0, rate_hz / 10),
        lowpass_hz=500.0 if reach >= 500 else 0.0,
        notch_hz=float(mains_hz) if mains_hz and mains_hz <= reach else 0.0,
        order=4,
    )


def _inputs(design: FrontEndSpec, *, streams: str = "both") -> FrontEndSpec:
    return replace(design, accelerometers=streams != "emg")


SLIM = Recipe(
    FrontEndSpec(TIMING, partial(window_layout, bin_ms=25), _filters, accelerometers=True),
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
    width=0.125,
    max_kb=300,
    max_mmac=2,
    max_activation_kb=24,
)
PAPER = Recipe(
    FrontEndSpec(TIMING, partial(window_layout, bin_ms=0, linear=True), _filters, accelerometers=True),
    Training(
        epochs=30, batch=256, learning_rate=1e-3, weight_decay=5e-4, schedule=lambda epoch: 1.0, patience=1
    ),
)
SPEC = Spec(network, SLIM, PAPER, inputs=_inputs)
