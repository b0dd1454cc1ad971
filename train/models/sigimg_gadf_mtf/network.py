"""The multi-stream CNN of Zhang et al. (10.3390/s25113506), on the three pictures of `SignalImages`.

docs/models/sigimg-gadf-mtf.md lists the choices made here.
"""

from __future__ import annotations

from itertools import accumulate

from ....core.frontend.transforms.signal_images import picture_columns
from ...backend import keras
from ..blocks import check_choice, check_dropout, columns, norm, scaled

layers = keras.layers

FILTERS = (16, 32)
KERNELS = {"sigimg": (3, 3), "gadf": (3, 5), "mtf": (3, 5)}
UNITS = {
    "all": (4096, 2048),
    "sigimg": (1024, 256),
    "gadf": (2048, 512),
    "mtf": (2048, 512),
    "sigimg+gadf": (4096, 1024),
    "gadf+mtf": (4096, 1024),
    "sigimg+mtf": (4096, 1024),
}
_LEAST_UNITS = 64


def network(
    shape: tuple[int, ...], classes: int, width: float = 1.0, *, streams: str = "all", dropout: float = 0.5
) -> keras.Model:
    """Width 1 is the paper's Table 1. `streams` gives its single and paired networks."""
    check_choice("streams", streams, UNITS)
    check_dropout(dropout)
    window = keras.Input(shape, name="pictures")
    sizes = picture_columns(*shape[:2])
    features = [
        _stream(columns(window, stop - size, stop, name), name, width)
        for name, size, stop in zip(KERNELS, sizes, accumulate(sizes), strict=True)
        if streams == "all" or name in streams.split("+")
    ]
    x = layers.Concatenate(name="fusion")(features) if len(features) > 1 else features[0]
    for number, units in enumerate(UNITS[streams], 1):
        name = f"dense{number}"
        # These hold nearly all the weights, so they narrow faster than the convolutions do.
        units = max(_LEAST_UNITS, scaled(units, width * min(width, 1) ** 1.5))
        x = layers.Dropout(dropout * min(width, 1), name=f"{name}_dropout")(x)
        x = layers.ReLU(name=f"{name}_relu")(norm(layers.Dense(units, use_bias=False, name=name)(x), name))
    return keras.Model(window, layers.Dense(classes, name="logits")(x), name="sigimg_gadf_mtf")


def _stream(x: keras.KerasTensor, stream: str, width: float) -> keras.KerasTensor:
    for number, (filters, kernel) in enumerate(zip(FILTERS, KERNELS[stream], strict=True), 1):
        name = f"{stream}_conv{number}"
        x = layers.Conv2D(scaled(filters, width), kernel, padding="same", activation="relu", name=name)(x)
        x = layers.MaxPooling2D(2, padding="same", name=f"{stream}_pool{number}")(x)
    return layers.Flatten(name=f"{stream}_flatten")(x)
