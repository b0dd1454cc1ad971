"""DCNN-SAM: convolutions, spatial attention and residual blocks (Liu et al., 10.3934/mbe.2023493).

docs/models/cwt-dcnn-sam.md lists the choices made here.
"""

from __future__ import annotations

from ...backend import keras
from ..blocks import check_dropout, columns_as_planes, is_compact, norm, scaled

layers = keras.layers

FILTERS = (16, 32, 64, 128)
UNITS = 128
_LEAST_COMPACT_FILTERS = 32
"""A compact network's first layers carry every electrode in their filters."""


def network(
    shape: tuple[int, ...],
    classes: int,
    width: float = 1.0,
    *,
    attention: bool = True,
    residual: bool = True,
    plain: bool = False,
    pooling: bool = False,
    dropout: float = 0.5,
    form: str = "auto",
) -> keras.Model:
    """Width 1 is the paper's size. `plain` leaves out attention, residual blocks and normalisation."""
    check_dropout(dropout)
    compact = is_compact(form, width)
    kernel = (3, 1) if compact else (3, 3)

    def convolve(x: keras.KerasTensor, filters: int, name: str) -> keras.KerasTensor:
        x = layers.Conv2D(filters, kernel, padding="same", use_bias=plain, name=name)(x)
        return x if plain else norm(x, name)

    window = keras.Input(shape, name="picture")
    x = columns_as_planes(window, "planes") if compact else window
    for number, full in enumerate(FILTERS, 1):
        filters = max(scaled(full, width), _LEAST_COMPACT_FILTERS if compact else 0)
        x = layers.ReLU(name=f"conv{number}_relu")(convolve(x, filters, f"conv{number}"))
        if number >= 3 and residual and not plain:
            name = f"residual{number - 2}"
            y = layers.ReLU(name=f"{name}_a_relu")(convolve(x, filters, f"{name}_a"))
            x = layers.Add(name=f"{name}_add")([x, convolve(y, filters, f"{name}_b")])
            x = layers.ReLU(name=f"{name}_relu")(x)
        if number == 3 and attention and not plain:
            x = _spatial_attention(x)
        if number < len(FILTERS) and pooling:
            x = layers.MaxPooling2D(2, padding="same", name=f"conv{number}_pool")(x)
    x = layers.GlobalAveragePooling2D(name="pool")(x)
    x = layers.Dense(scaled(UNITS, width), activation="relu", name="dense")(x)
    x = layers.Dropout(dropout * min(width, 1), name="dropout")(x)
    return keras.Model(window, layers.Dense(classes, name="logits")(x), name="cwt_dcnn_sam")


def _spatial_attention(x: keras.KerasTensor) -> keras.KerasTensor:
    maps = [reduce(x, axis=-1, keepdims=True) for reduce in (keras.ops.max, keras.ops.mean)]
    joined = layers.Concatenate(name="attention_maps")(maps)
    mask = layers.Conv2D(1, 1, activation="sigmoid", name="attention_mask")(joined)
    return layers.Multiply(name="attention")([x, mask])
