"""What a user can ask of `build`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from typing import Any, Literal, get_args

from ..core.arguments import check_fields, type_name
from ..core.errors import InputError
from ..core.frontend.features import feature_names
from ..core.frontend.filter_design import Filters
from ..core.frontend.layout import Timing
from ..core.limits import MAX_CONTEXT_MS, check_range
from ..core.recording import Kind, Recording
from ..recordings.read import Data
from .spec import Spec

When = Literal["auto", "on", "off"]

_RANGES = {
    "window_ms": (1, MAX_CONTEXT_MS),
    "step_ms": (1, 1000),
    "context_ms": (1, MAX_CONTEXT_MS),
    "width": (0.01, 8),
    "epochs": (0.001, 10_000),
    "patience": (1, 10_000),
    "cpu_minutes": (0.001, 1e6),
    "max_kb": (0.001, 1e6),
    "max_mmac": (1e-6, 1e6),
    "max_drop": (-100, 100),
    "steadiness": (0, 1),
    "seed": (0, 2**31 - 1),
}
_CHOICES = {
    "recipe": ("slim", "paper"),
    "distill": get_args(When),
    "qat": get_args(When),
    "gate": get_args(When),
}


@dataclass(frozen=True, kw_only=True)
class BuildOptions:
    """Every field has a flag of `myoedge build`, and docs/building.md explains them. None is the default."""

    model: str | Callable[..., Any] | Spec | None = None
    """A name; a function from the input's shape and the number of classes to a Keras model; or a `Spec`.

    The default is myonet, unless `start_from` has another.
    """
    recipe: Literal["slim", "paper"] = "slim"
    variants: Mapping[str, Any] = field(default_factory=dict)
    start_from: str | os.PathLike[str] | None = None
    test_reps: Sequence[int] | None = None
    """An empty sequence holds nothing out."""
    classes: Sequence[int] | None = None
    targets: str | None = None
    """Makes it a regression on these, as `ReadOptions.targets` names them."""
    window_ms: float | None = None
    step_ms: float | None = None
    context_ms: float | None = None
    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None
    order: int | None = None
    no_filter: bool = False
    width: float | None = None
    epochs: float | None = None
    patience: int | None = None
    cpu_minutes: float | None = None
    checkpoints: str | os.PathLike[str] | None = None
    max_kb: float | None = None
    max_mmac: float | None = None
    distill: When = "auto"
    qat: When = "auto"
    max_drop: float = 1.0
    steadiness: float = 0.5
    everyday: Data | Recording | None = None
    """The wearer's activity in which no gesture was meant."""
    gate: When = "auto"
    """Whether to tell gestures from other activity. By default myonet and lda do, and any with `everyday`."""
    seed: int = 0
    bfloat16: bool = False
    features: str | Sequence[str] | None = None
    """Among mav, rms, wl, zc, ssc and default, as a list or as "mav,wl". It is kept as a tuple."""

    def __post_init__(self) -> None:
        if hasattr(self.model, "fit"):
            raise InputError(
                f"model must be a name, or a function (shape, classes) that makes a Keras model, not "
                f"{type_name(self.model)}; to compare a scikit-learn estimator, use run_study or Features"
            )
        check_fields(self)
        object.__setattr__(self, "features", feature_names(self.features))
        for name, (low, high) in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                check_range(f"--{name.replace('_', '-')}", value, low, high)
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"--{name} must be {' or '.join(choices)}, not {value!r}")
        if self.window_ms and self.context_ms and self.window_ms > self.context_ms:
            raise InputError(
                f"--window-ms {self.window_ms:g} is longer than --context-ms {self.context_ms:g}, "
                "which is all the past that a model sees; shorten it"
            )
        if self.gate == "off" and self.everyday is not None:
            raise InputError("--everyday is learned by the gate, which --gate off leaves out; give only one")
        if self.no_filter and (self.highpass or self.lowpass or self.notch):
            raise InputError(
                "--no-filter contradicts --highpass, --lowpass and --notch; give one or the other"
            )

    @property
    def model_name(self) -> str:
        """The model's name in a bundle, or an empty string.

        A user's own has a colon, so it cannot clash with ours.
        """
        if self.model is None or isinstance(self.model, str):
            return self.model or ""
        function = self.model.network if isinstance(self.model, Spec) else self.model
        return f"python:{getattr(getattr(function, 'func', function), '__name__', 'model')}"

    def with_keywords(self, keywords: Mapping[str, Any]) -> BuildOptions:
        """A copy with these fields replaced."""
        known = [each.name for each in fields(self)]
        for name in keywords:
            if name not in known:
                near = get_close_matches(name, known, 1)
                way_out = f"did you mean {near[0]}?" if near else f"there are {', '.join(known)}"
                raise InputError(f"there is no build option {name!r}; {way_out}")
        return replace(self, **keywords)

    def refuse(self, names: Sequence[str], reason: str) -> None:
        """Refuse any of these fields that was given, since it would have no effect."""
        for name in names:
            if getattr(self, name) != getattr(BuildOptions(), name):
                flag = {"variants": "set", "start_from": "from"}.get(name, name).replace("_", "-")
                raise InputError(f"--{flag} does not apply {reason}; leave it out")

    def check_one_layer(self, model: str, size: int, macs: int) -> None:
        """Refuse a budget that a linear model is over."""
        for flag, limit, need in (
            ("--max-kb", self.max_kb, size / 1e3),
            ("--max-mmac", self.max_mmac, macs / 1e6),
        ):
            if limit is not None and need > limit:
                raise InputError(
                    f"{model} has one layer and nothing to prune: the smallest {flag} that it can meet is "
                    f"{need:g}. Raise the budget, or use a shorter --context-ms or fewer --channels"
                )

    def timing(self, default: Timing) -> Timing:
        """For a model that sees a single window, either --window-ms or --context-ms sets its length."""
        window, context = self.window_ms, self.context_ms
        if default.window_ms >= default.context_ms:
            window = window or context
            context = context or window
        context = context or max(default.context_ms, window or 0)
        return Timing(self.step_ms or default.step_ms, window or min(default.window_ms, context), context)

    def filters(self, default: Filters, kind: Kind) -> Filters:
        if kind == "envelope" and self.highpass:
            raise InputError(
                "the signal is an envelope, whose level a high-pass would remove; "
                "leave out --highpass, or give --signal raw if it is raw EMG"
            )
        given = {"highpass_hz": self.highpass, "lowpass_hz": self.lowpass, "notch_hz": self.notch}
        changes: dict[str, Any] = {name: float(hz) for name, hz in given.items() if hz is not None}
        if self.order is not None:
            changes["order"] = self.order
        return Filters() if self.no_filter else replace(default, **changes)
