"""One job, wherever it runs. An order carries all that it needs, since a worker may share no disk with us."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..core.errors import MyoedgeError
from ..core.progress import silent
from ..core.recording import Recording
from ..evaluation.evaluate import evaluate
from ..pipeline.build import finish
from ..recordings.part import Part
from ..recordings.read import join_parts
from ..train.linear.baseline import score_baseline
from ..train.options import BuildOptions
from .float_only import FloatModel, set_up_or_fit
from .protocols import Cut
from .visits import score_visits, together

_OF_A_BUILD = ("passed", "tflite_bytes", "params", "macs", "width", "epochs", "learning_curve", "notes")
_OF_A_PERSON = ("windows", "float", "int8", "baseline", "drop_points", "classes", "confusion")
_ONE_AT_A_TIME = threading.Lock()
"""Keras draws from global generators, so two builds in one process would spoil each other's seeds."""


@dataclass(frozen=True, eq=False)
class Order:
    options: BuildOptions
    cuts: tuple[Cut, ...]
    recordings: list[Recording]
    rest: bool
    files: dict[str, bytes]


@dataclass(frozen=True, eq=False)
class Outcome:
    figures: dict[str, Any] = field(default_factory=dict)
    """`people` in it has the scores of each cut that is tested. With `float_only`, there is no bundle."""
    bundle: bytes = b""
    error: str = ""
    bad_input: bool = False

    @classmethod
    def of(cls, error: BaseException) -> Outcome:
        if isinstance(error, MyoedgeError):
            return cls(error=str(error), bad_input=error.exit_status == 2)
        if isinstance(error, MemoryError):
            return cls(error="out of memory; use fewer --jobs, less data or a smaller model")
        return cls(error=f"{type(error).__name__}: {(str(error).strip().splitlines() or [''])[0]}")


def work(order: Order) -> Outcome:
    try:
        with _ONE_AT_A_TIME, TemporaryDirectory(prefix="myoedge-") as folder:
            return _work(order, Path(folder))
    except (Exception, SystemExit) as error:
        return Outcome.of(error)


def masks(cut: Cut, recording: Recording, options: BuildOptions) -> tuple[np.ndarray, np.ndarray]:
    """For each sample, whether a window that ends there is learned, and whether it is tested."""
    numbers = recording.repetitions
    if cut.by == "files":
        numbers = np.searchsorted(recording.starts, np.arange(recording.samples), "right") - 1
    elif cut.by == "lots":
        # One window ends in each step, and draws that step's lot.
        step = max(1, round((options.step_ms or 50) * recording.rate_hz / 1000))
        steps = recording.samples // step + 1
        lots = np.random.default_rng(options.seed).permutation(steps) * cut.lots // steps
        numbers = np.repeat(lots, step)[: recording.samples]
    assert numbers is not None
    return np.isin(numbers, cut.learned), np.isin(numbers, cut.tested)


def _work(order: Order, folder: Path) -> Outcome:
    began = time.monotonic()
    options = _with_files(order, folder)
    pairs = [masks(cut, each, options) for cut, each in zip(order.cuts, order.recordings, strict=True)]
    if not order.rest:
        for pair, each in zip(pairs, order.recordings, strict=True):
            for mask in pair:
                mask &= each.labels != each.rest_label
    recording, withheld = _joined(order)
    options = replace(options, test_reps=withheld)
    usable, scored = (np.concatenate(column) for column in zip(*pairs, strict=True))
    setup = set_up_or_fit(recording, options, usable)
    tests = [
        (cut, each, pair[1])
        for cut, each, pair in zip(order.cuts, order.recordings, pairs, strict=True)
        if cut.tested
    ]
    if isinstance(setup, FloatModel):
        scores = {"passed": True, "people": [setup.score(*test) for test in tests]}
        return Outcome(setup.figures | scores | {"build_s": round(time.monotonic() - began, 1)})
    bundle = finish(setup, options, scored, silent)
    bundle.save(folder / "built.myo")
    built = bundle.manifest.figures

    people = [built]
    if len(tests) > 1:
        people = []
        for _, each, tested in tests:
            evaluation = evaluate(bundle, each, tested)
            baseline = score_baseline(setup.training_set, setup.labelled, each, evaluation.truth)
            people.append({**evaluation.figures(), "baseline": baseline})
    by_visit = {}
    if (cut := order.cuts[0]).by == "files":
        visits = list(score_visits(bundle, *tests[0]))
        by_visit = {"visits": [visit.figures() for visit in visits]}
        if cut.recalibration:
            evaluation = together(visits)
            baseline = score_baseline(setup.training_set, setup.labelled, tests[0][1], evaluation.truth)
            people = [{**evaluation.figures(), "baseline": baseline}]
    figures = {
        **{key: built[key] for key in _OF_A_BUILD if key in built},
        "build_s": round(time.monotonic() - began, 1),
        "people": [{key: person[key] for key in _OF_A_PERSON} | by_visit for person in people],
    }
    return Outcome(figures, (folder / "built.myo").read_bytes())


def _with_files(order: Order, folder: Path) -> BuildOptions:
    options = order.options
    if "model" in order.files:
        file, _, function = options.model_name.rpartition(":")
        (path := folder / Path(file).name).write_bytes(order.files["model"])
        options = replace(options, model=f"{path}:{function}")
    if "start" in order.files:
        (path := folder / "start.myo").write_bytes(order.files["start"])
        options = replace(options, start_from=path)
    return options


def _joined(order: Order) -> tuple[Recording, list[int]]:
    """Everyone end to end, and the repetitions that `build` must cut out before it learns anything."""
    parts, withheld = [], []
    for cut, each in zip(order.cuts, order.recordings, strict=True):
        parts.append(Part(Path(cut.person.name), each))
        withheld.append(
            np.zeros(each.samples, bool) if cut.by == "lots" else ~masks(cut, each, order.options)[0]
        )
    recording = join_parts(parts, True, []) if len(parts) > 1 else order.recordings[0]
    out, numbers = np.concatenate(withheld), recording.repetitions
    assert numbers is not None
    if np.intersect1d(np.unique(numbers[out]), np.unique(numbers[~out])).size:
        # Another person or visit has the same numbers, and `build` splits by number.
        numbers = np.where(out, numbers + np.ptp(numbers) + 1, numbers)
    return replace(recording, repetitions=numbers), np.unique(numbers[out]).tolist()
