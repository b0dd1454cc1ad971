"""The structures of the C in c/, filled in by name. Their layouts are read from its headers.

The binding takes `Struct.pack()`, and the C export prints the same `Struct`. To add a setting, declare it in
the header and name it where the `Struct` is made.
"""

from __future__ import annotations

import ctypes
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

SOURCES = Path(__file__).with_name("c")
_INTEGERS = {f"{name}_t": getattr(ctypes, f"c_{name}") for name in ("int8", "int16", "uint16", "int32")}


class Field(NamedTuple):
    name: str
    c_type: str
    is_table: bool
    """A pointer to any number of `c_type`."""
    length: int
    """Of an array within the structure; else 0."""


class Struct:
    """Each field is an integer, a `Struct`, or a sequence for an array or a table."""

    def __init__(self, c_type: str, /, **values: Any) -> None:
        if odd := values.keys() ^ {field.name for field in fields(c_type)}:
            raise TypeError(f"{c_type} and its values differ in {', '.join(sorted(odd))}")
        self.c_type, self.values = c_type, values

    def pack(self) -> ctypes.Structure:
        """The structure in memory. It keeps its tables alive."""
        packed = layout(self.c_type)()
        for name, c_type, is_table, length in fields(self.c_type):
            value = self.values[name]
            if is_table or length:
                rows = table(c_type, value)
                value = (layout(c_type) * (length or len(rows))).from_buffer_copy(rows) if len(rows) else None
            elif isinstance(value, Struct):
                value = value.pack()
            elif layout(c_type)(value).value != value:
                raise ValueError(f"{name} is {value}, which is out of range")
            setattr(packed, name, value)
        return packed


def blank(c_type: str) -> Struct:
    """All zeros, as a stage that a bundle lacks has it."""
    zeros = {
        name: () if is_table else (0,) * length if length else 0
        for name, _, is_table, length in fields(c_type)
    }
    return Struct(c_type, **zeros)


def table(c_type: str, items: Any) -> np.ndarray:
    """`items` as integers of `c_type`, or as a row for each structure of int32."""
    if c_type in _INTEGERS:
        return np.array(items, _INTEGERS[c_type]).ravel()
    return np.array(items, np.int32).reshape(len(items), ctypes.sizeof(layout(c_type)) // 4)


@cache
def layout(c_type: str) -> Any:
    """The ctypes class of an integer type or a structure."""
    if c_type in _INTEGERS:
        return _INTEGERS[c_type]
    members = [
        (name, ctypes.POINTER(item) if is_table else item * length if length else item)
        for name, item_type, is_table, length in fields(c_type)
        for item in [layout(item_type)]
    ]
    return type(c_type, (ctypes.Structure,), {"_fields_": members})


@cache
def fields(c_type: str) -> tuple[Field, ...]:
    """Of `typedef struct {...} c_type;`, in order. An array's length is a number, or a macro for one."""
    headers = _headers()
    body = headers[: headers.index(f"}} {c_type};")].rpartition("typedef struct {")[2]
    return tuple(
        Field(name, item_type, bool(star), _number(length or "0"))
        for item_type, names in re.findall(r"(?:const )?(\w+) ([^;]+);", body)
        for star, name, length in re.findall(r"(\*?)(\w+)(?:\[(\w+)\])?", names)
    )


def _number(text: str) -> int:
    return int(text if text.isdigit() else _headers().partition(f"#define {text} ")[2].split()[0])


@cache
def _headers() -> str:
    text = "".join(path.read_text("utf-8") for path in SOURCES.glob("*.h"))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
