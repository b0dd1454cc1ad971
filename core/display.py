"""How a recording, a bundle and a result show themselves: a line at a prompt, and a table in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import Any

Rows = Iterable[tuple[str, object]]
_MOST_ITEMS, _MOST_ROWS, _LONGEST_CELL, _LONGEST_LINE = 16, 40, 400, 400
_FIRST = ("verdict", "passed", "model", "int8", "float", "drop_points")
# Notebooks bring their own colours, light or dark, so only borders have any.
_CELL = "text-align:left;vertical-align:top;padding:.2em 1em .2em .5em;overflow-wrap:anywhere"
_NOTE = "border-left:4px solid #c98300;padding:.1em .6em;margin:.4em 0;overflow-wrap:anywhere"


class Result(dict[str, Any]):
    """A dict that shows only its main values at a prompt. `print(result)` shows them all."""

    def __str__(self) -> str:
        return super().__repr__()

    def __repr__(self) -> str:
        names = [name for name in _FIRST if name in self] if "verdict" in self else list(self)
        shown = (f"{name}={brief(self[name], 2)}" for name in names)
        return f"<Result of {len(self)} keys: {cut(', '.join(shown), _LONGEST_LINE)}>"

    def _repr_html_(self) -> str:
        names = dict.fromkeys([*(name for name in _FIRST if name in self), *self])
        rows = [(name, self[name]) for name in names if name not in ("reasons", "warnings")]
        return table("Result", rows, [*self.get("reasons", ()), *self.get("warnings", ())])


def cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def brief(value: object, most: int = _MOST_ITEMS, depth: int = 2) -> str:
    """A value in a few words: `most` items of each container, and only the size of one below `depth`."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    if not isinstance(value, Mapping | list | tuple):
        return cut(str(value), _LONGEST_CELL)
    first = list(islice(value.values() if isinstance(value, Mapping) else value, most))
    if not depth or (isinstance(value, Sequence) and any(isinstance(each, list | dict) for each in first)):
        return f"[{len(value)} items]"
    items = [brief(each, most, depth - 1) for each in first]
    more = ["..."] * (len(value) > most)
    if isinstance(value, Mapping):
        return (
            "{"
            + ", ".join([*(f"{key}: {item}" for key, item in zip(value, items, strict=False)), *more])
            + "}"
        )
    return f"[{', '.join(items + more)}]"


def listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - _MOST_ITEMS} more" if len(items) > _MOST_ITEMS else ""
    return ", ".join(cut(str(item), 60) for item in items[:_MOST_ITEMS]) + more


def table(title: str, rows: Rows, notes: Sequence[str] = ()) -> str:
    """HTML in which all text is escaped. Empty rows are left out."""
    kept = [
        (name, value) for name, value in rows if value is not None and brief(value) not in ("", "[]", "{}")
    ]
    if len(kept) > _MOST_ROWS:
        kept[_MOST_ROWS:] = [("and", listed([name for name, _ in kept[_MOST_ROWS:]]))]
    cells = "".join(
        f'<tr><th style="{_CELL};white-space:nowrap">{escape(str(name))}</th>'
        f'<td style="{_CELL}">{escape(cut(_bare(value), _LONGEST_CELL))}</td></tr>'
        for name, value in kept
    )
    said = [*notes[:_MOST_ITEMS], *[f"and {len(notes) - _MOST_ITEMS} more"] * (len(notes) > _MOST_ITEMS)]
    return (
        # The classes keep MathJax from reading a name with dollar signs as a formula.
        f'<div class="tex2jax_ignore mathjax_ignore" style="max-width:60em"><b>{escape(title)}</b>'
        f'<table style="table-layout:auto;margin:.3em 0">{cells}</table>'
        + "".join(f'<p style="{_NOTE}">{escape(cut(note, _LONGEST_CELL))}</p>' for note in said)
        + "</div>"
    )


def _bare(value: object) -> str:
    return brief(value)[1:-1] if isinstance(value, Mapping | list | tuple) else brief(value)
