"""Constants as C source that is also C++, which has no designated initialisers."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_WIDTH = 112


def value(item: Any) -> str:
    """An integer, a C expression, or nested sequences of them."""
    if isinstance(item, str):
        return item
    if isinstance(item, Mapping):
        item = item.values()
    if isinstance(item, Iterable):
        return "{" + ", ".join(map(value, item)) + "}"
    return "INT32_MIN" if item == -(1 << 31) else str(int(item))


def array(c_type: str, name: str, items: Any, attribute: str = "") -> str:
    """Numbers fill their lines, and each structure has a line of its own."""
    if isinstance(items, np.ndarray) and items.ndim == 1:
        numbers = list(map(str, items.tolist()))
        across = (_WIDTH - 4) // (max(map(len, numbers)) + 2)
        lines = [", ".join(numbers[start : start + across]) for start in range(0, len(numbers), across)]
    else:
        lines = list(map(value, items))
    body = "".join(f"    {line},\n" for line in lines)
    return f"static const {c_type} {name}[{len(items)}]{attribute and ' '}{attribute} = {{\n{body}}};\n"


def structure(c_type: str, name: str, fields: Mapping[str, Any]) -> str:
    """`fields` are in the order of the C type, and their names become comments."""
    return f"static const {c_type} {name} = {_fields(fields)};\n"


def _fields(fields: Mapping[str, Any]) -> str:
    lines = [
        f"/* {name} */ {_fields(item) if isinstance(item, Mapping) else value(item)},"
        for name, item in fields.items()
    ]
    if not any("\n" in line for line in lines):
        # Wraps between fields only.
        joined = textwrap.fill(" ".join(line.replace(" ", "\0") for line in lines), _WIDTH - 8)
        lines = [joined.replace("\0", " ")]
    return "{\n" + textwrap.indent("\n".join(lines), "    ") + "\n}"


def string(text: str) -> str:
    """A literal of `text` in UTF-8. Whatever could end it, or make a trigraph, is escaped."""
    plain = re.compile(r"[A-Za-z0-9 _.,:;()+=<>%-]")
    return '"' + "".join(chr(b) if plain.match(chr(b)) else f"\\{b:03o}" for b in text.encode()) + '"'


def comment(text: str) -> str:
    """`text` with nothing that could end a comment or a line."""
    return re.sub(r"[^A-Za-z0-9 _.,:;()+=<>%-]", "_", text)
