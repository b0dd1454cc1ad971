"""A study's results as one web page."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from ..charts import confusion_matrix
from ..page import Content, Html, note, notice, table, tag, write_page
from . import tables
from .charts import Series, lines, scatter
from .tables import Figures, Table

_COSTS = (("tflite_bytes", 1e-3, "Size of the int8 model, kB"), ("decision_us", 1, "One decision, µs"))
_PERSON = ["Balanced", "Accuracy", "Precision", "Recall", "F1", "Float", "Float − int8", "Hudgins"]


def write_study_page(results: Figures, path: Path) -> None:
    jobs, people, seeds = results["jobs"], len(results["people"]), ", ".join(map(str, results["seeds"]))
    write_page(
        path,
        results["title"],
        tag("p", results["about"]) if results["about"] else None,
        note(f"People: {people}. Seeds used: {seeds}. Builds: {jobs['finished']} of {jobs['planned']}."),
        (notice("bad", line) for line in tables.gaps(results)),
        (notice("warning", line) for line in tables.doubts(results)),
        (tag("p", line) for line in tables.notes(results)),
        (_protocol(results, name, rows) for name, rows in tables.by_protocol(results).items()),
        _statistics(results),
    )


def _table(rows: Table) -> Html:
    # A mean and its interval stay on one line.
    return table(rows[0], [[cell.replace(" ± ", "\xa0±\xa0") for cell in row] for row in rows[1:]])


def _protocol(results: Figures, name: str, rows: list[Figures]) -> Iterator[Content]:
    def heading(words: str) -> Html:
        return tag("h3", words, " (LEAKING)" * rows[0]["leaking"])

    yield tag("h2", name[0].upper() + name[1:])
    yield notice("bad", f"{tables.LEAK}.") if rows[0]["leaking"] else None
    yield _table(tables.headline(rows))
    yield note(tables.legend(results))
    if not any(row["people"] for row in rows):
        return
    scores = ("Accuracy", "Precision", "Recall", "F1", "Above Hudgins")
    yield heading("Precision, recall and F1"), _table(tables.means(rows, list(scores), scores))
    yield note("Each class counts alike, so recall is the balanced accuracy.")
    if any(row["summary"]["right_move"]["n"] for row in rows):
        control_metrics = ["Right move", "Wrong move", "False activation", "Onset, ms"]
        yield heading("What a wearer feels, after smoothing"), _table(tables.means(rows, control_metrics))
    yield heading("Cost"), _table(tables.means(rows, ["kB", "MMAC", "µs", "Width", "Epochs", "Build, s"]))
    for key, scale, title in _COSTS:
        if series := _against(rows, key, scale):
            yield scatter(series, title, "Balanced accuracy, %", f"Accuracy against: {title}; {name}")
    curves = [
        Series(row["model"], n, row["learning_curve"])
        for n, row in enumerate(rows, 1)
        if row["learning_curve"]
    ]
    if curves:
        yield heading("Learning curves")
        yield lines(curves, "Training done, %", "Mean training loss", f"Learning curves; {name}")
    yield heading("Each model, by person and by class")
    yield (_details(row, len(rows) < 3) for row in rows if row["people"])


def _against(rows: list[Figures], key: str, scale: float) -> list[Series]:
    series = []
    for number, row in enumerate(rows, 1):
        cost, score = row["summary"][key]["mean"], row["summary"]["balanced_accuracy"]
        if cost:
            interval = None if score["low"] is None else (score["low"], score["high"])
            series.append(Series(row["model"], number, [(scale * cost, score["mean"])], interval))
    return series


def _details(row: Figures, shown: bool) -> Html:
    people = [
        [
            person["person"],
            *(tables.cell(person[tables.COLUMNS[heading][0]], heading) for heading in _PERSON),
            "passed" if person["passed"] else "FAILED",
        ]
        for person in row["people"]
    ]
    people += [[each["person"], *"-" * len(_PERSON), "missing"] for each in row["missing"]]
    classes = [
        [each["name"], *(f"{each[key]:.1f}" for key in ("precision", "recall", "f1"))]
        for each in row["classes"]
    ]
    return tag(
        "details",
        tag("summary", f"{row['model']}: {row['protocol']}"),
        _table([["Person", *_PERSON, "Gate"], *people]),
        confusion_matrix(row["confusion"], [each["name"] for each in row["classes"]]),
        _table([["Class, everyone together", "Precision", "Recall", "F1"], *classes]),
        open="" if shown else None,
    )


def _statistics(results: Figures) -> Iterator[Content]:
    if not results["comparisons"]:
        return
    yield tag("h2", "Statistics")
    yield note(
        "A paired t-test, or Wilcoxon's if Shapiro-Wilk rejects normal differences. Holm's correction is "
        "over each table, and * marks a corrected p below 0.05. The intervals are not corrected."
    )
    if results["unit"] == "runs":
        yield notice(
            "warning", "These compare folds and seeds of one person, and say nothing of other people."
        )
    for family in results["comparisons"]:
        yield tag("h3", tables.family_title(results, family)), _table(tables.pairs(family))
        if anova := family["anova"]:
            repeated, one_way = (
                f"F({each['df'][0]}, {each['df'][1]}) = {each['f']:.2f}, p = {tables.p_value(each['p'])}"
                for each in (anova["repeated"], anova["one_way"])
            )
            yield note(f"ANOVA with repeated measures: {repeated}. One-way, unpaired: {one_way}.")
