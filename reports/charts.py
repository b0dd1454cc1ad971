"""Charts as inline SVG."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from .page import Content, Html, tag

COLOURS = ("#2166ac", "#e08214", "#1f8a4c", "#c6352b", "#762a83", "#0f8b8d", "#8c6d31", "#5a6877")
BLUE, ORANGE, GREEN, RED = COLOURS[:4]
GREY, FAINT = "#c3ccd6", "#edf1f5"
_CHARACTER, _LONGEST_NAME = 7.0, 36


def svg(width: float, height: float, description: str, *children: Content) -> Html:
    """It keeps its size, so that text stays legible, and scrolls sideways on a phone."""
    image = tag("svg", *children, width=width, height=height, role="img", aria_label=description)
    return tag("div", image, class_="scroll")


def text(x: float, y: float, words: Content, anchor: str = "start", **attributes: str | float | None) -> Html:
    return tag("text", words, x=x, y=y, text_anchor=anchor, dominant_baseline="central", **attributes)


def box(
    x: float, y: float, width: float, height: float, fill: str, tip: str = "", opacity: float = 1
) -> Html:
    title = tag("title", tip) if tip else None
    return tag("rect", title, x=x, y=y, width=width, height=height, fill=fill, fill_opacity=opacity)


def legend(x: float, y: float, entries: Mapping[str, str]) -> list[Html]:
    """Names and their colours, in a row."""
    parts = []
    for name, colour in entries.items():
        parts += [box(x, y - 5, 10, 10, colour), text(x + 15, y, name)]
        x += 30 + _CHARACTER * len(name)
    return parts


def fit_names(names: Sequence[str]) -> tuple[list[str], float]:
    """Names cut to a length that fits, and the room that they need."""
    cut = [name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…" for name in names]
    return cut, 12 + _CHARACTER * max(map(len, cut), default=0)


def bars(names: Sequence[str], series: Mapping[str, Sequence[float | None]], description: str) -> Html:
    """Percentages: for each name, a bar from each series."""
    names, left = fit_names(names)
    thick, length = (16 if len(series) == 1 else 12), 420
    top, pitch = (0 if len(series) == 1 else 24), thick * len(series) + 7
    colours = {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(series)}
    parts = legend(left, 10, colours) if top else []
    for row, name in enumerate(names):
        y = top + row * pitch
        parts.append(text(left - 8, y + thick * len(series) / 2, name, "end"))
        for place, (key, values) in enumerate(series.items()):
            value, at = values[row], y + place * thick
            parts.append(box(left, at, length, thick - 1, FAINT))
            parts.append(box(left, at, length * (value or 0) / 100, thick - 1, colours[key]))
            parts.append(
                text(left + length + 6, at + thick / 2, "none" if value is None else f"{value:.0f}%")
            )
    return svg(left + length + 50, top + len(names) * pitch, description, parts)


def confusion_matrix(counts: Sequence[Sequence[float]] | np.ndarray, names: Sequence[str]) -> Html:
    """A row for each true class, as percentages of that row."""
    matrix = np.asarray(counts, float)
    shares = 100 * matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    short, left = fit_names(names)
    left, top, cell = left + 20, 0.87 * left + 24, 36 if len(names) <= 18 else 18
    size = cell * len(names)
    parts = [
        box(left, top, size, size, FAINT),
        text(left + size / 2, 8, "Recognised as", "middle", font_weight=600),
        text(
            0,
            0,
            "Intended",
            "middle",
            font_weight=600,
            transform=f"translate(8 {top + size / 2}) rotate(-90)",
        ),
    ]
    for index, name in enumerate(short):
        middle = (index + 0.5) * cell
        parts.append(text(left - 6, top + middle, name, "end"))
        parts.append(text(0, 0, name, transform=f"translate({left + middle} {top - 6}) rotate(-60)"))
    for row, column in np.argwhere(shares >= 0.5).tolist():
        share, x, y = float(shares[row, column]), left + column * cell, top + row * cell
        depth = 0.12 + 0.88 * (share / 100) ** 0.7
        tip = f"{names[row]} as {names[column]}: {share:.1f}%"
        parts.append(box(x, y, cell - 1, cell - 1, BLUE if row == column else RED, tip, depth))
        ink = "#fff" if depth > 0.6 else None
        parts.append(
            text(x + cell / 2, y + cell / 2, round(share), "middle", fill=ink, font_size=min(12, cell // 2))
        )
    return svg(left + size + top / 2, top + size + 2, "Confusion matrix", parts)
