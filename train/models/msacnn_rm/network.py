"""MSACNN-RM: three streams of residual and adaptive convolutions (Xia et al., 10.3389/fbioe.2025.1487020).

Takes (time, channels, planes) and gives logits. docs/models/msacnn-rm.md lists the choices made here.
"""

from __future__ import annotations

from dataclasses import dataclass

from ...backend import keras
from ..blocks import check_choice, columns_as_planes, is_compact, norm, scaled

layers = keras.layers

STEM_FILTERS = 64
RESIDUAL_FILTERS = (64, 128, 256, 512)
ADAPTIVE_FILTERS = (32, 32, 32)
KERNELS = {"electrodes": (1, 2), "time": (2, 1)}
"""The paper's 2×1 kernel, by the axis that it follows. Along time, no convolution compares electrodes."""
_LEAST_COMPACT_FILTERS = 32
"""A compact network's layers carry every electrode in their filters."""


def network(
    shape: tuple[int, ...],
    classes: int,
    width: float = 1.0,
    *,
    batch_norm: bool = True,
    pooling: bool = True,
    adaptive: bool = True,
    residual: bool = True,
    integrated: bool = True,
    form: str = "auto",
    axis: str = "electrodes",
) -> keras.Model:
    """Width 1 is the paper's size. Turning the flags off gives the tests of its Table 3."""
    compact = is_compact(form, width)
    check_choice("axis", axis, KERNELS)
    least, kernel = (_LEAST_COMPACT_FILTERS, KERNELS["time"]) if compact else (0, KERNELS[axis])
    blocks = _Blocks(width, least, kernel, batch_norm, pooling, adaptive, residual)
    window = keras.Input(shape, name="window")
    x = columns_as_planes(window, "planes") if compact else window

    first = blocks.deep(x, "s1")
    if integrated:
        first = blocks.shallow(first, "s1")
    first = layers.GlobalAveragePooling2D(name="s1_mean")(layers.Dropout(0.5, name="s1_dropout")(first))
    second = layers.Dropout(0.5, name="s2_dropout")(blocks.shallow(x, "s2"))
    second = layers.Flatten(name="s2_flatten")(second)
    third = layers.GlobalAveragePooling2D(name="s3_mean")(blocks.deep(x, "s3"))

    fused = layers.Concatenate(name="fusion")([first, second, third])
    return keras.Model(window, layers.Dense(classes, name="logits")(fused), name="msacnn_rm")


@dataclass(frozen=True)
class _Blocks:
    width: float
    least: int
    kernel: tuple[int, int]
    batch_norm: bool
    pooling: bool
    adaptive: bool
    residual: bool

    def deep(self, x: keras.KerasTensor, stream: str) -> keras.KerasTensor:
        """The first convolution and the four residual blocks."""
        name = f"{stream}_stem"
        x = layers.Conv2D(
            self._scaled(STEM_FILTERS), self.kernel, padding="same", activation="relu", name=name
        )(x)
        x = self._pool(self._norm(x, name), name)
        for number, filters in enumerate(RESIDUAL_FILTERS, 1):
            x = self._residual_block(x, self._scaled(filters), f"{stream}_residual{number}")
        return x

    def shallow(self, x: keras.KerasTensor, stream: str) -> keras.KerasTensor:
        """The three adaptive blocks."""
        for number, filters in enumerate(ADAPTIVE_FILTERS, 1):
            x = self._adaptive_block(x, self._scaled(filters), f"{stream}_adaptive{number}")
        return x

    def _residual_block(self, x: keras.KerasTensor, filters: int, name: str) -> keras.KerasTensor:
        y = x
        for part in (f"{name}_a", f"{name}_b"):
            y = layers.Conv2D(filters, self.kernel, padding="same", use_bias=not self.batch_norm, name=part)(
                y
            )
            y = layers.ReLU(name=f"{part}_relu")(self._norm(y, part))
        if not self.residual:
            return y
        shortcut = layers.Conv2D(filters, 1, name=f"{name}_shortcut")(x)
        return layers.ReLU(name=f"{name}_relu")(layers.Add(name=f"{name}_add")([y, shortcut]))

    def _adaptive_block(self, x: keras.KerasTensor, filters: int, name: str) -> keras.KerasTensor:
        y = layers.Conv2D(filters, 1, use_bias=not self.batch_norm, name=name)(x)
        if self.adaptive:
            # Scaling a filter's output is the same as scaling its kernel, and keeps the weights constant.
            summary = layers.GlobalAveragePooling2D(keepdims=True, name=f"{name}_mean")(x)
            scores = layers.Dense(filters, kernel_initializer="zeros", name=f"{name}_scores")(summary)
            attention = layers.Softmax(name=f"{name}_softmax")(scores)
            # An int8 softmax moves in steps of 1/256. Without the offset, a filter with a small share
            # rounds to nothing, and the batch normalisation that follows magnifies the error.
            gain = layers.Rescaling(filters / 2, offset=0.5, name=f"{name}_gain")(attention)
            y = layers.Multiply(name=f"{name}_weigh")([y, gain])
        return self._pool(layers.ReLU(name=f"{name}_relu")(self._norm(y, name)), name)

    def _scaled(self, filters: int) -> int:
        return max(self.least, scaled(filters, self.width))

    def _norm(self, x: keras.KerasTensor, name: str) -> keras.KerasTensor:
        return norm(x, name) if self.batch_norm else x

    def _pool(self, x: keras.KerasTensor, name: str) -> keras.KerasTensor:
        return layers.MaxPooling2D(2, padding="same", name=f"{name}_pool")(x) if self.pooling else x
