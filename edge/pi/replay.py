"""Recorded counts through the controller, with no hand. The Pi and the laptop both run this, and compare."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.bundle import Bundle
from ...core.control.controller import Controller
from ...core.control.regression import targets_of
from ...core.errors import DeviceError

_CHUNK_STEPS = 100


def pack(stretches: Sequence[np.ndarray]) -> bytes:
    """How many stretches there are, the samples in each, and their counts: all little-endian int32."""
    lengths = [len(stretches), *map(len, stretches)]
    return b"".join(np.asarray(values, "<i4").tobytes() for values in (lengths, *stretches))


def unpack(path: str, width: int) -> Iterator[np.ndarray]:
    """The file is mapped, so a long recording fits a small Pi."""
    values = np.memmap(path, "<i4", "r")
    start = 1 + int(values[0])
    for samples in values[1:start].tolist():
        yield values[start : start + samples * width].reshape(samples, width)
        start += samples * width


def replay(
    bundle: Bundle, stretches: Iterator[np.ndarray], *, reference: bool = False
) -> Iterator[list[tuple[float, ...]]]:
    """For each stretch and decision: its end, a CRC of the front end's output, raw, gesture, any targets."""
    controller, rest = Controller(bundle, reference=reference), bundle.decision.rest_label
    absent = [math.nan] * len(targets_of(bundle.decision))
    chunk = _CHUNK_STEPS * bundle.front_end.layout.step
    for counts in stretches:
        controller.reset()
        front, rows = bundle.front_end.stream(), []
        for start in range(0, len(counts), chunk):
            piece = np.array(counts[start : start + chunk], np.int32)
            windows, decisions = front.push(piece), controller.push_counts(piece)
            if controller.model_error:
                raise DeviceError(f"the model failed: {str(controller.model_error).splitlines()[0]}")
            rows += [
                (
                    start + end,
                    zlib.crc32(values.tobytes()),
                    rest if made.raw is None else made.raw,
                    made.gesture,
                    *(made.targets or absent),
                )
                for end, values, made in zip(windows.ends.tolist(), windows.inputs, decisions, strict=True)
            ]
        yield rows
