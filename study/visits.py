"""Scores each of a person's later visits by itself, after recalibrating on its start if the protocol does."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.bundle import Bundle
from ..core.errors import CalibrationRefused, InputError
from ..core.recording import Recording
from ..evaluation.evaluate import Evaluation, evaluate
from ..evaluation.metrics import Truth
from ..evaluation.verdict import Verdict
from ..pipeline.calibrate import calibrate
from ..pipeline.unprompted import calibrate_unprompted
from ..recordings.labels.split import stretches
from .protocols import Cut


@dataclass(frozen=True, eq=False)
class Visit:
    number: int
    samples: np.ndarray
    """Where its samples are in the person's recording."""
    evaluation: Evaluation
    recalibration: dict[str, Any]

    def figures(self) -> dict[str, Any]:
        found = self.evaluation.figures()
        return {"visit": self.number, "windows": found["windows"], **found["int8"], **self.recalibration}


def score_visits(bundle: Bundle, cut: Cut, recording: Recording, scored: np.ndarray) -> Iterator[Visit]:
    """Each visit starts from `bundle`, and none learns from another."""
    # Its verdict is of the tested visits, and a recalibration would inherit it.
    figures = bundle.manifest.figures | Verdict.of([]).to_json()
    bundle = replace(bundle, manifest=replace(bundle.manifest, figures=figures))
    for number, visit, samples in tested_visits(cut, recording):
        if cut.recalibration:
            yield Visit(number, samples, *_recalibrated(bundle, visit, scored[samples], cut.recalibration))
        else:
            yield Visit(number, samples, evaluate(bundle, visit, scored[samples]), {})


def tested_visits(cut: Cut, recording: Recording) -> Iterator[tuple[int, Recording, np.ndarray]]:
    """Each one's number, its recording, and where its samples are in the person's."""
    for number in sorted({cut.person.visits[file] for file in cut.tested}):
        parts = [part for part, of in zip(recording.parts, cut.person.visits, strict=True) if of == number]
        yield number, *_of_parts(recording, parts)


def calibration_repetitions(visit: Recording, how: str) -> list[int]:
    assert visit.repetitions is not None
    present: list[int] = np.unique(visit.repetitions).tolist()
    if len(present) < 2:
        raise InputError("a visit needs two repetitions or more, one to recalibrate on and one to test on")
    return present[: 1 if how == "prompted" else math.ceil(len(present) / 3)]


def together(visits: list[Visit]) -> Evaluation:
    """As if the person's whole recording had been scored at once."""
    truths = [_moved(visit.evaluation.truth, visit.samples) for visit in visits]
    return _joined([visit.evaluation for visit in visits], truth=_joined(truths))


def _joined(parts: list[Any], **others: Any) -> Any:
    names = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return replace(parts[0], **columns, **others)


def _moved(truth: Truth, samples: np.ndarray) -> Truth:
    by = samples[truth.ends - 1] - (truth.ends - 1)
    return replace(
        truth, ends=truth.ends + by, run_starts=truth.run_starts + by, run_stops=truth.run_stops + by
    )


def _of_parts(recording: Recording, parts: list[slice]) -> tuple[Recording, np.ndarray]:
    samples = np.concatenate([np.arange(part.start, part.stop) for part in parts])
    columns = {
        name: value[samples] for name, value in vars(recording).items() if isinstance(value, np.ndarray)
    }
    starts = np.cumsum([0, *(part.stop - part.start for part in parts[:-1])]).tolist()
    return replace(recording, **columns, starts=tuple(starts), files=(), test_repetitions=None), samples


def _recalibrated(
    bundle: Bundle, visit: Recording, scored: np.ndarray, how: str
) -> tuple[Evaluation, dict[str, Any]]:
    """If it is refused, the wearer goes on with the old bundle, and so that is what is scored."""
    assert visit.repetitions is not None
    used = calibration_repetitions(visit, how)
    scored = scored & ~np.isin(visit.repetitions, used)
    after = before = evaluate(bundle, visit, scored)
    refused = None
    try:
        if how == "prompted":
            # Given the other repetitions, its verdict would look at what is tested.
            new = calibrate(bundle, _of_parts(visit, stretches(visit, used))[0])
        else:
            new = calibrate_unprompted(
                bundle, [bundle.signal.counts(visit, s) for s in stretches(visit, used)]
            )
        after = evaluate(new, visit, scored)
    except CalibrationRefused as error:
        refused = str(error)
    return after, {"before": before.figures()["int8"]["balanced_accuracy"], "refused": refused}
