"""The `myo_intent` of c/myo_intent.h, which a decoder gives and a hand follows."""

from __future__ import annotations

import numpy as np

from .._native import Decision
from ..structs import layout

UNIT = 1 << 15
STATES = ("ok", "waiting", "stopped", "bad_signal", "model_failed", "stalled", "hand_fault")
"""In the order of `myo_state`."""
Intent = layout("myo_intent")
INTENT = np.dtype(Intent)


def is_rest(decision: Decision, rest_label: int) -> bool:
    """As `myo_intent_is_rest`: neither a rejected gesture nor unknown activity is rest."""
    return decision.raw == rest_label and not decision.unknown


def intent_of(decision: Decision) -> bytes:
    """The decision's C intent. If Python made the decision, an intent is built from its seven fields."""
    if decision.intent:
        return decision.intent
    _, _, raw, confidence, gesture, speed, state = decision
    return bytes(
        Intent(
            gesture=gesture,
            speed=round(speed * UNIT),
            state=STATES.index(state),
            ran=raw is not None,
            raw=raw or 0,
            confidence=round(confidence * UNIT),
        )
    )
