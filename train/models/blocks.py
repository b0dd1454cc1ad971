"""What the papers' networks have in common."""

from __future__ import annotations

from collections.abc import Collection

from ...core.errors import InputError
from ..backend import keras

FORMS = ("auto", "paper", "compact")


def scaled(filters: float, width: float) -> int:
    """A multiple of 4, which suits SIMD kernels."""
    return max(4, 4 * round(filters * width / 4))


def norm(x: keras.KerasTensor, name: str) -> keras.KerasTensor:
    # Keras's default momentum of 0.99 has not settled by the end of a short training.
    return keras.layers.BatchNormalization(momentum=0.9, name=f"{name}_norm")(x)


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"--set {name} must be one of {', '.join(choices)}, not {value!r}")


def check_dropout(rate: float) -> None:
    if not 0 <= rate < 1:
        raise InputError(f"--set dropout must be at least 0 and below 1, not {rate:g}")


def is_compact(form: str, width: float) -> bool:
    """A compact network takes the picture's columns as input planes, and so convolves along time only.

    Its first layer then mixes the electrodes. A narrow 2D network could hardly tell them apart.
    """
    check_choice("form", form, FORMS)
    return width < 1 if form == "auto" else form == "compact"


def columns_as_planes(x: keras.KerasTensor, name: str) -> keras.KerasTensor:
    rows, columns, planes = x.shape[1:]
    return keras.layers.Reshape((rows, 1, columns * planes), name=name)(x)


def columns(x: keras.KerasTensor, start: int, stop: int, name: str) -> keras.KerasTensor:
    return keras.layers.Cropping2D(((0, 0), (start, x.shape[2] - stop)), name=name)(x)
