"""NumPy files, never unpickled. A .npy is a table, as a CSV is; a .npz has variables, as a .mat has."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ....core.archive import array_header, open_member
from ....core.errors import InputError
from ....core.limits import MAX_CHANNELS
from ...options import ReadOptions
from ...part import Part
from ..table.layout import MAX_COLUMNS, SAMPLE_ROWS, Export, Layout
from ..table.table import read_table
from .ninapro import read_variables
from .variables import (
    EMPTY,
    MAX_TEXT_BYTES,
    PIECE_VALUES,
    Table,
    Text,
    Variable,
    damage_named,
    pour,
    table_shape,
)


def read_npy(path: Path, options: ReadOptions) -> Part:
    with damage_named(path), path.open("rb") as file:
        shape, _, dtype = array_header(file)
    fields = [dtype[name] for name in dtype.names] if dtype.names else [dtype]
    if not 1 <= len(shape) <= (1 if dtype.names else 2) or any(field.kind not in "biuf" for field in fields):
        raise InputError(f"{path.name} must be a table of real numbers, a row a sample, not {dtype} {shape}")
    if 0 in shape:
        raise InputError(f"{path.name} is empty")
    if len(shape) == 2 and (min(shape) > MAX_COLUMNS or shape[1] > MAX_COLUMNS >= shape[0] > MAX_CHANNELS):
        raise InputError(f"{path.name} has the shape {shape}, and the limit is {MAX_CHANNELS} channels")
    rows = [list(map(repr, row)) for row in _rows(path, 0, SAMPLE_ROWS).tolist()]
    blank = [""] * len(rows[0])
    layout = Layout(list(dtype.names or blank), blank, rows, Export("NumPy"))

    def blocks(*_: object) -> Iterator[np.ndarray]:
        at, step = 0, PIECE_VALUES // len(blank)
        while len(block := _rows(path, at, at + step)):
            at += step
            yield block

    return read_table(path, layout, blocks, options, [])


def _rows(path: Path, start: int, stop: int) -> np.ndarray:
    """The file is mapped anew each time, so that its pages do not pile up in memory."""
    with damage_named(path):
        stored = np.load(path, mmap_mode="r")
        if stored.dtype.names:
            return np.column_stack([stored[name][start:stop] for name in stored.dtype.names]).astype(float)
        table = stored.reshape(len(stored), -1)
        return np.array(
            (table.T if table.shape[1] > MAX_CHANNELS >= len(table) else table)[start:stop], float
        )


def read_npz(path: Path, options: ReadOptions) -> Part:
    return read_variables(npz_variables, "NumPy", path, options)


def npz_variables(path: Path) -> dict[str, Variable]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        return {member.filename[:-4]: _variable(path, archive, member) for member in members}


def _variable(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable:
    with open_member(archive, member) as file:
        shape, _, dtype = array_header(file)
    if dtype.kind == "U" and math.prod(shape) == 1 and dtype.itemsize <= MAX_TEXT_BYTES:
        return Text(partial(_text, path, member)) if dtype.itemsize else EMPTY
    table = table_shape(shape)
    if dtype.kind not in "biuf" or table is None:
        return None
    if math.prod(shape) * dtype.itemsize > member.file_size:
        raise ValueError(f"{member.filename} is shorter than its shape")
    return Table(table, partial(_fill, path, member))


def _text(path: Path, member: zipfile.ZipInfo) -> str:
    with zipfile.ZipFile(path) as archive, open_member(archive, member) as file:
        dtype = array_header(file)[2]
        return str(np.frombuffer(file.read(dtype.itemsize), dtype)[0])


def _fill(path: Path, member: zipfile.ZipInfo, out: np.ndarray) -> None:
    with zipfile.ZipFile(path) as archive, open_member(archive, member) as file:
        _, by_column, dtype = array_header(file)
        pour(file.read, dtype, out.T if by_column else out)
