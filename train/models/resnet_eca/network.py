"""Two ResNet-18 streams with efficient channel attention (Hu et al., 10.3390/s24092702).

The last `acc_channels` columns are accelerometers. docs/models/resnet-eca.md lists the choices made here.
"""

from __future__ import annotations

import math

from ....core.errors import InputError
from ...backend import keras
from ..blocks import check_choice, check_dropout, columns, columns_as_planes, is_compact, norm, scaled

layers = keras.layers

FILTERS = (64, 128, 256, 512)
UNITS = 512
SQUEEZE = 16
_LEAST_COMPACT_FILTERS = {"emg": 32, "acc": 8}
"""A compact stream's first layers carry every channel in their filters."""


def network(
    shape: tuple[int, ...],
    classes: int,
    width: float = 1.0,
    *,
    acc_channels: int = 0,
    streams: str = "both",
    attention: str = "eca",
    dropout: float = 0.5,
    form: str = "auto",
) -> keras.Model:
    """Width 1 is the paper's size. With no accelerometers there is one stream."""
    check_choice("streams", streams, ("both", "emg", "acc"))
    check_choice("attention", attention, ("eca", "se", "none"))
    check_dropout(dropout)
    if streams == "acc" and not acc_channels:
        raise InputError("--set streams=acc needs accelerometers, and the recording has none; leave it out")
    compact = is_compact(form, width)
    window = keras.Input(shape, name="window")
    border = shape[1] - acc_channels
    features = []
    for name, start, stop in (("emg", 0, border), ("acc", border, shape[1])):
        if start < stop and streams in ("both", name):
            x = columns(window, start, stop, name)
            x = columns_as_planes(x, f"{name}_planes") if compact else x
            least = _LEAST_COMPACT_FILTERS[name] if compact else 0
            x = _resnet18(x, [max(least, scaled(filters, width)) for filters in FILTERS], name, compact)
            features.append(_attend(x, attention, f"{name}_{attention}"))
    x = layers.Concatenate(name="fusion")(features) if len(features) > 1 else features[0]
    x = layers.Dense(max(64, scaled(UNITS, width)), activation="relu", name="dense")(x)
    x = layers.Dropout(dropout, name="dropout")(x)
    return keras.Model(window, layers.Dense(classes, name="logits")(x), name="resnet_eca")


def eca_kernel(channels: int) -> int:
    """The odd size that ECA-Net takes for so many channels."""
    return int((math.log2(channels) + 1) / 2) | 1


def _resnet18(x: keras.KerasTensor, filters: list[int], stream: str, compact: bool) -> keras.KerasTensor:
    def convolve(x: keras.KerasTensor, count: int, size: int, stride: int, name: str) -> keras.KerasTensor:
        # Taps that would only ever meet padding are left out of a compact network.
        kernel = [min(size, length) for length in x.shape[1:3]] if compact else size
        return norm(layers.Conv2D(count, kernel, stride, "same", use_bias=False, name=name)(x), name)

    x = layers.ReLU(name=f"{stream}_conv1_relu")(convolve(x, filters[0], 7, 2, f"{stream}_conv1"))
    x = layers.MaxPooling2D(3, 2, "same", name=f"{stream}_pool")(x)
    for stage, count in enumerate(filters, 2):
        for block in (1, 2):
            name = f"{stream}_conv{stage}_{block}"
            stride = 2 if block == 1 and stage > 2 else 1
            y = layers.ReLU(name=f"{name}a_relu")(convolve(x, count, 3, stride, f"{name}a"))
            y = convolve(y, count, 3, 1, f"{name}b")
            shortcut = convolve(x, count, 1, stride, f"{name}_shortcut") if stride > 1 else x
            x = layers.ReLU(name=f"{name}_relu")(layers.Add(name=f"{name}_add")([y, shortcut]))
    return layers.GlobalAveragePooling2D(name=f"{stream}_mean")(x)


def _attend(x: keras.KerasTensor, attention: str, name: str) -> keras.KerasTensor:
    channels = x.shape[-1]
    if attention == "none":
        return x
    if attention == "se":
        gate = layers.Dense(scaled(channels, 1 / SQUEEZE), activation="relu", name=f"{name}_squeeze")(x)
        gate = layers.Dense(channels, activation="sigmoid", name=f"{name}_gate")(gate)
    else:
        gate = layers.Reshape((channels, 1), name=f"{name}_row")(x)
        gate = layers.Conv1D(
            1, eca_kernel(channels), padding="same", use_bias=False, activation="sigmoid", name=f"{name}_gate"
        )(gate)
        gate = layers.Flatten(name=f"{name}_flatten")(gate)
    return layers.Multiply(name=name)([x, gate])
