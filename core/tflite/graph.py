"""What a .tflite file holds: tensors, and operators in the order that they run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


@dataclass(frozen=True, eq=False)
class Tensor:
    """If it is int8, value = (int8 − zero) × scale. Weights may have a scale for each index of `axis`."""

    shape: tuple[int, ...]
    scales: np.ndarray
    zero: int
    axis: int
    content: np.ndarray
    """A view of the file. Unless the tensor is a constant it is empty, and gives only the type."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def scale(self) -> float:
        return float(self.scales[0])

    @property
    def values(self) -> np.ndarray:
        """Of an integer constant, wide enough to sum."""
        return self.content.astype(np.int64)


class Operator(NamedTuple):
    name: str
    inputs: tuple[Tensor, ...]
    output: Tensor
    options: dict[str, Any]


class Graph(NamedTuple):
    tensors: tuple[Tensor, ...]
    operators: tuple[Operator, ...]
    input: Tensor
    output: Tensor
