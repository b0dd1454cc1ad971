"""The files of a study: JSON, CSV tables, the table for a paper, and the page."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..core.atomic import replacing
from ..core.outputs import PAGE, FileKind, check_output
from ..reports.study import paper
from ..reports.study.page import write_study_page
from ..reports.study.tables import Figures
from .results import MEASURES, OF_A_VISIT

_ROW = ("model", "protocol", "leaking")
_RUN = ("person", "seed", "fold", "passed", "windows", *MEASURES, "bundle")
_STATISTICS = ("mean", "low", "high")
_TABLE = FileKind("a study's table", rb"\W*model\W+protocol\W+leaking")
_KINDS = {
    "results.json": FileKind("a study's results", rb'\{\s*"format_version"'),
    "results.csv": _TABLE,
    "summary.csv": _TABLE,
    "visits.csv": _TABLE,
    "report.html": PAGE,
    **dict.fromkeys(
        ("paper-table.md", "paper-table.tex"), FileKind("a study's table", rb"\W+Written by myoedge")
    ),
}


def check_folder(folder: Path, inputs: Sequence[object]) -> None:
    """Refuse, before the first build, a folder in which `write_outputs` would replace something else."""
    for name, kind in _KINDS.items():
        check_output(folder / name, kind, inputs)


def write_outputs(results: Figures, folder: Path) -> None:
    with replacing(folder / "results.json") as file:
        file.write(json.dumps(results, indent=1, allow_nan=False).encode())
    runs, summaries, visits = [], [], []
    for row in results["rows"]:
        head, last = {key: row[key] for key in _ROW}, {"deployable": row["deployable"]}
        runs += [head | run | last for run in row["runs"]]
        runs += [head | {"person": each["person"], "missing": each["reason"]} for each in row["missing"]]
        visits += [head | visit for visit in row["visits"]]
        summaries.append(
            {
                **head,
                "n": row["summary"]["accuracy"]["n"],
                "failed_gate": "; ".join(row["failed_gate"]),
                "missing": "; ".join(each["person"] for each in row["missing"]),
                **{f"{key}_{part}": row["summary"][key][part] for key in MEASURES for part in _STATISTICS},
                **last,
            }
        )
    _write_csv(folder / "results.csv", [*_ROW, *_RUN, "missing", "deployable"], runs)
    _write_csv(folder / "summary.csv", list(summaries[0]), summaries)
    if visits or (folder / "visits.csv").exists():
        _write_csv(folder / "visits.csv", [*_ROW, "person", "visit", *OF_A_VISIT, "refused"], visits)
    for name, text in (
        ("paper-table.md", paper.markdown(results)),
        ("paper-table.tex", paper.latex(results)),
    ):
        with replacing(folder / name) as file:
            file.write(text.encode())
    write_study_page(results, folder / "report.html")


def _write_csv(path: Path, columns: list[str], rows: list[Figures]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([columns, *([_cell(row.get(column)) for column in columns] for row in rows)])
    with replacing(path) as file:
        file.write(text.getvalue().encode(errors="replace"))


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # A spreadsheet would run it as a formula.
    return round(value, 4) if isinstance(value, float) else value
