"""The variables of a MATLAB file of version 5 to 7.

`scipy.io.loadmat` would hold doubles whole beside their float32 copy, pass over a cut-off variable in
silence, and bring SciPy into a replay's start-up. A damaged struct also crashes it.
"""

from __future__ import annotations

import io
import math
import struct
import zlib
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ....core.errors import InputError
from ...options import ReadOptions
from ...part import Part, check_size
from . import biopatrec
from .ninapro import read_variables
from .variables import EMPTY, MAX_TEXT_BYTES, MAX_VARIABLES, Table, Text, Variable, damage_named, pour

HEADER_BYTES = 128
MAX_FIELD_BYTES = 4096
MATRIX, COMPRESSED = 14, 15
CELL_CLASS, STRUCT_CLASS = 1, 2
CHAR_CLASS, NUMBER_CLASSES, OPAQUE_CLASS, COMPLEX_FLAG = 4, range(6, 16), 17, 0x800
DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
ENCODINGS = {4: "utf-16", 17: "utf-16", 18: "utf-32"}


def read_mat(path: Path, options: ReadOptions) -> Part:
    with damage_named(path):
        variables = mat_variables(path)
    if biopatrec.VARIABLE in variables and "emg" not in variables:
        with damage_named(path):
            fields = _fields(path, biopatrec.VARIABLE, biopatrec.FIELDS)
        return biopatrec.read_biopatrec(path, fields, options)
    return read_variables(lambda _: variables, "MATLAB", path, options)


def _places(path: Path) -> tuple[list[int], str]:
    """Where each variable starts, and the byte order."""
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
        if header[126:] not in (b"IM", b"MI") and not header.startswith(b"MATLAB"):
            raise InputError(f"{path.name} is not a MATLAB file of version 5 or later; save it with save -v7")
        order = ">" if header[126:] == b"MI" else "<"
        starts = [HEADER_BYTES]
        while starts[-1] < size:
            file.seek(starts[-1] + 4)
            length = struct.unpack(f"{order}I", file.read(4).ljust(4, b"\0"))[0]
            if length == 0 and starts[-1] + 8 <= size:
                raise ValueError("a variable has no length")
            if len(starts) > MAX_VARIABLES:
                raise InputError(
                    f"{path.name} has over {MAX_VARIABLES:,} variables; save only the recording's"
                )
            starts.append(starts[-1] + 8 + length)
        if starts[-1] > size:
            raise InputError(
                f"{path.name} is truncated: it has {size:,} bytes of at least {starts[-1]:,}; "
                "copy or download it again"
            )
    return starts[:-1], order


def mat_variables(path: Path) -> dict[str, Variable]:
    starts, order = _places(path)
    variables: dict[str, Variable] = {}
    with path.open("rb") as file:
        for start in starts:
            element = _Element(file, start, order)
            if element.name:
                variables[element.name] = element.variable(
                    partial(_fill, path, start, order), partial(_text, path, start, order)
                )
    return variables


def _fields(path: Path, name: str, wanted: Collection[str]) -> dict[str, Any]:
    """Some fields of the struct `name`."""
    starts, order = _places(path)
    with path.open("rb") as file:
        element = next(e for start in starts if (e := _Element(file, start, order)).name == name)
        check_size(path, element.size // 8)
        return element.fields(wanted)


def _fill(path: Path, start: int, order: str, out: np.ndarray) -> None:
    with path.open("rb") as file:
        _Element(file, start, order).fill(out)


def _text(path: Path, start: int, order: str) -> str:
    with path.open("rb") as file:
        return _Element(file, start, order).text()


class _Element:
    """One variable, read up to its values."""

    def __init__(self, file: BinaryIO, start: int, order: str) -> None:
        self._file, self._order, self._held = file, order, b""
        file.seek(start)
        kind, self._left = struct.unpack(f"{order}II", file.read(8))
        self._inflater = zlib.decompressobj() if kind == COMPRESSED else None
        self.size: int
        kind, self.size = self._tag() if self._inflater else (kind, self._left)
        if kind != MATRIX:
            raise ValueError("a variable is of no known type")
        flags = struct.unpack_from(f"{order}I", self._field())[0]
        self._class, self._complex = flags & 0xFF, flags & COMPLEX_FLAG
        dimensions = b"" if self._class == OPAQUE_CLASS else self._field()
        self._shape = np.frombuffer(dimensions, f"{order}u4").tolist()
        self.name = self._field().decode("latin-1")

    def variable(self, fill: partial[None], text: partial[str]) -> Variable:
        if self._class == CHAR_CLASS:
            length = self._tag()[1]
            return None if length > MAX_TEXT_BYTES else Text(text) if length else EMPTY
        if self._class not in NUMBER_CLASSES or self._complex or len(self._shape) != 2:
            return None
        self._dtype()  # The shape is checked before anything is allocated on its word.
        return Table((self._shape[0], self._shape[1]), fill)

    def fields(self, wanted: Collection[str]) -> dict[str, Any]:
        if self._class != STRUCT_CLASS:
            return {}
        (width,), packed = struct.unpack(f"{self._order}I", self._field()), self._field()
        names = [packed[at : at + width].partition(b"\0")[0].decode() for at in range(0, len(packed), width)]
        members = ((name, self._member()) for name in names)
        return {name: member.value() for name, member in members if member and name in wanted}

    def value(self) -> str | list[Any] | np.ndarray:
        """Text, a cell array's contents, or numbers in any number of dimensions."""
        if self._class == CHAR_CLASS:
            return self.text()
        if self._class == CELL_CLASS:
            return [member.value() for _ in range(math.prod(self._shape)) if (member := self._member())]
        dtype = self._dtype()
        content = self._read(math.prod(self._shape) * dtype.itemsize)
        return np.frombuffer(content, dtype).reshape(self._shape, order="F")

    def _member(self) -> _Element | None:
        tag = self._read(8)
        length = struct.unpack(f"{self._order}II", tag)[1]
        if length > self.size:
            raise ValueError("a field is longer than its struct")
        return _Element(io.BytesIO(tag + self._read(length)), 0, self._order) if length else None

    def text(self) -> str:
        kind, length = self._tag()
        ending = "-le" if self._order == "<" else "-be"
        return self._read(length).decode(
            ENCODINGS[kind] + ending if kind in ENCODINGS else "utf-8", "replace"
        )

    def fill(self, out: np.ndarray) -> None:
        pour(self._read, self._dtype(), out.T)
        if self._inflater:  # Reading past the padding makes zlib check its checksum.
            self._inflate(8)
            if not self._inflater.eof:
                raise ValueError(f"{self.name!r} does not end where it should")

    def _dtype(self) -> np.dtype:
        """MATLAB stores values in the smallest type that holds them."""
        kind, length = self._tag()
        if kind not in DTYPES or length != math.prod(self._shape) * int(DTYPES[kind][1]):
            raise ValueError(f"the size of {self.name!r} does not fit its shape")
        return np.dtype(self._order + DTYPES[kind])

    def _tag(self) -> tuple[int, int]:
        tag = self._read(8)
        kind, length = struct.unpack(f"{self._order}II", tag)
        if kind >> 16:  # Up to four bytes are kept in the tag itself.
            self._held = tag[4:]
            return kind & 0xFFFF, kind >> 16
        return kind, length

    def _field(self) -> bytes:
        length = self._tag()[1]
        if length > MAX_FIELD_BYTES:
            raise ValueError("a variable's header is too long")
        return self._read(length if self._held else length + -length % 8)[:length]

    def _read(self, count: int) -> bytes:
        if self._held:
            content, self._held = self._held[:count], b""
        else:
            content = self._inflate(count) if self._inflater else self._stored(count)
        if len(content) < count:
            raise ValueError("a variable ends early")
        return content

    def _stored(self, count: int) -> bytes:
        content = self._file.read(min(count, self._left))
        self._left -= len(content)
        return content

    def _inflate(self, count: int) -> bytes:
        assert self._inflater
        pieces = []
        while count and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._stored(1 << 16)
            pieces.append(self._inflater.decompress(packed, count))
            count -= len(pieces[-1])
            if not packed and not pieces[-1]:
                break
        return b"".join(pieces)
