"""The table of formats. A new one is a reader in a file of its own, and a line here."""

from __future__ import annotations

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ...core.errors import InputError
from ..options import ReadOptions
from ..part import Part


@dataclass(frozen=True)
class Format:
    name: str
    file_name: str
    """A regular expression for the whole name, in any case."""
    magic: tuple[bytes, ...]
    """How the file starts. This outranks its name."""
    read: str | None
    """As "module:function", from a path and `ReadOptions` to a `Part`. It is imported when it is needed.

    None for a format that is recognised only to be refused by name.
    """
    way_out: str = "save it as CSV"


FORMATS = (
    Format("MATLAB", r".*\.mat", (b"MATLAB 5.0",), "arrays.mat_file:read_mat"),
    Format("MATLAB 7.3", "", (b"MATLAB 7.3",), "arrays.hdf5_file:read_mat_7_3"),
    Format("HDF5", r".*\.(h5|hdf5)", (b"\x89HDF",), "arrays.hdf5_file:read_hdf5"),
    Format("Myo armband", r"classe_[0-9]{1,6}\.dat", (), "armband:read_armband"),
    Format("myoedge recording", r".*\.(db|sqlite3?)", (b"SQLite format 3",), ".store.reader:read_store"),
    Format("EDF or BDF", r".*\.[eb]df", (b"\xffBIOSEMI",), "edf.reader:read_edf"),
    Format("NumPy", r".*\.npy", (b"\x93NUMPY",), "arrays.numpy_file:read_npy"),
    Format("spreadsheet", r".*\.(xlsx?|ods)", (), None),
    Format("myoedge bundle", r".*\.myo", (), None, "give a recording here"),
    Format("compressed", "", (b"PK\x03\x04", b"\x1f\x8b"), None, "unpack it first"),
    Format("NumPy archive", r".*\.npz", (b"PK\x03\x04",), "arrays.numpy_file:read_npz"),
    Format("text", r".*\.(csv|tsv|txt)", (), "text.reader:read_text"),
)


def by_name(path: Path) -> Format | None:
    return next((f for f in FORMATS if re.fullmatch(f.file_name, path.name, re.IGNORECASE)), None)


def read_file(path: Path, options: ReadOptions) -> Part:
    """Read one file. One that no format claims is tried as text, the table's last."""
    with path.open("rb") as file:
        start = file.read(32)
    if not start:
        raise InputError(f"{path.name} is empty")
    named = by_name(path)
    if named and (not named.read or start.startswith(named.magic)):
        found = named
    else:
        found = next((f for f in FORMATS if start.startswith(f.magic)), named or FORMATS[-1])
    if found.read is None:
        raise InputError(f"{path.name}: {found.name} files cannot be read as recordings; {found.way_out}")
    module, _, function = found.read.partition(":")
    return getattr(import_module(f".{module}", __package__), function)(path, options)
