"""The settings of c/myo_regress.c, which turns a network's outputs into continuous targets."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import _native, limits
from ..errors import InputError
from ..structs import Struct
from .decision import GestureClass
from .intent import UNIT

_MOST_GAIN = 1 << 23


@dataclass(frozen=True)
class Target:
    """The network gives (value − mean) / spread. All but `rest` are in the recording's units."""

    name: str
    low: float
    high: float
    """With `low`, the range that it had in training. It is clamped to that."""
    mean: float
    spread: float
    rest: float
    """Its value at rest, as a share of the range."""

    def __post_init__(self) -> None:
        limits.check_range("a target's range", self.high - self.low, 1e-30, 1e39)
        limits.check_range("a target's spread", self.spread, 0, 1e39)
        limits.check_range("a target's mean", self.mean, -1e39, 1e39)
        limits.check_range("a target's value at rest", self.rest, 0, 1)


@dataclass(frozen=True)
class RegressionSettings:
    TAG: ClassVar = "regress"
    rest_index: ClassVar = 0

    targets: tuple[Target, ...]
    source: str
    """Where a recording has them, as `ReadOptions.targets` says it."""
    step_ms: float
    output_zero: int
    """The zero point of the int8 model's output."""
    rest_label: int = 0
    smoothing_ms: float = 0.0
    """The time constant of an exponential mean."""
    rest_band: float = 0.15
    """The wearer rests while each target is within this share of its range from its value at rest."""

    def __post_init__(self) -> None:
        limits.check_range("the number of targets", len(self.targets), 1, limits.MAX_TARGETS)
        if len({target.name for target in self.targets}) < len(self.targets):
            raise InputError("two targets have the same name")
        limits.check_range("the step in ms", self.step_ms, 1e-3, 1e5)
        limits.check_range("the output's zero point", self.output_zero, -128, 127)
        limits.check_range("the smoothing in ms", self.smoothing_ms, 0, 2000)
        limits.check_range("the band of rest", self.rest_band, 0, 1)

    @property
    def outputs(self) -> int:
        return len(self.targets)

    @property
    def classes(self) -> tuple[GestureClass, ...]:
        return (GestureClass(self.rest_label, "rest"),)

    @property
    def labels(self) -> list[int]:
        return [self.rest_label]

    @property
    def follow(self) -> float:
        """The coefficient of the exponential smoothing; 1 is no smoothing."""
        return self.step_ms / (self.step_ms + self.smoothing_ms)

    def column(self, name: str) -> np.ndarray:
        """One field of every target."""
        return np.array([getattr(target, name) for target in self.targets])

    def in_units(self, values: np.ndarray) -> np.ndarray:
        """Convert the intent's integers, of shape (decisions, targets), to the recording's units."""
        return self.column("low") + values / UNIT * (self.column("high") - self.column("low"))

    def config(self, output_scale: float) -> Struct:
        def row(target: Target) -> tuple[int, int, int]:
            per_unit = UNIT / (target.high - target.low)
            per_step = target.spread * output_scale * per_unit
            offset = (target.mean - target.low) * per_unit - self.output_zero * per_step
            gain = round(min(256 * per_step, _MOST_GAIN))
            return round(max(-_MOST_GAIN, min(offset, _MOST_GAIN))), gain, round(target.rest * UNIT)

        return Struct(
            "myo_regress_config",
            n_targets=len(self.targets),
            moving_label=self.rest_label ^ 1,
            rest_band=round(self.rest_band * UNIT),
            follow=max(1, round(self.follow * UNIT)),
            targets=[row(target) for target in self.targets],
        )

    def native(self, output_scale: float) -> _native.Decoder:
        """A C decoder with no history."""
        return _native.Decoder(self.TAG, self.config(output_scale).pack(), self.outputs)


def targets_of(decoder: object) -> tuple[Target, ...]:
    """A regression's targets. Empty for any other kind of decoder."""
    return decoder.targets if isinstance(decoder, RegressionSettings) else ()
