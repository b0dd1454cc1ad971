"""What `build`, `verify` and `calibrate` measure, as the verdict and every presenter read it.

The JSON of those commands may hold more. A field that a command or an older bundle lacks has its default.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ..control.direct import ROLES, DirectSettings
from ..schema import from_json, to_json

Level = Literal["good", "doubtful", "unusable"]
Number = float  # `Figures` has a field named float.


@dataclass(frozen=True)
class Scores:
    balanced_accuracy: float | None = None
    accuracy: float | None = None
    right_move: float | None = None
    wrong_move: float | None = None
    false_activation: float | None = None
    unasked_per_minute: float | None = None
    onset_ms: float | None = None
    # Of a regression. `nrmse` and `jitter` are in percent of a target's range.
    r2: float | None = None
    correlation: float | None = None
    rmse: float | None = None
    nrmse: float | None = None
    lag_ms: float | None = None
    jitter: float | None = None


@dataclass(frozen=True)
class TargetFigures:
    name: str
    int8: Scores
    float: Scores


@dataclass(frozen=True)
class Calibration:
    times: int = 0
    turn_degrees: float = 0.0
    mirrored: bool = False
    refitted: bool = False
    gains: tuple[float, ...] = ()
    unprompted: bool = False
    rounds: int = 0
    """The prompted ones that the bundle's statistics hold, its build among them."""
    seen: tuple[int, ...] = ()
    """The labels that it learned from."""

    def placement(self) -> str:
        turned = f"turned by {self.turn_degrees:.0f} degrees" if self.turn_degrees else "not turned"
        return f"upside down, and {turned}" if self.mirrored else turned

    def gain_range(self) -> str:
        return f"{min(self.gains, default=1):.2f} to {max(self.gains, default=1):.2f} times what they were"

    def summary(self) -> str:
        return f"The armband is {self.placement()}, and the gains are {self.gain_range()}."


@dataclass(frozen=True)
class Tuning:
    history: tuple[str, ...] = ()
    """Each change that `tune` has made."""


@dataclass(frozen=True)
class Validation:
    reliable: tuple[int, ...] = ()
    movements: int = 0


@dataclass(frozen=True)
class LayerNoise:
    name: str
    operator: str
    snr_db: float
    own_snr_db: float
    margin_shift: float | None = None


@dataclass(frozen=True)
class LeftOut:
    moves: float
    by_label: dict[str, float]


@dataclass(frozen=True)
class Everyday:
    """During activity in which no gesture was meant. `moving`, `unknown` and `stopped` are in percent."""

    seconds: float
    movements: int
    per_hour: float
    moving: float
    unknown: float
    stopped: float
    learned: bool = False
    by_file: dict[str, Everyday] = field(default_factory=dict)


@dataclass(frozen=True)
class SiteFigures:
    """One site of direct control. Its levels are in the recording's unit."""

    role: str
    gesture: str
    channel: int
    threshold: float
    hysteresis: float
    full: float
    gain: float
    cocontraction: float | None = None

    @classmethod
    def of(cls, settings: DirectSettings) -> list[SiteFigures]:
        names, two = {each.label: each.name for each in settings.classes}, len(settings.sites) > 1
        return [
            cls(
                role, names[site.label], site.channel, site.threshold, site.hysteresis, site.full, site.gain,
                site.cocontraction if two else None,
            )
            for role, site in zip(ROLES, settings.sites, strict=False)
        ]  # fmt: skip


@dataclass(frozen=True)
class Figures:
    verdict: Level | None = None
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # The int8 check.
    passed: bool = True
    drop_points: Number = 0.0
    max_drop: Number = 1.0
    agreement: Number | None = None
    layers: tuple[LayerNoise, ...] = ()
    noisiest_layer: str | None = None
    target: dict[str, Any] = field(default_factory=dict)
    # What was scored, and how it did.
    train_repetitions: tuple[int, ...] = ()
    test_repetitions: tuple[int, ...] = ()
    repetitions: tuple[int, ...] = ()
    windows: int = 0
    int8: Scores | None = None
    float: Scores | None = None
    unpruned: Scores | None = None
    baseline: Scores | None = None
    before: Scores | None = None
    confusion: tuple[tuple[int, ...], ...] = ()
    output_confusion: tuple[tuple[int, ...], ...] = ()
    activity: tuple[tuple[Number, ...], ...] = ()
    targets: tuple[TargetFigures, ...] = ()
    rest_seen: Number | None = None
    guarded: Number | None = None
    left_out: LeftOut | None = None
    by_position: dict[str, Scores] = field(default_factory=dict)
    everyday: Everyday | None = None
    everyday_hashes: tuple[str, ...] = ()
    """Of the everyday activity that was learned."""
    calibration: Calibration | None = None
    tuning: Tuning = Tuning()
    validation: Validation | None = None
    # The model.
    sites: tuple[SiteFigures, ...] = ()
    model: str = ""
    filters: str = ""
    step_ms: Number = 0.0
    context_ms: Number = 0.0
    width: Number = 1.0
    tflite_bytes: int = 0
    params: Number | None = None
    macs: Number | None = None
    activation_bytes: Number | None = None
    refinements: dict[str, Any] = field(default_factory=dict)
    features: tuple[str, ...] = ()
    """Those of --features; none for the model's own."""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Figures:
        return from_json(cls, to_json(values), "figures")

    def __post_init__(self) -> None:
        classes = len(self.confusion)
        sizes = {len(self.output_confusion), *map(len, self.output_confusion)}
        if sizes not in ({0}, {classes}) or len(self.activity) not in (0, classes):
            raise ValueError("its figures do not fit its classes")
        if len({*map(len, self.activity)} - {0}) > 1:
            raise ValueError("its figures do not fit its channels")
