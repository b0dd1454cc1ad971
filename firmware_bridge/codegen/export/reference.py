"""What a bundle must give on any target, and the digest by which a target names its bundle."""

from __future__ import annotations

import hashlib
import json
from typing import NamedTuple

import numpy as np

from ....core.bundle import Bundle
from ....core.control.controller import Controller
from ....core.control.intent import INTENT, intent_of
from ....core.control.regression import targets_of
from ....core.schema import to_json
from ....core.tflite.classifier import Classifier

FIELDS = ("gesture", "speed", "state", "ran", "raw", "confidence", "unknown", "poor_fit")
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
    targets: np.ndarray
    """uint16: a regression's `n_targets`, then its targets. For another decoder it has no columns."""

    def field(self, name: str) -> np.ndarray:
        return self.decisions[:, FIELDS.index(name)]


def reference_answers(bundle: Bundle, counts: np.ndarray) -> Answers:
    """A fresh controller's, on the reference kernels."""
    inputs: list[np.ndarray] = []
    made = Controller(bundle, reference=True, model_inputs=inputs).push_counts(np.ascontiguousarray(counts))
    intents = np.frombuffer(b"".join(map(intent_of, made)), np.int32).reshape(-1, INTENT.itemsize // 4)
    decisions = intents[:, : len(FIELDS)].copy()
    logits = np.zeros((len(made), bundle.decision.outputs), np.int8)
    if inputs:
        ran = decisions[:, FIELDS.index("ran")] != 0
        logits[ran] = Classifier(bundle.model_int8, reference=True).run(np.array(inputs))
    whole, count = intents.view(INTENT)[:, 0], len(targets_of(bundle.decision))
    targets = np.c_[whole["n_targets"], whole["targets"]][:, : count and 1 + count].astype("<u2")
    return Answers(np.array([each.sample for each in made], np.int64), decisions, logits, targets)


def digest(bundle: Bundle) -> bytes:
    """Of all that a decision depends on. A board keeps it, so a part that a bundle lacks must not count."""
    settings = [
        {key: value for key, value in to_json(part).items() if value is not None or key == "transform"}
        for part in (bundle.front_end, bundle.decision, bundle.manifest.guards)
    ]
    del settings[1]["kind"]  # Format 1 has none.
    if (denoise := (settings[0]["transform"] or {}).get("denoise")) and not denoise["in_c"]:
        del denoise["in_c"]  # Nor this.
    for term in settings[0]["layout"]["terms"]:
        if term["measure"] is None:
            del term["measure"]
    content = json.dumps(settings, sort_keys=True).encode() + bundle.model_int8
    return hashlib.sha256(content).digest()[:DIGEST_BYTES]
