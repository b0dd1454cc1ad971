"""Self-contained HTML pages. Every string is escaped unless `tag` made it, so a user's text stays text."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from html import escape

from ..core.atomic import replacing
from ..core.version import __version__

_STYLE = """
:root { --ink: #1c2733; --soft: #5a6877; --line: #dbe2e9; --wash: #f4f7fa; }
body { font: 16px/1.5 system-ui, sans-serif; color: var(--ink); background: #fff; margin: 0; }
main { max-width: 60rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; }
h1 { font-size: 1.7rem; margin: 0 0 .25rem; overflow-wrap: anywhere; }
h2 { font-size: 1.2rem; margin: 2.2rem 0 .4rem; padding-top: 1rem; border-top: 1px solid var(--line); }
h3 { font-size: 1rem; margin: 1.2rem 0 .3rem; }
p { margin: .4rem 0; overflow-wrap: anywhere; }
.soft, footer { color: var(--soft); font-size: .9rem; }
footer { margin-top: 2.5rem; }
code { background: var(--wash); padding: .1rem .3rem; border-radius: 4px; }
.scroll { overflow-x: auto; margin: .6rem 0; }
table { border-collapse: collapse; font-size: .95rem; }
th, td { padding: .3rem .8rem; border-bottom: 1px solid var(--line); text-align: left; }
th { color: var(--soft); font-weight: 600; vertical-align: bottom; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.notice { padding: .6rem .9rem; margin: .7rem 0; border-left: 4px solid; border-radius: 4px; }
.verdict b { font-size: 1.15rem; }
.verdict ul { margin: .3rem 0 0; padding-left: 1.2rem; overflow-wrap: anywhere; }
.good { background: #e9f6ee; border-color: #1f8a4c; }
.warning { background: #fff6e3; border-color: #c98300; }
.bad { background: #fdecea; border-color: #c6352b; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(10.5rem, 1fr)); gap: .6rem; }
.card { background: var(--wash); border-radius: 8px; padding: .7rem .9rem; }
.card b { display: block; font-size: 1.6rem; line-height: 1.3; }
svg { display: block; font: 12px system-ui, sans-serif; fill: var(--ink); }
* { print-color-adjust: exact; }
@media print { h2 { break-after: avoid; } .scroll, .cards { break-inside: avoid; } }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Html(str):
    """Markup that is safe as it is."""


Content = str | int | float | None | Iterable["Content"]


def join(*parts: Content) -> Html:
    """Markup is kept, text is escaped, lists are flattened, and None is left out."""
    pieces = []
    for part in parts:
        if isinstance(part, Html):
            pieces.append(str(part))
        elif isinstance(part, str | int | float):
            pieces.append(escape(str(part)))
        elif part is not None:
            pieces.append(join(*part))
    return Html("".join(pieces))


def tag(name: str, /, *children: Content, **attributes: str | float | None) -> Html:
    """An HTML or SVG element. Write `class_` for class, and `text_anchor` for text-anchor."""
    spelt = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(_short(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{spelt}>{join(*children)}</{name}>")


def _short(value: str | float) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def table(header: Sequence[str], rows: Sequence[Sequence[Content]]) -> Html:
    """A column whose cells all start as numbers is set to the right."""
    kinds = [
        "number" if all(str(row[column])[:1] in "0123456789+-−<" for row in rows) else None
        for column in range(len(header))
    ]

    def line(cell: str, cells: Sequence[Content]) -> Html:
        return tag("tr", (tag(cell, text, class_=kind) for text, kind in zip(cells, kinds, strict=True)))

    return tag("div", tag("table", line("th", header), (line("td", row) for row in rows)), class_="scroll")


def notice(kind: str, *text: Content) -> Html:
    """`kind` is good, warning or bad."""
    return tag("p", *text, class_=f"notice {kind}")


def note(*text: Content) -> Html:
    return tag("p", *text, class_="soft")


def cards(items: Iterable[tuple[str, str, str]]) -> Html:
    """Headline figures: each a name, a value and what it means."""
    boxes = (
        tag("div", name, tag("b", value), tag("span", meaning, class_="soft"), class_="card")
        for name, value, meaning in items
    )
    return tag("div", boxes, class_="cards")


def write_page(path: str | os.PathLike[str], title: str, *body: Content) -> None:
    footer = tag("footer", f"Made by myoedge {__version__}, a research kit and not a medical device.")
    text = (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', title)}<style>{_STYLE}</style>{tag('main', tag('h1', title), *body, footer)}</html>\n"
    )
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))
