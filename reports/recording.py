"""The page of `inspect --html`: every channel over time and by frequency, with its faults beside it."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from ..core.recording import Recording
from ..recordings.labels.repetitions import run_edges
from ..recordings.mains import spectra_of
from ..recordings.options import spell_numbers
from . import charts
from .page import Content, Html, cards, note, notice, table, tag, write_page

LEFT, TRACE, GAP, SPECTRUM = 110, 620, 24, 190
PITCH, HEIGHT, TOP = 66, 44, 52
RANGE_DB = 60


def write_report(path: str | os.PathLike[str], recording: Recording | None, summary: dict[str, Any]) -> None:
    """Takes what `recordings.summary.examine` gives."""
    warnings = [notice("warning", text) for text in summary["warnings"]]
    if recording is None:
        write_page(path, "Recordings", warnings, _visits(summary["visits"]))
        return
    files = summary["files"]
    write_page(
        path,
        files[0] + (f" and {len(files) - 1} more" if len(files) > 1 else ""),
        _headlines(summary),
        warnings or notice("good", "Nothing looks wrong."),
        tag("h2", "Channels"),
        note(
            "Each trace shows the lowest and highest sample at each moment, on its own scale. A flat "
            "electrode draws a line, clipping cuts the peaks level, and mains hum is a spike at 50 or 60 Hz "
            "in the spectrum."
        ),
        _channels(recording, summary),
        _movements(summary),
        _visits(summary["visits"]),
    )


def _headlines(summary: dict[str, Any]) -> Html:
    classes, repetitions = summary["classes"], summary["repetitions"]
    return cards(
        [
            ("Channels", str(summary["channels"]), "raw EMG" if summary["kind"] == "raw" else "EMG envelope"),
            ("Rate", f"{summary['rate_hz']:.6g} Hz", summary["device"] or summary["format"]),
            ("Length", f"{summary['seconds']:,.1f} s", f"{summary['samples']:,} samples"),
            ("Classes", str(len(classes)), f"{len(repetitions)} repetition(s)" if classes else "no labels"),
        ]
    )


def _channels(recording: Recording, summary: dict[str, Any]) -> Html:
    edges = np.unique(np.linspace(0, recording.samples, TRACE, endpoint=False).astype(int))
    lows, highs = np.minimum.reduceat(recording.emg, edges), np.maximum.reduceat(recording.emg, edges)
    spectra = spectra_of(recording.emg, recording.rate_hz) if summary["kind"] == "raw" else None
    power = None if spectra is None else spectra.mean(axis=0)
    parts: list[Content] = [_cues(recording), _axis(LEFT, TRACE, summary["seconds"], "s")]
    if power is not None:
        parts.append(_axis(LEFT + TRACE + GAP, SPECTRUM, len(power) - 1, "Hz"))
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
            _plot(LEFT, y, TRACE, places, heights, colour, fill=colour),
        ]
        if power is not None:
            decibels = 10 * np.log10(np.maximum(power[:, channel] / (power[:, channel].max() or 1), 1e-30))
            levels, places = np.maximum(1 + decibels / RANGE_DB, 0), np.linspace(0, 1, len(power))
            parts.append(_plot(LEFT + TRACE + GAP, y, SPECTRUM, places, levels, colour, fill="none"))
    width = LEFT + TRACE + (0 if power is None else GAP + SPECTRUM) + 12
    return charts.svg(
        width, TOP + recording.channels * PITCH, "Each channel over time and by frequency", parts
    )


def _plot(
    x: int, y: int, width: int, places: np.ndarray, heights: np.ndarray, colour: str, fill: str
) -> list[Html]:
    """`places` and `heights` run from 0 to 1."""
    points = " ".join(
        f"{a:.1f},{b:.1f}" for a, b in zip(x + width * places, y + HEIGHT * (1 - heights), strict=True)
    )
    line = tag("polyline", points=points, fill=fill, stroke=colour, stroke_width=0.8, stroke_linejoin="round")
    return [charts.box(x, y, width, HEIGHT, charts.FAINT), line]


def _axis(x: int, width: int, end: float, unit: str) -> list[Html]:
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


def _cues(recording: Recording) -> list[Html]:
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


def _movements(summary: dict[str, Any]) -> Content:
    def name(label: str) -> Content:
        colour = charts.FAINT if int(label) == summary["rest_label"] else _colour(int(label))
        return [tag("span", "■ ", style=f"color:{colour}"), summary["names"][label]]

    rows: list[list[Content]] = [
        [
            label,
            name(label),
            f"{samples / summary['rate_hz']:.1f}",
            spell_numbers(summary["class_repetitions"][label]),
        ]
        for label, samples in summary["class_samples"].items()
    ]
    return (
        [tag("h2", "Movements"), table(["Label", "Movement", "Seconds", "Repetitions"], rows)]
        if rows
        else None
    )


def _visits(visits: list[dict[str, Any]]) -> Content:
    if len(visits) < 2 and not visits[0]["details"]:
        return None
    rows = [
        [
            visit["person"] or "unnamed",
            visit["visit"],
            visit["files"],
            f"{visit['seconds']:.1f}",
            "; ".join(f"{name}: {value}" for name, value in visit["details"].items()),
        ]
        for visit in visits
    ]
    return [tag("h2", "People and visits"), table(["Person", "Visit", "Files", "Seconds", "Details"], rows)]
