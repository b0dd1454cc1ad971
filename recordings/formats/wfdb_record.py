"""PhysioNet's WFDB records: a header, `.hea`, that names the files of samples beside it."""

from __future__ import annotations

from pathlib import Path
from warnings import catch_warnings

from ...core.errors import InputError
from ..options import ReadOptions
from ..part import Part, check_size
from .arrays.variables import damage_named
from .signals import Signal, library, read_signals


def read_wfdb(path: Path, options: ReadOptions) -> Part:
    """`path` is the header, or the `.dat` of the same name."""
    wfdb = library("wfdb", "wfdb", path)
    name = str(path.absolute().with_suffix(""))
    # The library warns of its own use of pandas.
    with damage_named(path), catch_warnings(action="ignore"):
        header = wfdb.rdheader(name)
        if isinstance(header, wfdb.MultiRecord):
            raise InputError(f"{path.name} only lists the segments of a record; give their own .hea files")
        files = [path.with_name(file) for file in header.file_name or ()]
        if not files:
            raise InputError(f"{path.name} holds no sampled signals")
        if absent := [file.name for file in files if not file.is_file()]:
            raise InputError(f"{path.name} keeps its samples in {absent[0]}; put that file beside it")
        largest = max(files, key=lambda file: file.stat().st_size)
        check_size(largest, (header.sig_len or 1) * sum(each or 1 for each in header.samps_per_frame))
    with damage_named(largest), catch_warnings(action="ignore"):
        record = wfdb.rdrecord(name, smooth_frames=False, return_res=32)
        described = zip(record.sig_name, record.units, record.samps_per_frame, record.e_p_signal, strict=True)
        signals = [
            Signal(n or "", unit or "", record.fs * each, values) for n, unit, each, values in described
        ]
    return read_signals(largest, "WFDB", signals, options, [])
