"""The page of `inspect --html`: every channel over time and by frequency, with its faults beside it."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from ..core.recording import Recording
from ..recordings.labels.repetitions import run_edges
from ..recordings.mains import spectra_of
from . import charts
from .charts import Chart, Shape, shape
from .page import write_page

LEFT, TRACE, GAP, SPECTRUM = 110, 620, 24, 190
PITCH, HEIGHT, TOP = 66, 44, 52
RANGE_DB = 60


def write_report(path: str | os.PathLike[str], recording: Recording | None, summary: dict[str, Any]) -> None:
    """Takes what `recordings.summary.examine` gives."""
    files = summary["files"] if recording else ["Recordings"]
    write_page(
        path, "recording.html", files[0] + (f" and {len(files) - 1} more" if len(files) > 1 else ""),
        summary=summary, channels=recording and _channels(recording, summary), colour=_colour,
        FAINT=charts.FAINT,
    )  # fmt: skip


def _channels(recording: Recording, summary: dict[str, Any]) -> Chart:
    edges = np.unique(np.linspace(0, recording.samples, TRACE, endpoint=False).astype(int))
    lows, highs = np.minimum.reduceat(recording.emg, edges), np.maximum.reduceat(recording.emg, edges)
    spectra = spectra_of(recording.emg, recording.rate_hz) if summary["kind"] == "raw" else None
    power = None if spectra is None else spectra.mean(axis=0)
    parts = _cues(recording) + _axis(LEFT, TRACE, summary["seconds"], "s")
    if power is not None:
        parts += _axis(LEFT + TRACE + GAP, SPECTRUM, len(power) - 1, "Hz")
    for channel, faults in enumerate(summary["faults"]):
        y, colour = TOP + channel * PITCH + 16, charts.RED if faults else charts.BLUE
        low, high = float(lows[:, channel].min()), float(highs[:, channel].max())
        outline = np.r_[highs[:, channel], lows[::-1, channel]].astype(float)
        heights = (outline - low) / (high - low) if high > low else np.full(len(outline), 0.5)
        places = np.r_[edges, edges[::-1]] / recording.samples
        parts += [
            charts.text(0, y + 12, f"Channel {channel + 1}", font_weight=600),
            charts.text(0, y + 29, f"RMS {summary['ac_rms'][channel]:.3g}", font_size=11),
            charts.text(LEFT, y - 8, f"{low:.4g} to {high:.4g} {recording.unit}", font_size=11),
            charts.text(
                LEFT + TRACE, y - 8, "; ".join(f.partition(":")[0] for f in faults), "end", fill=colour
            ),
            *_plot(LEFT, y, TRACE, places, heights, colour, fill=colour),
        ]
        if power is not None:
            decibels = 10 * np.log10(np.maximum(power[:, channel] / (power[:, channel].max() or 1), 1e-30))
            levels, places = np.maximum(1 + decibels / RANGE_DB, 0), np.linspace(0, 1, len(power))
            parts += _plot(LEFT + TRACE + GAP, y, SPECTRUM, places, levels, colour, fill="none")
    width = LEFT + TRACE + (0 if power is None else GAP + SPECTRUM) + 12
    return Chart(width, TOP + recording.channels * PITCH, "Each channel over time and by frequency", parts)


def _plot(
    x: int, y: int, width: int, places: np.ndarray, heights: np.ndarray, colour: str, fill: str
) -> list[Shape]:
    """`places` and `heights` run from 0 to 1."""
    points = " ".join(
        f"{a:.1f},{b:.1f}" for a, b in zip(x + width * places, y + HEIGHT * (1 - heights), strict=True)
    )
    line = shape(
        "polyline", points=points, fill=fill, stroke=colour, stroke_width=0.8, stroke_linejoin="round"
    )
    return [charts.box(x, y, width, HEIGHT, charts.FAINT), line]


def _axis(x: int, width: int, end: float, unit: str) -> list[Shape]:
    decade = 10 ** np.floor(np.log10(end * 50 / width))
    step = next(decade * times for times in (1, 2, 5, 10) if decade * times * width / end >= 50)
    parts = []
    for value in np.arange(0, end * (1 - 16 / width), step).tolist():
        at = x + width * value / end
        parts += [
            charts.box(at, 32, 1, 16, charts.GREY),
            charts.text(at + 4, 39, f"{value:g} {unit}", font_size=11),
        ]
    return parts


def _cues(recording: Recording) -> list[Shape]:
    """A band for each movement. The label is taken once a pixel, which bounds the page."""
    if recording.labels is None:
        return []
    labels = recording.labels[np.arange(1, 2 * TRACE, 2) * recording.samples // (2 * TRACE)]
    edges = run_edges(labels).tolist()
    return [
        charts.text(0, 14, "Movements", font_weight=600),
        charts.box(LEFT, 5, TRACE, 18, charts.FAINT),
    ] + [
        charts.box(LEFT + start, 5, stop - start, 18, _colour(label), recording.name(label))
        for start, stop, label in zip(edges, edges[1:], labels[edges[:-1]].tolist(), strict=False)
        if label != recording.rest_label
    ]


def _colour(label: int) -> str:
    return charts.COLOURS[label % len(charts.COLOURS)]
