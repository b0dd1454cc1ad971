"""What one decision costs: `myoedge bench`."""

from __future__ import annotations

from typing import Any

from ..core.bundle import BundleLike, load
from ..core.limits import check_range
from ..core.progress import Progress, silent
from .targets.registry import find_target

DECISIONS = 5000


def bench(
    bundle: BundleLike, *, on: str = "local", decisions: int = DECISIONS, progress: Progress = silent
) -> dict[str, Any]:
    """Time whole decisions, from new samples to a gesture.

    The result is what `myoedge bench --json` prints.
    """
    check_range("--decisions", decisions, 1, 10_000_000)
    target, address = find_target(on)
    bundle = load(bundle)
    return {
        "model": bundle.manifest.model,
        "step_ms": 1000 * bundle.front_end.layout.step / bundle.signal.rate_hz,
        "tflite_bytes": len(bundle.model_int8),
        **target.bench_on(address, bundle, decisions, progress),
    }
