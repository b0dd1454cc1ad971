"""Signals over time, a lane for each: direct control's levels, and a regression's targets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core.control.direct import ROLES, DirectSettings, amplitudes
from ..core.recording import Recording
from ..evaluation.evaluate import Evaluation
from ..evaluation.tracking import Tracking
from .charts import BLUE, FAINT, GREY, ORANGE, RED, Chart, box, fit_names, legend, shape, text

_WIDTH, _LANE, _GAP = 720, 70, 12
MOST_PANELS, _MOST_DECISIONS = 3, 3000


class Lane(NamedTuple):
    name: str
    low: float
    high: float
    lines: Mapping[str, np.ndarray]
    """By colour, a value for each decision. NaN leaves a gap."""


def panels(
    lanes: Sequence[Lane], repetitions: np.ndarray, step_s: float, key: Mapping[str, str]
) -> dict[str, Chart]:
    """A chart for each of the first repetitions, by its title. `repetitions` has one for each decision."""
    found = {}
    for number in np.unique(repetitions).tolist()[:MOST_PANELS]:
        rows = np.flatnonzero(repetitions == number)
        title = f"Repetition {number}{', its beginning' if len(rows) > _MOST_DECISIONS else ''}"
        found[title] = _panel(lanes, rows[:_MOST_DECISIONS], step_s, key, title)
    return found


def site_panels(evaluation: Evaluation, settings: DirectSettings, recording: Recording) -> dict[str, Chart]:
    front_end, truth = evaluation.bundle.front_end, evaluation.truth
    rows = np.isin(truth.labels, settings.labels)
    levels = np.zeros((len(truth.ends), recording.channels))
    for part in recording.parts:
        own, ends = amplitudes(front_end, front_end.signal.counts(recording, part))
        _, scored, made = np.intersect1d(truth.ends, part.start + ends, True, return_indices=True)
        levels[scored] = own[made]
    lanes = []
    for role, site in zip(ROLES, settings.sites, strict=False):
        level = levels[rows, site.channel - 1]
        acting = np.where(evaluation.gesture[rows] == site.label, level, np.nan)
        lines = {GREY: level, BLUE: acting, RED: np.full(len(level), site.threshold)}
        lanes.append(Lane(f"{role}, channel {site.channel}", 0, 1.5 * site.full, lines))
    key = {"level": GREY, "level while the site moved the hand": BLUE, "threshold": RED}
    return panels(lanes, truth.repetitions[rows], settings.step_ms / 1000, key)


def target_panels(tracking: Tracking) -> dict[str, Chart]:
    lanes = [
        Lane(
            target.name,
            target.low,
            target.high,
            {ORANGE: tracking.wanted[:, i], BLUE: tracking.targets[:, i]},
        )
        for i, target in enumerate(tracking.settings.targets)
    ]
    key = {"recorded": ORANGE, "the controller, in int8": BLUE}
    return panels(lanes, tracking.truth.repetitions, tracking.settings.step_ms / 1000, key)


def _panel(
    lanes: Sequence[Lane], rows: np.ndarray, step_s: float, key: Mapping[str, str], title: str
) -> Chart:
    names, left = fit_names([lane.name for lane in lanes])
    parts, xs = legend(left, 10, key), left + np.arange(len(rows)) * _WIDTH / len(rows)
    for index, (lane, name) in enumerate(zip(lanes, names, strict=True)):
        top = 24 + index * (_LANE + _GAP)
        parts += [
            box(left, top, _WIDTH, _LANE, FAINT, opacity=0.6),
            text(left - 8, top + _LANE / 2, name, "end"),
            text(left + _WIDTH + 4, top + 5, f"{lane.high:.3g}"),
            text(left + _WIDTH + 4, top + _LANE - 5, f"{lane.low:.3g}"),
        ]
        for colour, values in lane.lines.items():
            ys = top + _LANE * np.clip((lane.high - values[rows]) / (lane.high - lane.low), 0, 1)
            drawn = np.flatnonzero(np.isfinite(ys))
            for run in np.split(drawn, np.flatnonzero(np.diff(drawn) > 1) + 1):
                points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs[run], ys[run], strict=True))
                parts.append(shape("polyline", points=points, fill="none", stroke=colour, stroke_width=1.3))
    bottom, seconds = 24 + len(lanes) * (_LANE + _GAP), len(rows) * step_s
    tick = next((tick for tick in (1, 2, 5, 10, 20, 60) if seconds / tick <= 12), 600)
    parts += [
        text(left + second / seconds * _WIDTH, bottom, f"{second} s", "middle")
        for second in range(0, int(seconds) + 1, tick)
    ]
    return Chart(left + _WIDTH + 64, bottom + 12, title, parts)
