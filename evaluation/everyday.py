"""How still a controller keeps during activity in which no gesture was meant."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.bundle import Bundle
from ..core.control.controller import Controller
from ..core.control.decision import DecisionSettings
from ..core.errors import DeviceError, InputError
from ..core.recording import Recording
from .metrics import percent

_CHUNK_SAMPLES = 1 << 16


def everyday_figures(bundle: Bundle, activity: Recording, *, learned: bool) -> dict[str, Any]:
    """Of all of it, and of each file. `learned` says that the bundle was trained on some of it."""
    files: dict[str, list[np.ndarray]] = {}
    names = activity.files or ("",) * len(activity.starts)
    for name, part in zip(names, activity.parts, strict=True):
        if len(made := _decisions(bundle, activity, part)):
            files.setdefault(name, []).append(made)
    if not files:
        raise InputError(
            "the everyday activity is too short for one decision; record about two minutes of it"
        )
    return {
        **_figures([made for parts in files.values() for made in parts], activity.rate_hz),
        "learned": learned,
        "by_file": {name: _figures(parts, activity.rate_hz) for name, parts in files.items()},
    }


def built_figures(bundle: Bundle, activity: Recording | None) -> dict[str, Any]:
    """For a new bundle, of the activity that it was built with."""
    if not activity or activity.samples < bundle.front_end.window:
        return {}
    learned = isinstance(bundle.decision, DecisionSettings) and bundle.decision.gate is not None
    return {
        "everyday": everyday_figures(bundle, activity, learned=learned),
        "everyday_hashes": activity.hashes() if learned else [],
    }


def _decisions(bundle: Bundle, activity: Recording, part: slice) -> np.ndarray:
    """A row for each: its sample, and whether it moved, was unknown, or was stopped by a fault."""
    controller, rest, rows = Controller(bundle), bundle.decision.rest_label, []
    for start in range(part.start, part.stop, _CHUNK_SAMPLES):
        counts = bundle.signal.counts(activity, slice(start, min(start + _CHUNK_SAMPLES, part.stop)))
        made = controller.push_counts(counts)
        rows += [(each.sample, each.gesture != rest, each.unknown, each.state != "ok") for each in made]
        if controller.model_error:
            raise DeviceError(f"the model failed: {str(controller.model_error).splitlines()[0]}")
    return np.array(rows, np.int64)


def _figures(parts: list[np.ndarray], rate_hz: float) -> dict[str, Any]:
    seconds = sum(int(made[-1, 0]) for made in parts) / rate_hz
    begun = sum(int((np.diff(made[:, 1], prepend=0) > 0).sum()) for made in parts)
    _, moving, unknown, stopped = np.concatenate(parts).T
    return {
        "seconds": seconds,
        "movements": begun,
        "per_hour": begun * 3600 / seconds,
        "moving": percent(moving),
        "unknown": percent(unknown),
        "stopped": percent(stopped),
    }
