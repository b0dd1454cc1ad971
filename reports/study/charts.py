"""The charts of a study: accuracy against a cost, and learning curves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..charts import COLOURS, FAINT, Chart, Shape, shape, text, upright

_LEFT, _TOP, _WIDTH, _HEIGHT = 52, 12, 480, 240


@dataclass(frozen=True)
class Series:
    name: str
    number: int
    """From 1. It gives the colour, and marks the points, so that colour is never the only clue."""
    points: Sequence[Sequence[float]]
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class _Axis:
    ticks: list[float]
    share: Callable[[float], float]


def scatter(series: Sequence[Series], x_title: str, y_title: str, description: str) -> Chart:
    """One point for each series, with its interval; x is logarithmic, and y a percentage."""
    heights = [y for each in series for y in (each.points[0][1], *(each.interval or ()))]
    across = _logarithmic([each.points[0][0] for each in series])
    up = _linear(max(0, min(heights) - 1), min(100, max(heights) + 1))
    marks = []
    for each in series:
        (cost, score), colour = each.points[0], _colour(each)
        x, y = _x(across, cost), _y(up, score)
        if each.interval:
            low, high = (_y(up, min(100, max(0, end))) for end in each.interval)
            marks.append(shape("line", x1=x, x2=x, y1=low, y2=high, stroke=colour, stroke_width=2))
        marks += _marker(each, x, y, f"{each.name}: {score:.1f}% at {cost:,.1f}")
    return _chart(series, marks, across, up, x_title, y_title, description)


def lines(series: Sequence[Series], x_title: str, y_title: str, description: str) -> Chart:
    """x is a percentage."""
    heights = [y for each in series for _, y in each.points]
    across, up = _linear(0, 100), _linear(min(0, *heights), max(0.01, *heights))
    marks = []
    for each in series:
        places = [(_x(across, x), _y(up, y)) for x, y in each.points]
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
        marks.append(shape("polyline", points=points, fill="none", stroke=_colour(each), stroke_width=2))
        marks += _marker(each, *places[-1 - 2 * each.number % len(places)], each.name)
    return _chart(series, marks, across, up, x_title, y_title, description)


def _linear(low: float, high: float) -> _Axis:
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 6 >= high - low)
    ticks = [step * index for index in range(math.floor(low / step), math.ceil(high / step) + 1)]
    return _Axis(ticks, lambda value: (value - ticks[0]) / (ticks[-1] - ticks[0]))


def _logarithmic(values: Sequence[float]) -> _Axis:
    low, high = min(values) / 1.1, max(values) * 1.1
    factors = (1, 2, 5) if high / low < 300 else (1,)
    marks = [factor * 10.0**power for power in range(-4, 13) for factor in factors]
    first, last = max(mark for mark in marks if mark <= low), min(mark for mark in marks if mark >= high)
    ticks = [mark for mark in marks if first <= mark <= last]
    return _Axis(ticks, lambda value: math.log(value / first) / math.log(last / first))


def _x(axis: _Axis, value: float) -> float:
    return _LEFT + _WIDTH * axis.share(value)


def _y(axis: _Axis, value: float) -> float:
    return _TOP + _HEIGHT * (1 - axis.share(value))


def _colour(series: Series) -> str:
    return COLOURS[(series.number - 1) % len(COLOURS)]


def _marker(series: Series, x: float, y: float, tip: str) -> list[Shape]:
    disc = shape("circle", tip=tip, cx=x, cy=y, r=9, fill=_colour(series), stroke="#fff")
    return [disc, text(x, y, series.number, "middle", fill="#fff", font_size=11, pointer_events="none")]


def _chart(
    series: Sequence[Series],
    marks: list[Shape],
    across: _Axis,
    up: _Axis,
    x_title: str,
    y_title: str,
    description: str,
) -> Chart:
    right, bottom = _LEFT + _WIDTH, _TOP + _HEIGHT
    parts = [
        text(_LEFT + _WIDTH / 2, bottom + 34, x_title, "middle", font_weight=600),
        upright(_TOP + _HEIGHT / 2, y_title),
    ]
    for tick in across.ticks:
        x = _x(across, tick)
        parts += [
            shape("line", x1=x, x2=x, y1=_TOP, y2=bottom, stroke=FAINT),
            text(x, bottom + 16, f"{tick:,.7g}", "middle"),
        ]
    for tick in up.ticks:
        y = _y(up, tick)
        parts += [
            shape("line", x1=_LEFT, x2=right, y1=y, y2=y, stroke=FAINT),
            text(_LEFT - 8, y, f"{tick:g}", "end"),
        ]
    # Variants differ at the end of their names, so none is cut short.
    room = 7.0 * max(len(each.name) for each in series)
    for place, each in enumerate(series):
        y = _TOP + 10 + 22 * place
        parts += [*_marker(each, right + 30, y, each.name), text(right + 45, y, each.name)]
    return Chart(right + 45 + room, max(bottom + 44, _TOP + 22 * len(series)), description, parts + marks)
