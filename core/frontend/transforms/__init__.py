"""What some models do to the C front end's values before they are scaled to int8. See docs/transforms.md.

Every step takes and gives whole numbers of shape (windows, rows, columns), oldest row first.
c/myo_transform.c does the work, so training, a Raspberry Pi and a microcontroller get the same bits.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from .denoise import Denoise
from .native import Pairs, Steps
from .signal_images import SignalImages
from .wavelet import Wavelet

__all__ = ["Denoise", "SignalImages", "Transform", "Wavelet"]


@dataclass(frozen=True)
class Transform:
    """The steps that are present run in the order of these fields."""

    denoise: Denoise | None = None
    wavelet: Wavelet | None = None
    images: SignalImages | None = None

    def __post_init__(self) -> None:
        if not self._steps():
            raise InputError("the transform has no step that this myoedge knows")

    def __str__(self) -> str:
        return " and ".join(step.name for step in self._steps())

    def shapes(self, rows: int, columns: int) -> Iterator[tuple[int, int]]:
        """Of each step's result. An input that a step cannot take is refused."""
        for step in self._steps():
            rows, columns = step.shape(rows, columns)
            yield rows, columns

    def apply(self, values: np.ndarray, floor: int) -> np.ndarray:
        """`floor` is added for each sample before a logarithm, as in the C front end."""
        for step in self._steps():
            values = step.apply(values, floor)
        return values

    @property
    def in_c(self) -> bool:
        """Whether all of it is, as an export needs. Only the denoising of an older bundle is not."""
        return not self.denoise or self.denoise.in_c

    def native(self, shape: tuple[int, int], floor: int, zeros: Pairs, scales: Pairs) -> Steps:
        """All the steps in one call, from the front end's values to the model's input. It must be `in_c`."""
        return Steps(self._steps(), shape, floor, zeros, scales)

    def _steps(self) -> list[Denoise | Wavelet | SignalImages]:
        return [step for step in (self.denoise, self.wavelet, self.images) if step]
