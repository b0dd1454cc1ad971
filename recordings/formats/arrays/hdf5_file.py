"""The variables of a MATLAB 7.3 file, which is HDF5, or of any HDF5 file."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ....core.errors import InputError
from ...options import ReadOptions
from ...part import Part, check_size
from .ninapro import read_variables
from .variables import EMPTY, MAX_TEXT_BYTES, PIECE_VALUES, Table, Text, Variable, table_shape


def read_mat_7_3(path: Path, options: ReadOptions) -> Part:
    return read_variables(hdf5_variables, "MATLAB 7.3", path, options)


def read_hdf5(path: Path, options: ReadOptions) -> Part:
    return read_variables(hdf5_variables, "HDF5", path, options)


def hdf5_variables(path: Path) -> dict[str, Variable]:
    with _open(path) as file:
        return {name: _variable(path, file, name) for name in file if not name.startswith("#")}


def _open(path: Path) -> Any:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path.name} is MATLAB 7.3 or HDF5; run `pip install h5py`, or save it with save -v7"
        ) from None
    return h5py.File(path, "r", locking=False)


def _variable(path: Path, file: Any, name: str) -> Variable:
    import h5py

    # Links and outside storage would read other files than the one that was named.
    stored = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
    if not isinstance(stored, h5py.Dataset) or stored.external or stored.is_virtual or stored.shape is None:
        return None
    matlab_class, shape = stored.attrs.get("MATLAB_class"), table_shape(stored.shape)
    if stored.attrs.get("MATLAB_empty"):
        return EMPTY
    if matlab_class in (b"char", "char"):
        return Text(partial(_text, path, name)) if stored.nbytes <= MAX_TEXT_BYTES else None
    if stored.dtype.kind not in "biuf" or shape is None:
        return None
    turned = matlab_class is not None  # MATLAB stores columns as rows.
    return Table((shape[1], shape[0]) if turned else shape, partial(_fill, path, name, turned))


def _dataset(path: Path, file: Any, name: str) -> Any:
    """A chunk is unpacked whole, and may be far larger than the array."""
    stored = file[name]
    check_size(path, math.prod(stored.chunks or ()))
    return stored


def _text(path: Path, name: str) -> str:
    with _open(path) as file:
        return _dataset(path, file, name)[()].astype("<u2").tobytes().decode("utf-16-le", "replace")


def _fill(path: Path, name: str, turned: bool, out: np.ndarray) -> None:
    out = out.T if turned else out
    with _open(path) as file:
        stored = _dataset(path, file, name)
        if stored.ndim < 2:
            out[:] = np.reshape(stored[()], out.shape)
            return
        axis = int(np.argmax(out.shape))
        chunk = stored.chunks[axis] if stored.chunks else 1
        step = chunk * max(1, PIECE_VALUES // (chunk * min(out.shape)))  # Whole chunks are unpacked once.
        for at in range(0, out.shape[axis], step):
            piece = (slice(None),) * axis + (slice(at, at + step),)
            out[piece] = stored[piece]
