"""Divides the values of `--set NAME=VALUE` between a model's input and its network."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ...core.frontend.spec import FrontEndSpec
from ..spec import Spec
from .registry import choose_variants, variants_of


def resolve(
    spec: Spec, design: FrontEndSpec, given: Mapping[str, Any], model: str
) -> tuple[FrontEndSpec, dict[str, Any]]:
    """The front end that the variants ask for, and the network's keyword arguments."""
    known = variants_of(spec.network) | variants_of(spec.inputs) | variants_of(_prepared)
    known.pop("acc_channels", None)
    chosen = choose_variants(known, given, model)

    def taken_by(function: Callable[..., Any]) -> dict[str, Any]:
        return {name: value for name, value in chosen.items() if name in variants_of(function)}

    design = _prepared(spec.inputs(design, **taken_by(spec.inputs)), **taken_by(_prepared))
    return design, taken_by(spec.network)


def _prepared(design: FrontEndSpec, *, denoise: bool = False, downsample: bool = False) -> FrontEndSpec:
    return replace(design, denoise=denoise or design.denoise, downsample=downsample or design.downsample)
