"""Self-contained HTML pages, from `templates/`. Every value is escaped, so a user's text stays text."""

from __future__ import annotations

import os
from collections.abc import Sequence

from ..core.atomic import replacing
from ..core.version import __version__
from ..recordings.options import spell_numbers


def write_page(path: str | os.PathLike[str], template: str, title: str, **values: object) -> None:
    text = render_page(template, title, **values)
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def render_page(template: str, title: str, **values: object) -> str:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined,
        trim_blocks=True, lstrip_blocks=True, extensions=["jinja2.ext.do"],
    )  # fmt: skip
    pages.filters |= {"show": _show, "day": _day, "numeric_columns": _numeric_columns, "spelt": spell_numbers}
    return pages.get_template(template).render(values, title=title, version=__version__)


def _day(date: str) -> str:
    return date[:10] or "no date"


def _show(value: float | None, spec: str, unit: str = "") -> str:
    return "none" if value is None else f"{value:{spec}}{unit}"


def _numeric_columns(rows: Sequence[Sequence[object]]) -> set[int]:
    """Those whose cells all start as numbers. They are set to the right."""
    columns = enumerate(zip(*rows, strict=True))
    return {index for index, cells in columns if all(str(cell)[:1] in "0123456789+-−<" for cell in cells)}
