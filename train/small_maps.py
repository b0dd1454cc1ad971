"""Wide convolutions on maps of a few cells, as one matrix product of the taps that meet the map.

The last stage of ResNet-18 sees 2×1 cells of a Myo's window, so most of a 3×3 kernel meets only padding.
TensorFlow's kernel multiplies that too, and its gradient is slow on such maps.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from .backend import keras, tf

_MOST_CELLS = 40
_LEAST_WEIGHTS = 3 * 3 * 64 * 128
"""With fewer, gathering the taps takes longer than it saves."""


@contextmanager
def small_maps_as_products(model: keras.Model) -> Iterator[None]:
    """A graph that is traced inside the block has the products. The model is left as it was."""
    chosen = [
        layer
        for layer in model.layers
        if type(layer) is keras.layers.Conv2D
        and (layer.padding, layer.dilation_rate, layer.groups) == ("same", (1, 1), 1)
        and layer.count_params() >= _LEAST_WEIGHTS
    ]
    for layer in chosen:
        layer.convolution_op = partial(_convolve, layer)
    try:
        yield
    finally:
        for layer in chosen:
            del layer.convolution_op


def _convolve(layer: Any, inputs: Any, kernel: Any) -> Any:
    _, height, width, planes = inputs.shape
    if height * width > _MOST_CELLS:
        return type(layer).convolution_op(layer, inputs, kernel)
    (row_pads, row_taps, rows), (column_pads, column_taps, columns) = map(
        _axis, (height, width), layer.kernel_size, layer.strides
    )
    padded = tf.pad(inputs, [(0, 0), row_pads, column_pads, (0, 0)])
    patches = tf.concat([padded[:, row, column] for row in rows for column in columns], axis=-1)
    matrix = tf.reshape(tf.convert_to_tensor(kernel)[row_taps, column_taps], (-1, layer.filters))
    sums = tf.reshape(patches, (-1, len(rows) * len(columns) * planes)) @ matrix
    return tf.reshape(sums, (-1, *patches.shape[1:3], layer.filters))


def _axis(length: int, size: int, stride: int) -> tuple[tuple[int, int], slice, list[slice]]:
    """The padding, the taps that meet more than padding, and what each of those reads of the padded input."""
    last = (length - 1) // stride * stride
    padding = max(0, last + size - length)
    before = padding // 2
    taps = range(max(0, before - last), min(size, before + length))
    reads = [slice(tap, tap + last + 1, stride) for tap in taps]
    return (before, padding - before), slice(taps.start, taps.stop), reads
