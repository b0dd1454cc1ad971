"""A study's main table, as a paper would print it: in Markdown and in LaTeX. Users' names stay text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from .tables import NOT_DEPLOYABLE, Figures, Table, by_protocol

HEADER = "Written by myoedge study, which replaces this file at each run."
_NONE = "\N{EN DASH}"
_GROUPS = ("Balanced accuracy (%)", "Accuracy (%)")
_SCORES = ("balanced_accuracy", "accuracy")
_LATEX = {
    **{each: f"\\{each}" for each in "&%$#_{}"},
    **{each: f"{{{each}}}" for each in "[]*"},  # At the start of a row, they would be an argument of \\.
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}",
    "±": r"$\pm$", "−": "$-$", _NONE: "--", "†": r"$^\dagger$", "‡": r"$^\ddagger$",
}  # fmt: skip


class _Paper(NamedTuple):
    caption: str
    rows: Table
    """With no header."""


def markdown(results: Figures) -> str:
    scores = [f"{group}, {kind}" for group in _GROUPS for kind in ("float", "int8")]
    head = ["Model", "n", *scores[:2], "Loss to int8 (points)", *scores[2:], "int8 size (kB)"]
    blocks = [f"<!-- {HEADER} -->"]
    for number, table in enumerate(_tables(results), 1):
        rows = [head, [":---", *["---:"] * (len(head) - 1)], *(map(_markdown, row) for row in table.rows)]
        blocks.append(f"**Table {number}.** {_markdown(table.caption)}")
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(blocks) + "\n"


def latex(results: Figures) -> str:
    lines = [f"% {HEADER}", r"% It needs \usepackage{booktabs,graphicx}."]
    groups = [
        rf"\multicolumn{{{span}}}{{c}}{{{_latex(name)}}}" for name, span in zip(_GROUPS, (3, 2), strict=True)
    ]
    for number, table in enumerate(_tables(results), 1):
        lines += [
            r"\begin{table*}",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{_latex(table.caption)}}}\label{{tab:study-{number}}}",
            r"\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",  # Only ever smaller.
            r"\begin{tabular}{lrrrrrrr}",
            r"\toprule",
            rf" & & {' & '.join(groups)} & Size \\",
            r"\cmidrule(lr){3-5}\cmidrule(lr){6-7}",
            r"Model & $n$ & Float & int8 & Loss to int8 & Float & int8 & (kB) \\",
            r"\midrule",
            *(" & ".join(map(_latex, row)) + r" \\" for row in table.rows),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table*}",
        ]
    return "\n".join(lines) + "\n"


def _tables(results: Figures) -> Iterator[_Paper]:
    unit = "people" if results["unit"] == "people" else "folds and seeds of one person"
    for protocol, rows in by_protocol(results).items():
        caption = [
            f"{results['title']}: {protocol}. Mean ± SD over n {unit}.",
            "The loss to int8 is float minus int8, in points of balanced accuracy.",
        ]
        if rows[0]["leaking"]:
            caption.append("Test windows overlap training windows, so these scores are too high.")
        if not all(row["deployable"] for row in rows):
            caption.append(f"†{NOT_DEPLOYABLE.capitalize()}.")
        if any(row["failed_gate"] for row in rows):
            caption.append("‡Includes builds that failed the int8 check.")
        if absent := {each["person"] for row in rows for each in row["missing"]}:
            caption.append(f"People who are missing from one row or more: {len(absent)}.")
        yield _Paper(" ".join(caption), [*_baselines(rows), *map(_model, rows)])


def _model(row: Figures) -> list[str]:
    found, size = row["summary"], row["summary"]["tflite_bytes"]["mean"]
    balanced, plain = (
        [_spread(found[f"float_{key}"]), _spread(found[key]) if row["deployable"] else _NONE]
        for key in _SCORES
    )
    name = row["model"] + "†" * (not row["deployable"]) + "‡" * bool(row["failed_gate"])
    loss, kb = _spread(found["drop_points"], 2), _NONE if size is None else f"{size / 1000:,.1f}"
    return [name, str(found["accuracy"]["n"]), *balanced, loss, *plain, kb]


def _baselines(rows: list[Figures]) -> Table:
    """The baseline learns each model's own windows, so it differs between rows with other steps or people."""
    first_with: dict[tuple[str, ...], str] = {}
    for row in (each for each in rows if each["people"]):
        balanced, plain = (_spread(row["summary"][f"baseline_{key}"]) for key in _SCORES)
        cells = (str(row["summary"]["accuracy"]["n"]), balanced, _NONE, _NONE, plain, _NONE, _NONE)
        first_with.setdefault(cells, row["model"])
    return [
        ["Hudgins with LDA" + f" (windows of {model})" * (len(first_with) > 1), *cells]
        for cells, model in first_with.items()
    ]


def _spread(found: Figures, decimals: int = 1) -> str:
    known = [f"{found[key]:z.{decimals}f}" for key in ("mean", "sd") if found[key] is not None]
    return " ± ".join(known).replace("-", "−") or _NONE


def _one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$^@{}]", r"\\\g<0>", _one_line(text))


def _latex(text: str) -> str:
    unjoined = re.split(r"(?<=-)(?=-)", _one_line(text))  # Two hyphens would print as a dash.
    return "{}".join("".join(_LATEX.get(each, each) for each in part) for part in unjoined)
