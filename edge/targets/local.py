"""The target `local`: this machine, through the same controller as `run`."""

from __future__ import annotations

import platform
import time
from collections.abc import Callable, Iterable
from itertools import cycle, islice
from typing import Any

import numpy as np

from ...core.bundle import Bundle
from ...core.control.controller import Controller
from ...core.control.intent import INTENT
from ...core.errors import DeviceError
from ...core.progress import Progress
from ...core.recording import Recording
from ...core.tflite.classifier import Classifier, runtime
from ...evaluation.evaluate import Evaluation
from ...firmware_bridge.address import Address
from .memory import peak_rss_mb
from .registry import TargetRun

_WARM_UP = 50


def verify_on(
    address: Address, evaluation: Evaluation, recording: Recording, progress: Progress
) -> TargetRun:
    """`evaluation` was made here, so only the golden vectors are left to check."""
    address.finish()
    bundle = evaluation.bundle
    mismatches = bundle.golden.mismatches(bundle.front_end, bundle.model_int8)
    return TargetRun("local", mismatches, evaluation.raw, evaluation.gesture)


def bench_on(address: Address, bundle: Bundle, decisions: int, progress: Progress) -> dict[str, Any]:
    """Time each decision alone, from Python, on the signal of the golden vectors."""
    address.finish()
    step, controller = bundle.front_end.layout.step, Controller(bundle)
    # The last two steps are at the rails, and a guard would keep the model from running.
    counts = bundle.golden.counts[bundle.front_end.window : -2 * step]
    chunks = [np.array(counts[start : start + step]) for start in range(0, len(counts) - step + 1, step)]
    controller.push_counts(np.array(bundle.golden.counts[: bundle.front_end.window]))
    progress("timing decisions", 0.0)
    whole = _time(controller.push_counts, chunks, decisions)
    if all(made.raw is None for chunk in chunks for made in controller.push_counts(chunk)):
        raise DeviceError("the model does not run on the bundle's own golden signal; build the bundle again")

    stages = _stages(bundle, chunks, max(1, decisions // 5))
    interpreter = runtime().__package__ if bundle.decision.outputs else None
    return {
        "decisions": decisions,
        "decision_us": _percentiles(whole),
        "stages_us": {name: _percentiles(times)["p50"] for name, times in stages.items()},
        "stage_percentiles_us": {name: _percentiles(times) for name, times in stages.items()},
        "missed_deadlines": int((whole > 1e6 * step / bundle.signal.rate_hz).sum()),
        "rss_mb": peak_rss_mb(),
        "target": {"name": "local", "machine": platform.machine(), "interpreter": interpreter},
    }


def _stages(bundle: Bundle, chunks: list[np.ndarray], count: int) -> dict[str, np.ndarray]:
    """Time each stage in its own Python call. Together they therefore take longer than a whole decision."""
    if not bundle.decision.outputs:
        return {}
    front_end, classifier = bundle.front_end, Classifier(bundle.model_int8)
    invoke, model_input, scaled = front_end.feed(classifier)
    values = np.empty((2, *model_input.shape), model_input.dtype)
    del model_input  # The interpreter refuses to run while a view of its input is kept.
    front, marks = front_end.native(), np.empty((2, 2), np.int64)
    decoder = bundle.decision.native(classifier.logit_scale)
    effort, decided = np.zeros(1, np.int32), np.zeros(1, INTENT).view(np.int32)
    return {
        "front_end": _time(lambda chunk: front.run(chunk, values, marks, scaled), chunks, count),
        "model": _time(lambda _: invoke(), [None], count),
        "decision": _time(lambda logits: decoder.run(logits, effort, decided), bundle.golden.outputs, count),
    }


def _time(call: Callable[[Any], object], arguments: Iterable[Any], count: int) -> np.ndarray:
    """Microseconds for each call."""
    clock, times = time.perf_counter_ns, np.empty(_WARM_UP + count)
    for index, argument in enumerate(islice(cycle(arguments), len(times))):
        began = clock()
        call(argument)
        times[index] = clock() - began
    return times[_WARM_UP:] / 1000


def _percentiles(times: np.ndarray) -> dict[str, float]:
    return dict(
        zip(("p50", "p99", "max"), np.percentile(times, (50, 99, 100)).round(2).tolist(), strict=True)
    )
