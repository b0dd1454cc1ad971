"""The settings of c/myo_classify.c, and running it over many outputs of a model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from .. import _native, limits
from ..errors import InputError
from ..structs import Struct, blank
from .fit import Fit
from .gate import Gate
from .intent import INTENT, UNIT
from .tuning import GestureTuning

MAX_VOTE = 32
_QUIET = 1.25
"""Activity is never unknown while its effort is below this times the rest class's `effort_high`."""
_MAX_LOG2_SCALE = 1 << 21
_LOG2_Q16 = (1 << 16) / math.log(2)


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
    """How a classifier's logits become a gesture.

    Confidence is the softmax of the logits divided by `temperature`, after `rest_bias` is added to rest's.

    The last `vote` decisions vote, each weighted by its confidence. Rest does not vote, and `doubt` is a
    constant vote against. A class's support is its confidence times its share of the vote. It needs a support
    of `threshold` to start, and of `hold` to continue.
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
    tuning: tuple[GestureTuning, ...] | None = None
    """The settings of the gestures that `tune` has changed."""
    gate: Gate | None = None
    """Without a gate, any activity is taken for the likeliest class."""
    fit: Fit | None = None
    """Tells when the electrodes have moved."""

    def __post_init__(self) -> None:
        limits.check_range("the number of classes", len(self.classes), 2, limits.MAX_CLASSES)
        if len(set(self.labels)) < len(self.classes):
            raise InputError("two classes have the same label")
        limits.check_range("the temperature", self.temperature, 1e-3, 1e3)
        limits.check_range("the bias towards rest", self.rest_bias, -20, 20)
        limits.check_range("the vote", self.vote, 1, MAX_VOTE)
        limits.check_range("the doubt", self.doubt, 0, 8)
        limits.check_range("the threshold", self.threshold, 0, 1)
        limits.check_range("the holding threshold", self.hold, 0, self.threshold)
        if not {each.label for each in self.tuning or ()} <= set(self.labels) - {self.rest_label}:
            raise InputError("its tuning is of a gesture that it does not have")
        if self.fit and len(self.fit.patterns) != len(self.classes):
            raise InputError("its measure of fit does not fit its classes")
        if self.gate and (len(self.gate.class_biases) != len(self.classes) or self.rest_index < 0):
            raise InputError("its gate does not fit its classes")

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

    def tuning_of(self, label: int) -> GestureTuning:
        return next((each for each in self.tuning or () if each.label == label), GestureTuning(label))

    def config(self, logit_scale: float) -> Struct:
        """The C configuration, for a model whose int8 output has the scale `logit_scale`."""
        quiet = min(round(_QUIET * self.classes[self.rest_index].effort_high), 2**31 - 1)
        levels = self.threshold, self.hold, self.vote / (self.vote + self.doubt)
        return Struct(
            "myo_classify_config",
            tuning=[self.tuning_of(label).row(*levels) for label in self.labels] if self.tuning else (),
            gate=self.gate.config(quiet) if self.gate else blank("myo_gate_config"),
            fit=self.fit.config() if self.fit else blank("myo_fit_config"),
            n_classes=len(self.classes),
            rest=self.rest_index,
            log2_scale=min(round(logit_scale / self.temperature * _LOG2_Q16), _MAX_LOG2_SCALE),
            rest_bias=round(self.rest_bias * _LOG2_Q16),
            vote=self.vote,
            doubt=round(self.doubt * UNIT),
            threshold=round(self.threshold * UNIT),
            hold=round(self.hold * UNIT),
            classes=[
                (c.label, c.effort_low, (UNIT << 16) // max(2, c.effort_high - c.effort_low))
                for c in self.classes
            ],
        )

    def native(self, logit_scale: float) -> _native.Decoder:
        """A C decoder with no history."""
        return _native.Decoder(self.TAG, self.config(logit_scale).pack(), self.outputs)

    def run(self, logits: np.ndarray, logit_scale: float, efforts: np.ndarray) -> Decided:
        """Decide on int8 `logits` of shape (decisions, classes), starting with no history."""
        out = np.zeros(len(logits), INTENT)
        out["gesture"] = self.rest_label
        inputs = np.ascontiguousarray(logits), np.ascontiguousarray(efforts)
        self.native(logit_scale).run(*inputs, out.view(np.int32))
        return Decided(out["raw"], out["confidence"] / UNIT, out["gesture"], out["speed"] / UNIT)
