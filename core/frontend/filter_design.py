"""Butterworth and notch filters, designed with SciPy and rounded for the integer biquads of myo_filter.c."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..errors import InputError
from ..recording import Kind

Section = tuple[int, int, int, int, int, int]
"""b0, b1, b2, a1, a2 and the gain at 0 Hz, as in `myo_section`."""

ONE = 1 << 29
MAX_ORDER = 8
NOTCH_QUALITY = 30
_MAX_RESPONSE_ERROR = 0.01


@dataclass(frozen=True)
class Filters:
    """Corner frequencies in Hz; 0 is off. `order` is that of each edge, as in `scipy.signal.butter`."""

    highpass_hz: float = 0.0
    lowpass_hz: float = 0.0
    notch_hz: float = 0.0
    order: int = 2

    def __str__(self) -> str:
        named = (("high-pass", self.highpass_hz), ("low-pass", self.lowpass_hz), ("notch", self.notch_hz))
        text = ", ".join(f"{name} {hz:g} Hz" for name, hz in named if hz) or "no filter"
        return f"{text}, order {self.order}" if self.highpass_hz or self.lowpass_hz else text


def default_filters(kind: Kind, rate_hz: float, mains_hz: float | None = None) -> Filters:
    """An envelope is left alone. Raw EMG keeps 20 to 450 Hz, as far as its rate reaches, less the mains."""
    if kind == "envelope":
        return Filters()
    reach = 0.95 * rate_hz / 2
    return Filters(
        highpass_hz=min(20.0, rate_hz / 10),
        lowpass_hz=450.0 if reach >= 450 else 0.0,
        notch_hz=float(mains_hz) if mains_hz and mains_hz <= reach else 0.0,
    )


def design(filters: Filters, rate_hz: float) -> np.ndarray:
    """The filters in float64, as second-order sections for `scipy.signal.sosfilt`."""
    from scipy import signal

    _check(filters, rate_hz)
    high, low = filters.highpass_hz, filters.lowpass_hz
    parts = [np.empty((0, 6))]
    if high or low:
        band = ([high, low], "bandpass") if high and low else (high, "highpass") if high else (low, "lowpass")
        parts.append(signal.butter(filters.order, *band, fs=rate_hz, output="sos"))
    if filters.notch_hz:
        parts.append(np.concatenate(signal.iirnotch(filters.notch_hz, NOTCH_QUALITY, rate_hz))[None])
    return np.concatenate(parts)


def fixed_point(filters: Filters, rate_hz: float) -> tuple[Section, ...]:
    """The filters as integer sections. A design that rounding would spoil is refused."""
    sos = design(filters, rate_hz)
    if not len(sos):
        return ()
    corners = [hz for hz in (filters.highpass_hz, filters.lowpass_hz, filters.notch_hz) if hz]
    grid = np.r_[0, corners, np.geomspace(min(corners) / 100, rate_hz / 2, 2000)]
    delay = np.exp(-2j * np.pi * grid / rate_hz)[:, None] ** np.arange(3)

    def response(rows: np.ndarray) -> np.ndarray:
        return np.prod((delay @ rows[:, :3].T) / (delay @ rows[:, 3:].T), axis=1)

    # SciPy puts the whole gain in the first section, which would round small signals away. Spread it, so
    # that the signal peaks at its own size after each section.
    with np.errstate(all="ignore"):
        spread = sos.copy()
        for i in range(len(sos) - 1):
            gain = min(1 / np.abs(response(spread[: i + 1])).max(), 2 / np.abs(spread[i, :3]).max())
            spread[i, :3] *= gain
            spread[i + 1, :3] /= gain
        rounded = np.rint(spread * ONE)
        blocks_dc = np.abs(sos[:, :3].sum(axis=1)) < 1e-12 * np.abs(sos[:, 0])
        rounded[blocks_dc, 1] = -rounded[blocks_dc, 0] - rounded[blocks_dc, 2]
        dc_gain = np.rint(ONE * rounded[:, :3].sum(axis=1) / rounded[:, 3:].sum(axis=1))
        sections = np.c_[rounded[:, :3], rounded[:, 4:], dc_gain]
        a1, a2 = rounded[:, 4], rounded[:, 5]
        stable = np.all((a2 < ONE) & (np.abs(a1) < ONE + a2)) and np.all(np.abs(sections) <= 2 * ONE)
        if not (stable and np.abs(response(rounded) - response(sos)).max() <= _MAX_RESPONSE_ERROR):
            raise InputError(
                f"the filter ({filters}) is unstable or inexact in fixed point at {rate_hz:g} Hz; "
                "move its corners further from 0 and from half the rate, or lower --order"
            )
    return tuple(map(tuple, sections.astype(np.int64).tolist()))


def _check(filters: Filters, rate_hz: float) -> None:
    limits.check_range("--order", filters.order, 1, MAX_ORDER)
    corners = {
        "--highpass": filters.highpass_hz,
        "--lowpass": filters.lowpass_hz,
        "--notch": filters.notch_hz,
    }
    for flag, hz in corners.items():
        if not 0 <= hz < rate_hz / 2:
            raise InputError(
                f"{flag} {hz:g} must be below {rate_hz / 2:g} Hz, half the rate of {rate_hz:g} Hz, and not "
                "negative; lower it, or give 0 to turn it off"
            )
    if filters.lowpass_hz and filters.highpass_hz >= filters.lowpass_hz:
        raise InputError(
            f"--highpass {filters.highpass_hz:g} must be below --lowpass {filters.lowpass_hz:g}, "
            "or nothing passes"
        )
