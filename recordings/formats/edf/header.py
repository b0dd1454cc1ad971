"""The header of an EDF or BDF file: fields of fixed width, in ASCII."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from ....core.errors import InputError

FILE_MARK = "New file"
END_MARK = "Recording ends"
"""An annotation where the samples end, if that is within a record."""
_FILE_WIDTHS = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)
_SIGNAL_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class EdfSignal:
    label: str
    unit: str
    low: float
    high: float
    digital_low: int
    digital_high: int
    samples: int
    """In a record."""

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")

    @property
    def step(self) -> float:
        return (self.high - self.low) / (self.digital_high - self.digital_low)

    def physical(self, digital: np.ndarray, path: Path) -> np.ndarray:
        if self.digital_high <= self.digital_low or not 0 < abs(self.step) < 1e30:
            raise InputError(f"the range of {self.label!r} in {path.name} is damaged; pick other --channels")
        return (digital - np.float64(self.digital_low)) * self.step + self.low


@dataclass(frozen=True)
class Header:
    sample_bytes: int
    """2 in EDF, and 3 in BDF."""
    records: int
    record_s: float
    signals: list[EdfSignal]

    @property
    def length(self) -> int:
        return 256 * (1 + len(self.signals))

    @cached_property
    def places(self) -> list[slice]:
        """Each signal's bytes in a record."""
        ends = accumulate((signal.samples * self.sample_bytes for signal in self.signals), initial=0)
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @property
    def record_bytes(self) -> int:
        return self.places[-1].stop

    def to_bytes(self) -> bytes:
        """Of an EDF+ or BDF+ file with no name and no date."""
        version, kind = ("0", "EDF+C") if self.sample_bytes == 2 else ("\xffBIOSEMI", "BDF+C")
        fields = (
            version, "X X X X", "Startdate X X X myoedge", "01.01.85", "00.00.00", self.length, kind,
            self.records, f"{self.record_s:.7g}", len(self.signals),
        )  # fmt: skip
        signals = [
            (
                s.label,
                "",
                s.unit,
                f"{s.low:.8g}",
                f"{s.high:.8g}",
                s.digital_low,
                s.digital_high,
                "",
                s.samples,
                "",
            )
            for s in self.signals
        ]
        cells = [*zip(fields, _FILE_WIDTHS, strict=True)]
        cells += [(signal[at], width) for at, width in enumerate(_SIGNAL_WIDTHS) for signal in signals]
        return "".join(f"{value!s:<{width}.{width}}" for value, width in cells).encode("latin-1")


def read_header(path: Path, warnings: list[str]) -> Header:
    """`records` counts the whole ones that the file really has."""
    with path.open("rb") as file:
        try:
            version, *_, claimed, duration, count = (
                column[0] for column in _fields(file.read(256), _FILE_WIDTHS, 1)
            )
            rows = zip(*_fields(file.read(256 * max(0, int(count))), _SIGNAL_WIDTHS, int(count)), strict=True)
            signals = [
                EdfSignal(
                    label, unit, _real(low), _real(high), int(_real(least)), int(_real(most)), int(samples)
                )
                for label, _, unit, low, high, least, most, _, samples, _ in rows
            ]
            header = Header(3 if "BIOSEMI" in version else 2, int(claimed), _real(duration), signals)
            if header.record_s < 1e-6 or min(signal.samples for signal in signals) < 1:
                raise ValueError(duration)
        except ValueError:
            raise InputError(
                f"{path.name} is not an EDF or BDF file with signals, or is damaged; export it again"
            ) from None
    present = (path.stat().st_size - header.length) // header.record_bytes
    records = (
        min(present, header.records) if header.records > 0 else present
    )  # -1 is a recording never closed.
    if records < 1:
        raise InputError(f"{path.name} is truncated: it has a header but no samples; copy or export it again")
    if records < header.records:
        warnings.append(
            f"{path.name} is truncated: only {records:,} of its {header.records:,} records were read"
        )
    return Header(header.sample_bytes, records, header.record_s, signals)


def _fields(content: bytes, widths: tuple[int, ...], count: int) -> list[list[str]]:
    """Each field is given for all `count` signals before the next."""
    if count < 1 or len(content) != count * sum(widths):
        raise ValueError(count)
    text = content.decode("latin-1").replace("Â\xb5", " \xb5")  # A µ in UTF-8.
    starts = accumulate((count * width for width in widths), initial=0)
    return [
        [text[start + i * width : start + (i + 1) * width].strip(" \0") for i in range(count)]
        for start, width in zip(starts, widths, strict=False)
    ]


def _real(text: str) -> float:
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(text)
    return value
