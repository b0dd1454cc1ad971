"""Operators with weights. Dense layers are convolutions too."""

from __future__ import annotations

import numpy as np

from ....core.tflite.graph import Operator
from . import c_text
from .step import Step, Unsupported, activated, kernel_factor, window

_MOST_WIDENED = 256
"""Inputs of a dense layer, which then cost 512 bytes of stack."""


def conv(op: Operator, name: str) -> Step:
    source, kernel = op.inputs[:2]
    outputs = kernel.shape[0]
    rows = _filled(kernel.values.reshape(outputs, -1), 0)
    channels = _channels(op, rows[:outputs])
    tuned = _can_be_tuned(rows, channels)
    weights = c_text.array("int8_t", f"{name}_weights", rows.ravel())
    if tuned:
        paired = c_text.array("int16_t", f"{name}_weights", _paired(rows), "MYO_ALIGNED")
        weights = f"#ifdef MYO_SMLAD\n{paired}#else\n{weights}#endif\n"
    matrix = {"inputs": rows.shape[1], "outputs": outputs, "zero": op.output.zero, "tuned": tuned}
    matrix |= {"quads": f"{name}_quads", "weights": f"{name}_weights"}
    step = Step([source], {"dense"}, overrun=len(rows) - outputs, macs=op.output.size * rows.shape[1])
    step.constants = [weights, _quads(name, channels), c_text.structure("myo_matrix", name, matrix)]

    sliding = _window(op)
    count, stride = op.output.size // outputs, _patch_stride(sliding)
    if stride is not None and count == 1 and tuned and rows.shape[1] <= _MOST_WIDENED:
        step.calls = [f"MYO_DENSE_LAYER(&{name}, {rows.shape[1]}, {{0}}, {{out}});"]
    elif stride is not None and count == 1:
        step.calls = [f"myo_dense(&{name}, {{0}}, {{out}});"]
    elif stride is not None and stride % 4 == 0:
        step.calls = [f"myo_dense_each(&{name}, {count}, {stride}, {{0}}, {{out}});"]
    else:
        step.kernels, step.scratch = {"conv"}, rows.shape[1]
        step.constants.append(c_text.structure("myo_window", f"{name}_window", sliding))
        step.calls = [f"myo_conv(&{name}_window, &{name}, {{0}}, {{out}}, {{scratch}});"]
    return activated(op, step)


def depthwise(op: Operator, name: str) -> Step:
    source, outputs = op.inputs[0], op.output.shape[-1]
    rows = op.inputs[1].values.reshape(-1, outputs).T
    filters = {"multiplier": outputs // source.shape[-1], "zero": op.output.zero}
    step = Step([source], {"depthwise"}, macs=op.output.size * rows.shape[1])
    step.constants = [
        c_text.array("int8_t", f"{name}_weights", rows.ravel()),
        _quads(name, _channels(op, rows)),
        c_text.structure(
            "myo_filters", name, filters | {"quads": f"{name}_quads", "weights": f"{name}_weights"}
        ),
    ]
    if rows.shape[1] == 1 and source.shape == op.output.shape:
        step.in_place = True
        step.calls = [f"myo_affine(&{name}, {outputs}, {source.size}, {{0}}, {{out}});"]
    else:
        step.constants.append(c_text.structure("myo_window", f"{name}_window", _window(op)))
        step.calls = [f"myo_depthwise(&{name}_window, &{name}, {{0}}, {{out}});"]
    return activated(op, step)


def _window(op: Operator) -> dict[str, int]:
    return window(op, op.inputs[1].shape[1:3], (op.options["dilation_h"], op.options["dilation_w"]))


def _patch_stride(w: dict[str, int]) -> int | None:
    """How far apart the patches are, if each is one run of the input and they are evenly spaced."""
    last_row = (w["out_height"] - 1) * w["stride_y"] + w["kernel_height"]
    last_column = (w["out_width"] - 1) * w["stride_x"] + w["kernel_width"]
    if last_row > w["height"] or last_column > w["width"] or w["dilation_y"] * w["dilation_x"] > 1:
        return None
    if w["kernel_height"] > 1 and w["kernel_width"] < w["width"]:
        return None
    across, down = w["stride_x"] * w["channels"], w["stride_y"] * w["width"] * w["channels"]
    if w["out_width"] == 1:
        return down
    return across if w["out_height"] == 1 or down == across * w["out_width"] else None


def _channels(op: Operator, rows: np.ndarray) -> np.ndarray:
    """The bias, multiplier and exponent of each output channel."""
    source, kernel, bias = op.inputs
    biases = bias.values - source.zero * rows.sum(axis=1)
    if (np.abs(biases) + 128 * np.abs(rows).sum(axis=1)).max() >= 1 << 31:
        raise Unsupported("has sums that could overflow 32 bits")
    scales = np.broadcast_to(kernel.scales, len(rows)).tolist()
    factors = [kernel_factor(source.scale * scale / op.output.scale) for scale in scales]
    return np.column_stack([biases, factors])


def _quads(name: str, channels: np.ndarray) -> str:
    padded = np.vstack([channels, np.tile([0, 0, -1], (-len(channels) % 4, 1))])
    return c_text.array("myo_quad", f"{name}_quads", padded.reshape(-1, 4, 3).transpose(0, 2, 1))


def _can_be_tuned(rows: np.ndarray, channels: np.ndarray) -> bool:
    """The conditions that myo_matrix lists."""
    reach, bias = np.abs(rows).sum(axis=1).max(), np.abs(channels[:, 0]).max()
    return bool(
        channels[:, 2].max() < 0 and rows.min() > -128 and reach < 1 << 16 and bias + 128 * reach < 1 << 30
    )


def _paired(rows: np.ndarray) -> np.ndarray:
    """The layout that myo_dense_smlad.h describes."""
    rows = _filled(rows, 1)
    pairs = (256 * rows[0::2] + rows[1::2]).reshape(len(rows) // 4, 2, -1, 4)
    return pairs[..., [0, 2, 1, 3]].transpose(0, 2, 1, 3).ravel()


def _filled(rows: np.ndarray, axis: int) -> np.ndarray:
    """With zeros up to a multiple of 4 along `axis`."""
    return np.pad(rows, [(0, -size % 4 if each == axis else 0) for each, size in enumerate(rows.shape)])
