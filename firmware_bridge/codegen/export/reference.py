"""What a bundle must give on any target, and the digest by which a target names its bundle."""

from __future__ import annotations

import hashlib
import json
from typing import NamedTuple

import numpy as np

from ....core.bundle import Bundle
from ....core.control.controller import Controller
from ....core.control.intent import INTENT, intent_of
from ....core.schema import to_json
from ....core.tflite.classifier import Classifier

FIELDS = ("gesture", "speed", "state", "ran", "raw", "confidence", "unknown")
"""The int32 of `myo_intent` that come before its `stops`, in order."""
DIGEST_BYTES = 16


class Answers(NamedTuple):
    """One row for each decision."""

    ends: np.ndarray
    """How many samples had been consumed."""
    decisions: np.ndarray
    """int32, with a column for each of FIELDS."""
    logits: np.ndarray
    """int8, and 0 where the model did not run."""

    def field(self, name: str) -> np.ndarray:
        return self.decisions[:, FIELDS.index(name)]


def reference_answers(bundle: Bundle, counts: np.ndarray) -> Answers:
    """A fresh controller's, on the reference kernels."""
    windows = bundle.front_end.run(counts)
    made = Controller(bundle, reference=True).push_counts(np.ascontiguousarray(counts))
    intents = np.frombuffer(b"".join(map(intent_of, made)), np.int32).reshape(-1, INTENT.itemsize // 4)
    decisions = intents[:, : len(FIELDS)].copy()
    logits = np.empty((len(made), 0), np.int8)
    if bundle.decision.outputs:
        logits = Classifier(bundle.model_int8, reference=True).run(windows.inputs)
    logits[decisions[:, FIELDS.index("ran")] == 0] = 0
    return Answers(windows.ends, decisions, logits)


def digest(bundle: Bundle) -> bytes:
    """Of all that a decision depends on. A board keeps it, so a part that a bundle lacks must not count."""
    settings = [
        {key: value for key, value in to_json(part).items() if value is not None or key == "transform"}
        for part in (bundle.front_end, bundle.decision, bundle.manifest.guards)
    ]
    del settings[1]["kind"]  # Format 1 has none.
    content = json.dumps(settings, sort_keys=True).encode() + bundle.model_int8
    return hashlib.sha256(content).digest()[:DIGEST_BYTES]
