"""The `tflite` format: the bare model, and a description of what goes into it and comes out."""

from __future__ import annotations

import json
from typing import Any

from ....core.control.regression import targets_of
from ....core.errors import InputError
from ....core.schema import to_json
from ....core.tflite.check import read_model
from ....core.tflite.graph import Tensor
from .job import Files, Job
from .reference import digest

FORMAT_VERSION = 1
_TARGETS = "One for each of targets. Its value is mean + spread * output, before clamping and smoothing."
_MEASURES = (
    "If a term has a measure, its sum is the span's RMS times its samples (rms), or 256 for each zero "
    "crossing (zc) or slope sign change (ssc). "
)


def check_network(job: Job) -> None:
    if not job.bundle.model_int8:
        raise InputError("this bundle has no network to export as TFLite; choose the format c or arduino")


def files(job: Job) -> Files:
    check_network(job)
    bundle, front = job.bundle, job.bundle.front_end
    model, layout = read_model(bundle.model_int8), front.layout
    targets = targets_of(bundle.decision)
    ms = 1000 / front.signal.rate_hz
    rows = [
        {"from_ms_ago": layout.samples(oldest) * ms, "to_ms_ago": layout.samples(newest) * ms, "term": term}
        for newest, oldest, term in layout.rows
    ]
    about = (
        "The filtered counts of each channel give each of front_end.layout.terms: |x[c] + sign * "
        "x[c + neighbour] of lag samples ago|, or x[c] if linear. A row sums one term, less its lowest "
        "`shift` bits, over its span, with a column for each channel. A value is 1024 * log2(sum + floor * "
        "bins), or the sum itself if linear. myo_front.c, in the c format, is the exact definition. "
        + (_MEASURES if layout.kinds else "")
        + (f"Then comes {front.transform}, as in myo_transform.c. " if front.transform else "")
        + "An input is round((value - offset) * gain / 2^24), clamped to int8."
    )
    description = {
        "format_version": FORMAT_VERSION,
        "model": bundle.manifest.model,
        "bundle": digest(bundle).hex(),
        "input": _tensor(model.input) | {"about": about, "step_ms": layout.step * ms, "rows": rows},
        "output": _tensor(model.output)
        | {"about": _TARGETS if targets else "Logits, one for each of classes."},
        **({"targets": to_json(targets)} if targets else {}),
        "classes": [{"label": each.label, "name": each.name} for each in bundle.decision.classes],
        "front_end": to_json(front),
    }
    return {
        f"{job.prefix}.tflite": bundle.model_int8,
        f"{job.prefix}.json": json.dumps(description, indent=1) + "\n",
        f"{job.prefix}_golden.npz": bundle.golden.to_npz(),
    }


def _tensor(tensor: Tensor) -> dict[str, Any]:
    return {"shape": tensor.shape, "type": "int8", "scale": tensor.scale, "zero_point": tensor.zero}
