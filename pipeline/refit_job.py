"""The child process that recalibrates for a running controller. edge/refit/worker.py starts it.

It reads a line of JSON, then int32 counts. `start`, `current` and `output` are the paths of bundles.
`lengths` are those of the unbroken stretches. In a round, `cues` has each gesture's label, start and stop.
It answers in JSON with `changed`, `refused` or `same`, and the first two hold a sentence.
"""

from __future__ import annotations

import json
import sys
from typing import Any

import numpy as np

from ..core.bundle import Bundle, load
from ..core.control.controller import Controller
from ..core.errors import MyoedgeError
from ..core.recording import Recording
from ..recordings.labels.onset import follow_muscles
from .calibrate import calibrate
from .unprompted import calibrate_unprompted

_LEAST_CHANGE, _LASTING_S = 0.02, 0.25
"""A new fit is used only if its gestures differ for this share of the time.

A difference that lasts less than `_LASTING_S` is not counted.
"""


def refit(job: dict[str, Any], samples: bytes) -> dict[str, Any]:
    try:
        start = load(job["start"])
        counts = np.frombuffer(samples, np.int32).reshape(-1, start.signal.width)
        if job["cues"]:
            new = _from_round(start, counts, job["cues"])
        else:
            stretches = np.split(counts, np.cumsum(job["lengths"])[:-1])
            new = calibrate_unprompted(start, stretches)
            if _change(load(job["current"]), new, stretches) < _LEAST_CHANGE:
                return {"same": True}
        new.save(job["output"])
    except MyoedgeError as error:
        return {"refused": next(iter(getattr(error, "figures", {}).get("reasons", ())), str(error))}
    change = new.manifest.recorded().calibration
    assert change
    doubts = new.manifest.figures["reasons"][:1] if job["cues"] else []
    return {"changed": " ".join([change.summary(), *doubts])}


def _from_round(start: Bundle, counts: np.ndarray, cues: list[list[int]]) -> Bundle:
    signal, rest = start.signal, start.decision.rest_label
    labels = np.full(len(counts), rest, np.int32)
    for label, begin, end in cues:
        labels[begin:end] = label
    recording = Recording(
        (counts[:, : signal.channels] / signal.counts_per_unit).astype(np.float32), signal.rate_hz, labels,
        np.ones_like(labels), kind=signal.kind, files=("a round that the hand showed",), rest_label=rest,
        names={each.label: each.name for each in start.decision.classes}, unit=signal.unit,
    )  # fmt: skip
    return calibrate(start, follow_muscles(recording))


def _change(old: Bundle, new: Bundle, stretches: list[np.ndarray]) -> float:
    both, differs = (Controller(old), Controller(new)), []
    for counts in stretches:
        decisions = zip(*(each.push_counts(counts) for each in both), strict=True)
        differs += [before.gesture != now.gesture for before, now in decisions]
        for each in both:
            each.reset()
    steps = max(1, old.signal.to_samples(1000 * _LASTING_S) // old.front_end.layout.step)
    return float(np.mean(np.convolve(differs, np.ones(steps)) == steps))


def main() -> None:
    print(json.dumps(refit(json.loads(sys.stdin.buffer.readline()), sys.stdin.buffer.read())))
