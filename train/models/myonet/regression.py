"""myonet for continuous targets: deeper and narrower, which follows a joint better at the same cost."""

from __future__ import annotations

import math

from ...backend import keras
from ...spec import Recipe, Spec, Training
from .spec import FEATURES


def network(shape: tuple[int, ...], targets: int, width: float = 1.0) -> keras.Model:
    first = min(96, max(64, 16_000 // math.prod(shape)))
    window = keras.Input(shape, name="features")
    x = keras.layers.Flatten(name="flatten")(window)
    for number, units in enumerate((first, 64, 64, 64), 1):
        x = keras.layers.Dense(max(4, 4 * round(units * width / 4)), "relu", name=f"hidden{number}")(x)
    return keras.Model(window, keras.layers.Dense(targets, name="targets")(x), name="myonet")


TRAINING = Training(
    epochs=150,
    batch=256,
    learning_rate=5e-3,
    weight_decay=0.15,
    least_steps=3000,
    most_steps=9000,
    copies=10,
    tempo=0.7,
    envelope_noise=0.3,
    scatter=0.4,
    noise=0.1,
)
SPEC = Spec(network, Recipe(FEATURES, TRAINING), cheap=True)
