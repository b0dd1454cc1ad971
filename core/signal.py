"""What a controller expects of its signal, and how values in a file's units become counts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from . import limits
from .errors import InputError
from .recording import Kind, Recording, as_numbers

COUNT_MIN, COUNT_MAX = -(1 << 23), (1 << 23) - 1
_HEADROOM = 16
_RATE_TOLERANCE = 0.005
_VOLT_UNITS = ("V", "mV", "uV")
_MOST_COUNTS_PER_MICROVOLT = 32.0
"""An electrode's offset on a DC-coupled amplifier may reach 187 mV on another day, and must still fit."""


@dataclass(frozen=True)
class Signal:
    """The signal that a bundle was built for. A sample is its EMG channels, then its accelerometers."""

    channels: int
    rate_hz: float
    kind: Kind
    counts_per_unit: float
    unit: str = ""
    device: str = ""
    acc_channels: int = 0
    acc_counts_per_unit: float = 1.0

    def __post_init__(self) -> None:
        limits.check_range("the number of channels", self.channels, 1, limits.MAX_CHANNELS)
        limits.check_range("the number of accelerometer channels", self.acc_channels, 0, limits.MAX_CHANNELS)
        limits.check_range("the rate in Hz", self.rate_hz, limits.MIN_RATE_HZ, limits.MAX_RATE_HZ)
        limits.check_range("counts_per_unit", self.counts_per_unit, 1e-30, 1e30)
        limits.check_range("acc_counts_per_unit", self.acc_counts_per_unit, 1e-30, 1e30)

    @property
    def width(self) -> int:
        """The number of values in a sample."""
        return self.channels + self.acc_channels

    def to_samples(self, milliseconds: float) -> int:
        return max(1, round(milliseconds * self.rate_hz / 1000))

    def to_counts(self, emg: np.ndarray, acc: np.ndarray | None = None) -> np.ndarray:
        """Turn values in the signal's units into int32 counts of shape (samples, width)."""
        emg = as_numbers(emg, "the samples")
        if np.ndim(emg) != 2 or np.shape(emg)[1] != self.channels:
            raise InputError(f"the samples must have the shape (n, {self.channels}), not {np.shape(emg)}")
        counts = np.empty((len(emg), self.width), np.int32)
        counts[:, : self.channels] = _counts(emg, self.counts_per_unit)
        if self.acc_channels:
            if acc is None or np.shape(acc) != (len(emg), self.acc_channels):
                raise InputError(f"the bundle needs {self.acc_channels} accelerometer channels too")
            counts[:, self.channels :] = _counts(as_numbers(acc, "acc"), self.acc_counts_per_unit)
        return counts

    def counts(self, recording: Recording, samples: slice) -> np.ndarray:
        """The counts of a stretch of a recording."""
        return self.to_counts(
            recording.emg[samples], None if recording.acc is None else recording.acc[samples]
        )

    def accept(
        self,
        what: str,
        *,
        channels: int,
        acc_channels: int,
        rate_hz: float,
        kind: Kind | None,
        device: str,
        unit: str = "",
    ) -> list[str]:
        """Refuse a signal that the bundle cannot classify, and return warnings about one that it can."""
        if channels != self.channels:
            way_out = "pick them with --channels" if channels > self.channels else "build from this signal"
            raise InputError(
                f"{what} has {channels} EMG channels and the bundle needs {self.channels}; {way_out}"
            )
        if self.acc_channels and acc_channels != self.acc_channels:
            raise InputError(
                f"{what} has {acc_channels} accelerometer channels and the bundle needs {self.acc_channels}; "
                "build from this signal"
            )
        if abs(rate_hz / self.rate_hz - 1) > _RATE_TOLERANCE:
            raise InputError(
                f"{what} has a rate of {rate_hz:g} Hz and the bundle needs {self.rate_hz:g} Hz; "
                "record at that rate, or build from this signal"
            )
        if kind is not None and kind != self.kind:
            raise InputError(
                f"{what} is a signal of the kind '{kind}' and the bundle needs '{self.kind}'; "
                "build from this signal, or correct its kind with --signal"
            )
        if unit != self.unit and unit in _VOLT_UNITS and self.unit in _VOLT_UNITS:
            raise InputError(
                f"{what} is in {unit} and the bundle needs {self.unit}; convert it, or build from this signal"
            )
        if device and self.device and device != self.device:
            return [f"{what} comes from {device}, and the bundle was built on {self.device}"]
        return []


def choose_counts_per_unit(values: np.ndarray, unit: str = "") -> float:
    """A power of two that leaves room for signals 16 times as large, and keeps an ADC's codes whole."""
    peak = max(float(values.max()), -float(values.min()))
    if peak == 0:
        return 1.0
    scale = 2.0 ** math.floor(math.log2((COUNT_MAX + 1) / _HEADROOM / peak))
    if scale < 1 and peak <= COUNT_MAX + 1 and np.array_equal(values, np.rint(values)):
        return 1.0
    return min(scale, _MOST_COUNTS_PER_MICROVOLT) if unit == "uV" else scale


def _counts(values: np.ndarray, per_unit: float) -> np.ndarray:
    with np.errstate(over="ignore"):
        scaled = np.asarray(values, np.float32) * np.float32(per_unit)
    if np.isnan(scaled).any():
        raise InputError("the samples hold NaN")
    return np.rint(scaled.clip(COUNT_MIN, COUNT_MAX, out=scaled), out=scaled)
