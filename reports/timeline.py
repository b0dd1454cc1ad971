"""Decisions over time against the truth, as a chart with a lane for each movement."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ..evaluation.evaluate import Evaluation
from ..recordings.labels.repetitions import run_edges
from .charts import BLUE, FAINT, GREY, RED, Chart, box, fit_names, legend, text

_WIDTH, _LANE = 760, 17
_MOST_PANELS, _MOST_DECISIONS = 8, 6000


def timeline(evaluation: Evaluation) -> dict[str, Chart]:
    """A panel for each of the first repetitions, by its title, with its movements laid end to end."""
    numbers = np.unique(evaluation.truth.repetitions).tolist()
    return dict(_panel(evaluation, evaluation.names, number) for number in numbers[:_MOST_PANELS])


def _panel(evaluation: Evaluation, names: Mapping[int, str], number: int) -> tuple[str, Chart]:
    rows = np.flatnonzero(evaluation.truth.repetitions == number)
    cut = ", its beginning" if len(rows) > _MOST_DECISIONS else ""
    truth, gesture = (
        values[rows[:_MOST_DECISIONS]] for values in (evaluation.truth.labels, evaluation.gesture)
    )
    lanes = {label: lane for lane, label in enumerate(sorted(set(names) - {evaluation.truth.rest_label}))}
    short, left = fit_names([names[label] for label in lanes])
    top, scale = 24, _WIDTH / len(truth)
    parts = legend(
        left, 10, {"intended": GREY, "the hand followed": BLUE, "the hand made another movement": RED}
    )
    for lane, name in enumerate(short):
        parts.append(text(left - 8, top + (lane + 0.5) * _LANE, name, "end"))
        parts.append(box(left, top + lane * _LANE, _WIDTH, _LANE - 1, FAINT, opacity=0.6))

    def runs(labels: np.ndarray, shown: np.ndarray, colour: str, inset: int) -> None:
        edges = run_edges(np.where(shown, labels, evaluation.truth.rest_label)).tolist()
        for start, stop in pairwise(edges):
            if shown[start] and labels[start] in lanes:
                y, width = top + lanes[labels[start]] * _LANE + inset, max(1.0, (stop - start) * scale)
                parts.append(box(left + start * scale, y, width, _LANE - 1 - 2 * inset, colour))

    runs(truth, np.ones(len(truth), bool), GREY, 0)
    runs(gesture, gesture == truth, BLUE, 4)
    runs(gesture, gesture != truth, RED, 4)

    bottom = top + len(lanes) * _LANE
    seconds = len(truth) * evaluation.bundle.front_end.layout.step / evaluation.truth.rate_hz
    tick = next((tick for tick in (1, 2, 5, 10, 20, 60) if seconds / tick <= 12), 600)
    parts += [
        text(left + second / seconds * _WIDTH, bottom + 10, f"{second} s", "middle")
        for second in range(0, int(seconds) + 1, tick)
    ]
    chart = Chart(left + _WIDTH + 16, bottom + 22, f"Decisions in repetition {number}", parts)
    return f"Repetition {number}{cut}", chart
