"""The named arrays of a MATLAB, HDF5 or .npz file, with a clear error for whatever is not as expected.

Arrays are read piece by piece into their final type, so a file of doubles is never in memory as doubles.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....core.errors import InputError
from ....core.limits import MAX_CHANNELS
from ...part import check_size

PIECE_VALUES = 1 << 18
MAX_TEXT_BYTES = 4 << 20
MAX_VARIABLES = 10_000
OTHER = "a group, a struct or the like"


@dataclass(frozen=True)
class Table:
    """Real numbers in two dimensions, still in their file."""

    shape: tuple[int, int]
    fill: Callable[[np.ndarray], None]
    """Reads them into an array of that shape."""


@dataclass(frozen=True)
class Text:
    read: Callable[[], str]


EMPTY = Table((0, 0), lambda out: None)
Variable = Table | Text | None
"""None is anything else, such as a struct."""
Lister = Callable[[Path], Mapping[str, Variable]]


def table_shape(shape: tuple[int, ...]) -> tuple[int, int] | None:
    """A number or a vector is one column."""
    return (shape[0] if shape else 1, math.prod(shape[1:])) if len(shape) <= 2 else None


def pour(read: Callable[[int], bytes], dtype: np.dtype, out: np.ndarray) -> None:
    """Fill `out`, row after row, from a stream of `dtype`."""
    rows, width = out.shape
    height = max(1, PIECE_VALUES // width)
    for top in range(0, rows, height):
        for left in range(0, width, PIECE_VALUES):
            piece = out[top : top + height, left : left + PIECE_VALUES]
            piece[:] = np.frombuffer(read(piece.size * dtype.itemsize), dtype).reshape(piece.shape)


@contextmanager
def damage_named(path: Path) -> Iterator[None]:
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            yield
    except (MemoryError, InputError, PermissionError):
        raise
    except Exception as error:  # zlib, zipfile and h5py raise nearly every built-in error between them.
        raise InputError(f"{path.name} is damaged ({error!s:.120}); copy or download it again") from None


class Variables:
    """Names are given in lower case, and found in any."""

    def __init__(self, path: Path, lister: Lister) -> None:
        self.path = path
        with damage_named(path):
            found = lister(path)
        listed = (repr(name) + f" [{OTHER}]" * (found[name] is None) for name in list(found)[:8])
        self.contents = ", ".join(listed) or "nothing"
        self._variables = {name.casefold(): found[name] for name in sorted(found)}

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def first(self, *names: str) -> str:
        """The first of these that is there and not empty; or ""."""
        for name in names:
            found = self._variables.get(name, EMPTY)
            if not (isinstance(found, Table) and 0 in found.shape):
                return name
        return ""

    def matrix(self, name: str) -> np.ndarray:
        """float32 (samples, channels), whichever way round it was saved."""
        rows, columns = self._table(name).shape
        turned = columns > MAX_CHANNELS >= rows
        values = np.empty((columns, rows) if turned else (rows, columns), np.float32)
        self._fill(name, values.T if turned else values)
        return values

    def vector(self, name: str) -> np.ndarray:
        shape = self._table(name).shape
        if min(shape) != 1:
            raise InputError(f"'{name}' in {self.path.name} must be one column, not {shape}")
        values = np.empty(shape)
        self._fill(name, values)
        return values.ravel()

    def number(self, name: str) -> float | None:
        """The variable, if it is one finite number."""
        found = self._variables.get(name)
        value = (
            float(self.vector(name)[0]) if isinstance(found, Table) and found.shape == (1, 1) else math.nan
        )
        return value if math.isfinite(value) else None

    def text(self, name: str) -> str:
        found = self._variables.get(name)
        with damage_named(self.path):
            return found.read() if isinstance(found, Text) else ""

    def _fill(self, name: str, values: np.ndarray) -> None:
        with damage_named(self.path):
            self._table(name).fill(values)

    def _table(self, name: str) -> Table:
        found = self._variables[name]
        if not isinstance(found, Table):
            raise InputError(
                f"'{name}' in {self.path.name} must be a table of real numbers, a row a sample; "
                f"it is {OTHER if found is None else 'text'}"
            )
        if 0 in found.shape:
            raise InputError(f"'{name}' in {self.path.name} is empty")
        check_size(self.path, math.prod(found.shape))
        return found
