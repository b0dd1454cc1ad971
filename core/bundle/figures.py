"""Those of a bundle's figures that myoedge reads back. They are checked when the bundle is opened."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Level = Literal["good", "doubtful", "unusable"]


@dataclass(frozen=True)
class Scores:
    balanced_accuracy: float | None = None
    right_move: float | None = None
    wrong_move: float | None = None
    false_activation: float | None = None
    unasked_per_minute: float | None = None


@dataclass(frozen=True)
class Calibration:
    times: int = 0
    turn_degrees: float = 0.0
    mirrored: bool = False


@dataclass(frozen=True)
class Validation:
    reliable: tuple[int, ...] = ()


@dataclass(frozen=True)
class LayerNoise:
    name: str
    operator: str
    snr_db: float
    own_snr_db: float


@dataclass(frozen=True)
class Recorded:
    confusion: tuple[tuple[int, ...], ...] = ()
    output_confusion: tuple[tuple[int, ...], ...] = ()
    activity: tuple[tuple[float, ...], ...] = ()
    guarded: float | None = None
    verdict: Level | None = None
    reasons: tuple[str, ...] = ()
    test_repetitions: tuple[int, ...] = ()
    int8: Scores | None = None
    before: Scores | None = None
    calibration: Calibration | None = None
    validation: Validation | None = None
    layers: tuple[LayerNoise, ...] = ()
    width: float = 1.0
    params: float | None = None
    macs: float | None = None
    activation_bytes: float | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        classes = len(self.confusion)
        sizes = {len(self.output_confusion), *map(len, self.output_confusion)}
        if sizes not in ({0}, {classes}) or len(self.activity) not in (0, classes):
            raise ValueError("its figures do not fit its classes")
        if len({*map(len, self.activity)} - {0}) > 1:
            raise ValueError("its figures do not fit its channels")
