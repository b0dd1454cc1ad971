"""The public data sets that `fetch` knows, and where it keeps them."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass
from pathlib import Path

SITE = "https://ninapro.hevs.ch/files/"
_TERMS = (
    "The recordings belong to the people who made them, and myoedge's licence does not cover them. "
    "Their authors ask that you cite the paper. The terms are at https://ninapro.hevs.ch."
)
_ATZORI = "Atzori et al. 2014, Scientific Data 1:140053, doi:10.1038/sdata.2014.53"
_PIZZOLATO = "Pizzolato et al. 2017, PLoS ONE 12(10):e0186132, doi:10.1371/journal.pone.0186132"
_PALERMO = "Palermo et al. 2017, IEEE ICORR, doi:10.1109/ICORR.2017.8009405"
_KRASOULIS = (
    "Krasoulis et al. 2017, J. NeuroEngineering and Rehabilitation 14:71, doi:10.1186/s12984-017-0284-4"
)


@dataclass(frozen=True)
class DataSet:
    about: str
    subjects: int
    archives: tuple[str, ...]
    """Under `SITE`, with {n} for the subject's number."""
    citation: str
    terms: str = _TERMS


DATA_SETS = {
    "ninapro-db1": DataSet("10 channels, 100 Hz envelope", 27, ("DB1/Preprocessed/s{n}.zip",), _ATZORI),
    "ninapro-db2": DataSet("12 channels, 2 kHz, accelerometers", 40, ("DB2_Preproc/DB2_s{n}.zip",), _ATZORI),
    "ninapro-db3": DataSet("as DB2, amputees", 11, ("db3_Preproc/s{n}_0.zip",), _ATZORI),
    "ninapro-db4": DataSet("12 channels, 2 kHz", 10, ("DB4_Preproc/s{n}.zip",), _PIZZOLATO),
    "ninapro-db5": DataSet(
        "two Myo armbands, 200 Hz",
        10,
        ("DB5_Preproc/s{n}.zip",),
        _PIZZOLATO,
        f"CC BY-ND: share it with credit, and unchanged. {_TERMS}",
    ),
    "ninapro-db6": DataSet(
        "14 channels, 2 kHz, ten visits",
        10,
        ("DB6_Preproc/DB6_s{n}_a.zip", "DB6_Preproc/DB6_s{n}_b.zip"),
        _PALERMO,
    ),
    "ninapro-db7": DataSet(
        "12 channels, 2 kHz; 21 and 22 are amputees", 22, ("DB7_Preproc/Subject_{n}.zip",), _KRASOULIS
    ),
}


def cache_folder() -> Path:
    """MYOEDGE_CACHE, or the system's place for a user's caches."""
    if own := os.environ.get("MYOEDGE_CACHE"):
        return Path(own)
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual) / "myoedge"
