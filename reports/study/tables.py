"""A study's results as rows of text and as sentences, for the terminal and the page alike."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

Figures = dict[str, Any]
Table = list[list[str]]
"""The first row is the header."""

LEAK = (
    "Figures marked LEAKING come from test windows that overlap training windows, "
    "and overstate what a wearer would get"
)
NOT_DEPLOYABLE = "float only, not deployable"
_METRICS = {"balanced_accuracy": "balanced accuracy", "accuracy": "accuracy", "f1": "F1"}
COLUMNS = {
    "Balanced": ("balanced_accuracy", 1, 1),
    "Accuracy": ("accuracy", 1, 1),
    "Precision": ("precision", 1, 1),
    "Recall": ("recall", 1, 1),
    "F1": ("f1", 1, 1),
    "Float": ("float_balanced_accuracy", 1, 1),
    "Loss to int8": ("drop_points", 1, 2),
    "Hudgins": ("baseline_balanced_accuracy", 1, 1),
    "Above Hudgins": ("gain_points", 1, 1),
    "Right move": ("right_move", 1, 1),
    "Wrong move": ("wrong_move", 1, 1),
    "False activation": ("false_activation", 1, 1),
    "Onset, ms": ("onset_ms", 1, 0),
    "kB": ("tflite_bytes", 1e-3, 1),
    "MMAC": ("macs", 1e-6, 3),
    "µs": ("decision_us", 1, 0),
    "Width": ("width", 1, 3),
    "Epochs": ("epochs", 1, 1),
    "Build, s": ("build_s", 1, 0),
}
"""For each heading: the measure, its scale and its decimals."""


def by_protocol(results: Figures) -> dict[str, list[Figures]]:
    groups = defaultdict(list)
    for row in results["rows"]:
        groups[row["protocol"]].append(row)
    return groups


def name_of(row: Figures) -> str:
    return str(row["model"]) + ("" if row["deployable"] else f" ({NOT_DEPLOYABLE})")


def cell(value: float | None, heading: str) -> str:
    _, scale, decimals = COLUMNS[heading]
    return "-" if value is None else f"{value * scale:z,.{decimals}f}"


def means(rows: list[Figures], headings: list[str], with_intervals: tuple[str, ...] = ()) -> Table:
    def mean(row: Figures, heading: str) -> str:
        found = row["summary"][COLUMNS[heading][0]]
        text = cell(found["mean"], heading)
        if heading in with_intervals and found["high"] is not None:
            text += f" ± {cell(found['high'] - found['mean'], heading)}"
        return text

    return [["Model", *headings], *([name_of(row), *(mean(row, each) for each in headings)] for row in rows)]


def headline(rows: list[Figures]) -> Table:
    headings = ["Balanced", "Accuracy", "F1", "Loss to int8", "Hudgins", "kB", "µs"]
    counts = ["n", *(str(row["summary"]["accuracy"]["n"]) for row in rows)]
    lines = means(rows, headings, ("Balanced", "Loss to int8"))
    return [[line[0], count, *line[1:]] for line, count in zip(lines, counts, strict=True)]


def visits(row: Figures, most: int | None = None) -> Table:
    """Each person's visits in order, or the `most` worst. Empty if the protocol has none."""
    found, headings = row["visits"], ["Balanced", "Right move", "Wrong move", "False activation"]
    if most is not None and len(found) > most:
        found = sorted(found, key=lambda each: each["balanced_accuracy"])[:most]
    lines = [["Person", "Visit", *headings, "Before", "Recalibration"]]
    for each in found:
        cells = [cell(each[COLUMNS[heading][0]], heading) for heading in headings]
        recalibration = [cell(each["before"], "Balanced"), "refused" if each["refused"] else "kept"]
        lines.append([each["person"], str(each["visit"]), *cells, *recalibration])
    return [line[: -2 if found[0]["before"] is None else None] for line in lines] if found else []


def legend(results: Figures) -> str:
    unit = "people" if results["unit"] == "people" else "runs of one person"
    unless = "" if all(row["deployable"] for row in results["rows"]) else " where there is one"
    return (
        f"Percent, of the int8 model{unless}; ± is the 95% interval over n {unit}. The loss to int8 is float "
        "minus int8. Hudgins is the baseline's balanced accuracy, and µs one decision."
    )


def family_title(results: Figures, family: Figures) -> str:
    return f"Differences in {_METRICS[results['metric']]} between {family['among']}: {family['within']}"


def pairs(family: Figures) -> Table:
    lines = [["First", "Second", "n", "First − second", "Shapiro-Wilk p", "Test", "p", "p, Holm"]]
    for pair in family["pairs"]:
        found = pair["difference"]
        difference = f"{found['mean']:+z.1f} ± {found['high'] - found['mean']:.1f}"
        names, corrected = (
            [pair["first"], pair["second"]],
            p_value(pair["p_holm"]) + " *" * pair["significant"],
        )
        lines.append(
            [
                *names,
                str(found["n"]),
                difference,
                p_value(pair["shapiro_p"]),
                pair["test"],
                p_value(pair["p"]),
                corrected,
            ]
        )
    return lines


def p_value(p: float | None) -> str:
    return "-" if p is None else f"{p:.3f}" if p >= 0.001 else f"{p:.0e}"


def notes(results: Figures) -> list[str]:
    rows = results["rows"]
    reasons = (f"{row['model']} is not deployable: {row['float_only']}." for row in rows if row["float_only"])
    return list(dict.fromkeys([*reasons, *(note for row in rows for note in row["notes"])]))


def doubts(results: Figures) -> list[str]:
    """What a reader must know before trusting the figures."""
    gates = [
        f"{row['model']}; {row['protocol']}: the build failed its int8 check for "
        f"{', '.join(row['failed_gate'])}, who still count in the mean"
        for row in results["rows"]
        if row["failed_gate"]
    ]
    return [*[LEAK] * any(row["leaking"] for row in results["rows"]), *gates, *results["warnings"]]


def gaps(results: Figures) -> list[str]:
    """Who is missing from which rows, and why."""
    places = defaultdict(list)
    for row in results["rows"]:
        reasons = defaultdict(list)
        for each in row["missing"]:
            reasons[each["reason"]].append(each["person"])
        for reason, names in reasons.items():
            places[", ".join(names), reason].append(f"{row['model']} ({row['protocol']})")
    lines = []
    for (people, reason), rows in places.items():
        where = "every row" if len(rows) == len(results["rows"]) else ", ".join(rows)
        lines.append(f"{people} missing from {where}: {reason}")
    return lines
