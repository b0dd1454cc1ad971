"""A study's results as one web page."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from ..charts import Chart, confusion_matrix
from ..page import write_page
from . import tables
from .charts import Series, lines, scatter
from .tables import Figures, Table

_COSTS = (("tflite_bytes", 1e-3, "Size of the int8 model, kB"), ("decision_us", 1, "One decision, µs"))
_PERSON = ["Balanced", "Accuracy", "Precision", "Recall", "F1", "Float", "Loss to int8", "Hudgins"]


def write_study_page(results: Figures, path: Path) -> None:
    write_page(
        path, "study.html", results["title"], results=results, tables=tables, cost_charts=_cost_charts,
        learning_chart=_learning_chart, people=_people, classes=_classes, confusion_matrix=confusion_matrix,
    )  # fmt: skip


def _cost_charts(rows: list[Figures], name: str) -> Iterator[Chart]:
    for key, scale, title in _COSTS:
        series = []
        for number, row in enumerate(rows, 1):
            cost, score = row["summary"][key]["mean"], row["summary"]["balanced_accuracy"]
            if cost:
                interval = None if score["low"] is None else (score["low"], score["high"])
                series.append(Series(row["model"], number, [(scale * cost, score["mean"])], interval))
        if series:
            yield scatter(series, title, "Balanced accuracy, %", f"Accuracy against: {title}; {name}")


def _learning_chart(rows: list[Figures], name: str) -> Chart | None:
    every = (Series(row["model"], number, row["learning_curve"]) for number, row in enumerate(rows, 1))
    curves = [each for each in every if each.points]
    return (
        lines(curves, "Training done, %", "Mean training loss", f"Learning curves; {name}")
        if curves
        else None
    )


def _people(row: Figures) -> Table:
    people = [
        [
            person["person"],
            *(tables.cell(person[tables.COLUMNS[heading][0]], heading) for heading in _PERSON),
            "FAILED" if not person["passed"] else "passed" if row["deployable"] else "-",
        ]
        for person in row["people"]
    ]
    missing = [[each["person"], *"-" * len(_PERSON), "missing"] for each in row["missing"]]
    return [["Person", *_PERSON, "int8 check"], *people, *missing]


def _classes(row: Figures) -> Table:
    keys = ("precision", "recall", "f1")
    classes = [[each["name"], *(f"{each[key]:.1f}" for key in keys)] for each in row["classes"]]
    return [["Class, everyone together", "Precision", "Recall", "F1"], *classes]
