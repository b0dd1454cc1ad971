"""The settings of c/myo_decide.c, and running it over many outputs of a model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import _native, limits
from ..errors import InputError

UNIT = 1 << 15
MAX_VOTE = 32
_MAX_SHARPNESS = 1 << 21
_DOUBLINGS = (1 << 16) / math.log(2)


@dataclass(frozen=True)
class GestureClass:
    """One output of a model. Speed rises from 0 to 1 as effort goes from `effort_low` to `effort_high`."""

    label: int
    name: str
    effort_low: int = 0
    effort_high: int = 1


class Decided(NamedTuple):
    """Arrays with one entry for each decision."""

    raw: np.ndarray
    confidence: np.ndarray
    gesture: np.ndarray
    speed: np.ndarray


@dataclass(frozen=True)
class DecisionSettings:
    """Confidence is the softmax of the logits over `temperature`, with `rest_bias` then added to rest's.

    The last `vote` decisions vote with their confidence, rest abstaining, against a standing `doubt`. A
    class's support is its confidence times its share of that vote: `threshold` starts it, `hold` keeps it.
    """

    TAG: ClassVar = "classify"

    classes: tuple[GestureClass, ...]
    rest_label: int = 0
    temperature: float = 1.0
    rest_bias: float = 0.0
    vote: int = 1
    doubt: float = 0.0
    threshold: float = 0.0
    hold: float = 0.0

    def __post_init__(self) -> None:
        limits.check_range("the number of classes", len(self.classes), 2, limits.MAX_CLASSES)
        if len(set(self.labels)) < len(self.classes):
            raise InputError("two classes have one label")
        limits.check_range("the temperature", self.temperature, 1e-3, 1e3)
        limits.check_range("the bias towards rest", self.rest_bias, -20, 20)
        limits.check_range("the vote", self.vote, 1, MAX_VOTE)
        limits.check_range("the doubt", self.doubt, 0, 8)
        limits.check_range("the threshold", self.threshold, 0, 1)
        limits.check_range("the holding threshold", self.hold, 0, self.threshold)

    @property
    def outputs(self) -> int:
        """How many values it takes from the network."""
        return len(self.classes)

    @property
    def labels(self) -> list[int]:
        return [each.label for each in self.classes]

    @property
    def rest_index(self) -> int:
        """Which output is rest; -1 if none is."""
        return self.labels.index(self.rest_label) if self.rest_label in self.labels else -1

    def config(self, logit_scale: float) -> dict[str, Any]:
        """The fields of `myo_decide_config`, for a model whose int8 output steps by `logit_scale`."""
        return {
            "n_classes": len(self.classes),
            "rest": self.rest_index,
            "rest_label": self.rest_label,
            "sharpness": min(round(logit_scale / self.temperature * _DOUBLINGS), _MAX_SHARPNESS),
            "rest_bias": round(self.rest_bias * _DOUBLINGS),
            "vote": self.vote,
            "doubt": round(self.doubt * UNIT),
            "threshold": round(self.threshold * UNIT),
            "hold": round(self.hold * UNIT),
            "classes": [
                (c.label, c.effort_low, (UNIT << 16) // max(2, c.effort_high - c.effort_low))
                for c in self.classes
            ],
        }

    def native(self, logit_scale: float) -> _native.Decider:
        """A C decider with no history."""
        _, *numbers, classes = self.config(logit_scale).values()
        return _native.Decider(*numbers, np.array(classes, np.int32).tobytes())  # type: ignore[call-arg]

    def run(self, logits: np.ndarray, logit_scale: float, efforts: np.ndarray) -> Decided:
        """Decide on int8 `logits` of shape (decisions, classes), starting with no history."""
        out = np.empty((len(logits), 4), np.int32)
        self.native(logit_scale).run(np.ascontiguousarray(logits), np.ascontiguousarray(efforts), out)
        return Decided(out[:, 0], out[:, 1] / UNIT, out[:, 2], out[:, 3] / UNIT)
