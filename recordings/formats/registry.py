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


TEXT = Format("text", r".*\.(csv|tsv|txt)", (), "text.reader:read_text")
WFDB = Format("WFDB", r".*\.hea", (), "wfdb_record:read_wfdb")
_JSON_STARTS = (b'{"', b"{\n", b"{\r", b"{ ", b"[[", b"[{", b"[\n", b"[\r")
# A folder gives its files of the first format here that it has.
FORMATS = (
    Format("MATLAB", r".*\.mat", (b"MATLAB 5.0",), "arrays.mat_file:read_mat"),
    Format("MATLAB 7.3", "", (b"MATLAB 7.3",), "arrays.hdf5_file:read_mat_7_3"),
    Format("HDF5", r".*\.(h5|hdf5)", (b"\x89HDF",), "arrays.hdf5_file:read_hdf5"),
    Format("Myo armband", r"classe_[0-9]{1,6}\.dat", (), "armband:read_armband"),
    Format("myoedge recording", r".*\.(db|sqlite3?)", (b"SQLite format 3",), ".store.reader:read_store"),
    Format("EDF or BDF", r".*\.[eb]df", (b"\xffBIOSEMI",), "edf.reader:read_edf"),
    Format("NumPy", r".*\.npy", (b"\x93NUMPY",), "arrays.numpy_file:read_npy"),
    Format("spreadsheet", r".*\.(xls|xlsb|ods|numbers)", (), None),
    Format("myoedge bundle", r".*\.myo", (), None, "give a recording here"),
    Format("compressed", "", (b"PK\x03\x04", b"\x1f\x8b"), None, "unpack it first"),
    Format("NumPy archive", r".*\.npz", (b"PK\x03\x04",), "arrays.numpy_file:read_npz"),
    TEXT,
    WFDB,
    Format("C3D", r".*\.c3d", (), "c3d_file:read_c3d"),
    Format("XDF", r".*\.xdf", (b"XDF:",), "xdf_file:read_xdf"),
    Format("Excel", r"(?!~\$).*\.xls[xm]", (b"PK\x03\x04",), "workbook:read_workbook"),
    Format("serial log", r".*\.log", (), "text.reader:read_text"),
    Format("JSON", r".*\.(jsonl?|ndjson)", _JSON_STARTS, None, "save the samples as CSV, a row a sample"),
    Format("Biopac", r".*\.acq", (), None, "save it from AcqKnowledge as text"),
    Format("LabChart", r".*\.adi(cht|dat)", (), None, "export it from LabChart as text"),
    Format("Delsys", r".*\.(hpf|shpf|delsys)", (), None, "export it as CSV with Delsys File Utility"),
    Format("OT Bioelettronica", r".*\.otb[+4]?", (), None, "export it from OTBioLab as CSV"),
    Format("TMSi", r".*\.poly5", (b"POLY SAMPLE FILE",), None, "convert it to EDF"),
    Format("Spike2", r".*\.smrx?", (), None, "export it from Spike2 as text"),
    Format("BrainVision", r".*\.(vhdr|vmrk)", (b"Brain Vision", b"BrainVision"), None, "convert it to EDF"),
    Format("GDF, FIF or EEGLAB", r".*\.(gdf|fif|fdt)", (b"GDF ",), None, "convert it to EDF"),
    Format("LabVIEW TDMS", r".*\.tdms", (b"TDSm",), None),
    Format("Parquet or Feather", r".*\.(parquet|feather)", (b"PAR1", b"ARROW1"), None),
    Format("pickle", r".*\.(pkl|pickle)", (), None, "save the samples with numpy.save"),
    Format("sound", r".*\.(wav|mp3|flac)", (b"RIFF",), None),
    Format("XML or HTML", r".*\.(xml|html?)", (b"<?xml", b"<!DOCTYPE", b"<!doctype", b"<html"), None),
    Format(
        "picture or PDF", "", (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff"), None, "give the samples themselves"
    ),
    Format("Git LFS pointer", "", (b"version https://git-lfs",), None, "fetch the file with git lfs pull"),
)


def by_name(path: Path) -> Format | None:
    return next((f for f in FORMATS if re.fullmatch(f.file_name, path.name, re.IGNORECASE)), None)


def read_file(path: Path, options: ReadOptions) -> Part:
    """Read one file. One that no format claims is tried as text."""
    with path.open("rb") as file:
        start = file.read(32).removeprefix(b"\xef\xbb\xbf")
    if not start:
        raise InputError(f"{path.name} is empty")
    named = by_name(path)
    if named is None and path.suffix == ".dat" and path.with_suffix(".hea").is_file():
        named = WFDB
    # Bare samples may start with any bytes.
    if named and (not named.read or start.startswith(named.magic) or path.suffix == ".dat"):
        found = named
    else:
        found = next((f for f in FORMATS if start.startswith(f.magic)), named or TEXT)
    if found.read is None:
        raise InputError(f"{path.name}: {found.name} files cannot be read as recordings; {found.way_out}")
    module, _, function = found.read.partition(":")
    return getattr(import_module(f".{module}", __package__), function)(path, options)
