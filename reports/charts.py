"""Charts as lists of SVG shapes. The macro `svg` of templates/parts.html draws them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..evaluation.metrics import row_shares

COLOURS = ("#2166ac", "#e08214", "#1f8a4c", "#c6352b", "#762a83", "#0f8b8d", "#8c6d31", "#5a6877")
BLUE, ORANGE, GREEN, RED = COLOURS[:4]
GREY, FAINT = "#c3ccd6", "#edf1f5"
_CHARACTER, _LONGEST_NAME = 7.0, 36


class Shape(NamedTuple):
    tag: str
    attributes: dict[str, object]
    text: object
    tip: str


class Chart(NamedTuple):
    width: float
    height: float
    description: str
    shapes: list[Shape]


def shape(tag: str, words: object = "", tip: str = "", **attributes: object) -> Shape:
    """Write `text_anchor` for text-anchor. An attribute that is None is left out."""
    spelt = {k.replace("_", "-"): f"{v:.6g}" if isinstance(v, float) else v for k, v in attributes.items()}
    return Shape(tag, spelt, words, tip)


def text(x: float, y: float, words: object, anchor: str = "start", **attributes: Any) -> Shape:
    return shape("text", words, x=x, y=y, text_anchor=anchor, dominant_baseline="central", **attributes)


def upright(y: float, words: str) -> Shape:
    """The title of a vertical axis."""
    return text(0, 0, words, "middle", font_weight=600, transform=f"translate(8 {y}) rotate(-90)")


def box(
    x: float, y: float, width: float, height: float, fill: str, tip: str = "", opacity: float = 1
) -> Shape:
    return shape("rect", tip=tip, x=x, y=y, width=width, height=height, fill=fill, fill_opacity=opacity)


def legend(x: float, y: float, entries: Mapping[str, str]) -> list[Shape]:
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


def bars(names: Sequence[str], values: Iterable[float | None], description: str) -> Chart:
    """A percentage for each name."""
    names, left = fit_names(names)
    thick, pitch, length, parts = 16, 23, 420, []
    for row, (name, value) in enumerate(zip(names, values, strict=True)):
        y = row * pitch
        parts += [
            text(left - 8, y + thick / 2, name, "end"),
            box(left, y, length, thick - 1, FAINT),
            box(left, y, length * (value or 0) / 100, thick - 1, BLUE),
            text(left + length + 6, y + thick / 2, "none" if value is None else f"{value:.0f}%"),
        ]
    return Chart(left + length + 50, len(names) * pitch, description, parts)


def confusion_matrix(counts: Sequence[Sequence[float]] | np.ndarray, names: Sequence[str]) -> Chart:
    """A row for each true class, as percentages of that row."""
    shares = row_shares(counts)
    short, left = fit_names(names)
    left, top, cell = left + 20, 0.87 * left + 24, 36 if len(names) <= 18 else 18
    size = cell * len(names)
    parts = [
        box(left, top, size, size, FAINT),
        text(left + size / 2, 8, "Recognised as", "middle", font_weight=600),
        upright(top + size / 2, "Intended"),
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
    return Chart(left + size + top / 2, top + size + 2, "Confusion matrix", parts)
