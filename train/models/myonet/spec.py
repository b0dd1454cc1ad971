"""myonet: a small perceptron on the front end's running features. docs/models/myonet.md tells why."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from ....core.frontend.spans import RUNNING_FEATURES, span_layout
from ...backend import keras
from ...spec import Recipe, Spec, Training


def network(shape: tuple[int, ...], classes: int, width: float = 1.0) -> keras.Model:
    """The first layer narrows as the inputs grow, so that the size changes little with the channels."""
    first = min(128, max(64, 24_000 // math.prod(shape)))
    window = keras.Input(shape, name="features")
    x = keras.layers.Flatten(name="flatten")(window)
    for number, units in enumerate((first, 72), 1):
        # A multiple of 4 suits SIMD kernels.
        x = keras.layers.Dense(max(4, 4 * round(units * width / 4)), "relu", name=f"hidden{number}")(x)
    return keras.Model(window, keras.layers.Dense(classes, name="logits")(x), name="myonet")


TRAINING = Training(
    epochs=70,
    batch=256,
    learning_rate=5e-3,
    weight_decay=0.15,
    least_steps=3000,
    most_steps=12_000,
    balance=0.7,
    copies=8,
    gentle_copies=5,
    tempo=0.7,
    envelope_noise=0.3,
    mixup=0.4,
    scatter=0.6,
    noise=0.1,
)
FEATURES = replace(RUNNING_FEATURES, layout=partial(span_layout, ripple=True))
SPEC = Spec(network, Recipe(FEATURES, TRAINING), cheap=True)
