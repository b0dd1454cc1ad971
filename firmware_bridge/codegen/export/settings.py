"""A bundle's settings as the constants that the C in core/c takes. Fields are in the order of its headers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.bundle import Bundle
from ....core.control.grip import GripSettings
from ....core.control.supervisor import supervisor_config
from ....core.tflite.classifier import Classifier
from ..compiler import c_text


def settings_source(bundle: Bundle, grip: GripSettings | None) -> str:
    control = {
        "front": "&front_config",
        "guard": "&guard_config",
        "decide": "&decide_config",
        "supervisor": "&supervisor_config",
    }
    names = [c_text.string(each.name) for each in bundle.decision.classes]
    parts = [_front(bundle), _guard(bundle), _decide(bundle)]
    parts += [_Config("supervisor").source(**supervisor_config(bundle))]
    parts += [c_text.structure("myo_control_config", "control_config", control)]
    parts += [c_text.array("char *const", "class_names", names), *([_grip(grip)] if grip else [])]
    return "\n".join(parts)


class _Config:
    """A structure, and the tables that it points to."""

    def __init__(self, name: str) -> None:
        self._name, self._tables = name, ""

    def table(self, c_type: str, name: str, items: Any) -> str:
        if not len(items):
            return "NULL"
        self._tables += c_text.array(c_type, f"{self._name}_{name}", items)
        return f"{self._name}_{name}"

    def source(self, **fields: Any) -> str:
        return self._tables + c_text.structure(f"myo_{self._name}_config", f"{self._name}_config", fields)


def _front(bundle: Bundle) -> str:
    front, layout, config = bundle.front_end, bundle.front_end.layout, _Config("front")
    floored = zip(layout.terms, front.floors, strict=True)
    terms = [(term.sign, term.lag, term.neighbour, term.linear, floor) for term, floor in floored]
    return config.source(
        filter={
            "channels": front.signal.channels,
            "n_sections": len(front.sections),
            "sections": config.table("myo_section", "sections", front.sections),
        },
        acc_channels=front.signal.acc_channels,
        step=layout.step,
        bins_per_step=layout.bins_per_step,
        window_bins=layout.window_bins,
        history_bins=layout.history_bins,
        shift=front.shift,
        n_terms=len(terms),
        n_rows=len(layout.rows),
        terms=config.table("myo_term", "terms", terms),
        rows=config.table("myo_row", "rows", layout.rows),
        scales=config.table("myo_scale", "scales", list(zip(front.offsets, front.gains, strict=True))),
    )


def _guard(bundle: Bundle) -> str:
    guards, config = bundle.manifest.guards, _Config("guard")
    return config.source(
        channels=len(guards.limits),
        stride=guards.stride,
        block=guards.block,
        shift=guards.shift,
        together=guards.together,
        limits=config.table("myo_guard_limits", "channel_limits", guards.limits),
        waves=config.table("int8_t", "waves", np.array(guards.waves)),
    )


def _decide(bundle: Bundle) -> str:
    config = _Config("decide")
    fields = bundle.decision.config(Classifier(bundle.model_int8, reference=True).logit_scale)
    return config.source(**fields | {"classes": config.table("myo_class", "classes", fields["classes"])})


def _grip(grip: GripSettings) -> str:
    config = _Config("grip")
    scalars = ("n_cycled", "rest_label", "relax", "travel_ms", "least", "ramp_ms", "switch_ms", "back_off")
    return config.source(
        n_joints=len(grip.opened),
        n_grips=len(grip.poses),
        n_actions=len(grip.actions),
        **{name: getattr(grip, name) for name in (*scalars, "settle_ms")},
        actions=config.table("myo_action", "actions", grip.actions),
        poses=config.table("int32_t", "poses", np.ravel(grip.poses)),
        opened=config.table("int32_t", "opened", np.array(grip.opened)),
    )
