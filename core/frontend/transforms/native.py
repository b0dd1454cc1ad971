"""The settings of c/myo_transform.c, and running it over windows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from ctypes import Structure
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from ... import _native
from ...structs import Struct, blank

Pairs = Sequence[tuple[int, int]]


class Step(Protocol):
    name: ClassVar[str]

    def shape(self, rows: int, columns: int) -> tuple[int, int]:
        """Of the result. The C checks nothing, so this refuses an input that the step cannot take."""

    def config(self, rows: int) -> Struct: ...

    def scratch_words(self, rows: int) -> int: ...


class Steps:
    """Steps for windows of one shape. `zeros` and `scales` are as in `myo_transform_config`."""

    def __init__(
        self, steps: Iterable[Step], shape: Sequence[int], floor: int, zeros: Pairs = (), scales: Pairs = ()
    ) -> None:
        configs = {name: blank(f"myo_{name}_config") for name in ("denoise", "wavelet", "images")}
        (rows, columns), kept, scratch = shape, 0, 0
        for step in steps:
            kept, scratch = kept + rows * columns, max(scratch, step.scratch_words(rows))
            config, (rows, columns) = step.config(rows), step.shape(rows, columns)
            configs[config.c_type.split("_")[1]] = config
        self.shape, self.words = (rows, columns), kept + scratch
        self.config = Struct(
            "myo_transform_config",
            rows=shape[0],
            columns=shape[1],
            outputs=math.prod(self.shape),
            floor=floor,
            words=self.words,
            scratch_at=kept,
            zeros=zeros,
            scales=scales,
            **configs,
        )

    @cached_property
    def _packed(self) -> Structure:
        return self.config.pack()

    def __getstate__(self) -> dict[str, object]:
        """A front end keeps its `Steps`, and pointers cannot be pickled or copied."""
        return {name: value for name, value in vars(self).items() if name != "_packed"}

    def run(self, values: np.ndarray, *, scaled: bool = False) -> np.ndarray:
        """`values` has the shape (windows, rows, columns). The result is int8 if `scaled`, else int32."""
        results = np.empty((len(values), *self.shape), np.int8 if scaled else np.int32)
        _native.transform(self._packed, np.ascontiguousarray(values, np.int32), results, scaled)
        return results
