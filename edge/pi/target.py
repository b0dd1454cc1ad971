"""The target `ssh:`: `verify` and `bench` on a Pi. Its service is stopped, and no hand is opened."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.bundle import Bundle
from ...core.control.regression import targets_of
from ...core.errors import DeviceError
from ...core.progress import Progress
from ...core.recording import Recording
from ...evaluation.evaluate import Evaluation
from ...firmware_bridge.address import Address
from ..targets.registry import TargetRun
from ..targets.stretches import scored_stretches
from .delivery import describe, lend
from .installer.settings import Settings
from .plan import make_plan
from .replay import pack, replay
from .ssh import Connection
from .visit import run_there

_TASKS = ("-m", "myoedge.edge.pi.tasks")


def verify_on(
    address: Address, evaluation: Evaluation, recording: Recording, progress: Progress
) -> TargetRun:
    """The front end and the golden vectors must match exactly. XNNPACK may round another way on Arm."""
    bundle, ends = evaluation.bundle, evaluation.truth.ends
    stretches = list(scored_stretches(bundle, recording, ends))
    counts = [bundle.signal.counts(recording, stretch) for stretch in stretches]
    with Connection(address, progress) as pi:
        release = lend(pi, make_plan(Settings(), bundle))
        packed = pack(counts)
        pi.put("input", "", packed, lambda size: progress("sending the recording", size / len(packed)))
        head, *answers = _task(
            pi, release, ["verify", pi.ask("places")["input"]],
            lambda lines: progress(f"deciding on {pi.host}", lines / (1 + len(counts))),
        )  # fmt: skip
        facts = describe(pi) | {"interpreter": head["interpreter"]} | pi.ask("condition")

    raw, gesture = np.empty(len(ends), np.int64), np.empty(len(ends), np.int64)
    targets = np.full((len(ends), len(targets_of(bundle.decision))), np.nan)
    compared = inputs_differing = decisions_differing = 0
    # A 32-bit Pi's tflite-runtime has no XNNPACK, and rounds as the reference kernels do.
    replayed = replay(bundle, iter(counts), reference=head["interpreter"] == "tflite_runtime")
    for stretch, answer, expected in zip(stretches, answers, replayed, strict=True):
        there, here = np.array(answer, float), np.array(expected, float)
        if there.shape != here.shape or (there[:, 0] != here[:, 0]).any():
            raise DeviceError(
                f"{pi.host} makes its decisions at different samples from this computer; do not use it"
            )
        compared += len(here)
        inputs_differing += int((there[:, 1] != here[:, 1]).sum())
        alike = np.isclose(there[:, 4:], here[:, 4:], 1e-9, 0, equal_nan=True).all(axis=1)
        decisions_differing += int(((there[:, 2] != here[:, 2]) | ~alike).sum())
        _, scored, made = np.intersect1d(ends, stretch.start + there[:, 0], True, return_indices=True)
        raw[scored], gesture[scored], targets[scored] = there[made, 2], there[made, 3], there[made, 4:]
    facts |= {
        "compared": compared,
        "inputs_differing": inputs_differing,
        "decisions_differing": decisions_differing,
    }
    return TargetRun(pi.name, head["golden_mismatches"] + inputs_differing, raw, gesture, facts, targets)


def bench_on(address: Address, bundle: Bundle, decisions: int, progress: Progress) -> dict[str, Any]:
    with Connection(address, progress) as pi:
        release = lend(pi, make_plan(Settings(), bundle))
        progress(f"timing decisions on {pi.host}", 0.0)
        (figures,) = _task(pi, release, ["bench", str(decisions)], lambda _: None)
        target = {"name": pi.name, **describe(pi), "interpreter": figures["target"]["interpreter"]}
        target |= pi.ask("condition")
    if target["emulated"]:
        target["timings"] = "emulated: times and memory are the emulator's, and say nothing of a Pi"
    return {**figures, "emulated": target["emulated"], "target": target}


def _task(pi: Connection, release: str, arguments: list[str], advanced: Callable[[int], None]) -> list[Any]:
    text = run_there(pi, release, [*_TASKS, *arguments], advanced=advanced)
    return [json.loads(line) for line in text.splitlines()]
