"""The settings of c/myo_supervisor.c."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .._native import MYO_REST_MS
from ..structs import Struct

if TYPE_CHECKING:
    from ..bundle import Bundle


def supervisor_config(bundle: Bundle) -> Struct:
    return Struct(
        "myo_supervisor_config",
        rest_label=bundle.decision.rest_label,
        knows_rest=bundle.decision.rest_index >= 0,
        rests=math.ceil(bundle.signal.to_samples(MYO_REST_MS) / bundle.front_end.layout.step),
    )
