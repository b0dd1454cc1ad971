"""The settings of c/myo_supervisor.c."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .._native import MYO_REST_MS

if TYPE_CHECKING:
    from ..bundle import Bundle


def supervisor_config(bundle: Bundle) -> dict[str, int]:
    """The fields of `myo_supervisor_config`."""
    return {
        "rest_label": bundle.decision.rest_label,
        "knows_rest": bundle.decision.rest_index >= 0,
        "rests": math.ceil(bundle.signal.to_samples(MYO_REST_MS) / bundle.front_end.layout.step),
    }
