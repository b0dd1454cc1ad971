"""The sampling rate that a column of times implies."""

from __future__ import annotations

import numpy as np

from ....core.limits import MAX_RATE_HZ, MIN_RATE_HZ
from ..text.headings import SECONDS

MAX_LUMP_ROWS = 512
MAX_LUMP_S = 1.5


def rate_from_times(times: np.ndarray, unit: str, file: str, warnings: list[str]) -> float | None:
    """`unit` is a key of `SECONDS`, or empty for the one that gives a possible rate.

    Stamps may be rounded, jitter, or repeat within a packet. Gaps are reported, and do not lower the rate.
    """
    stamped = np.flatnonzero(np.isfinite(times))
    changes = stamped[1:][np.diff(times[stamped]) != 0]
    if len(changes) == len(stamped) - 1:  # With repeats, the first stamp may have begun before the file.
        changes = stamped
    counts, spans = np.diff(changes), np.diff(times[changes])
    if len(spans) == 0 or np.mean(spans > 0) < 0.9:
        return None
    if (lumps := _lumps(times, changes, unit)) is not None:
        changes, counts, spans = lumps, np.diff(lumps), np.diff(times[lumps])
    steps = spans / counts
    usual = np.median(steps)
    gaps = (steps < 0) | (steps > 1.5 * usual)
    if gaps.sum() > max(2, 0.005 * len(steps)):  # Jitter, then, but for the longest.
        gaps = (spans < 0) | (spans > 10 * np.percentile(spans, 99, method="lower"))
    step = spans[~gaps].sum() / counts[~gaps].sum()
    if unit not in SECONDS:
        unit = _likely_unit(step)
        if not unit:
            return None
        if step == 1:
            warnings.append(
                "the time column steps by 1 and was read as ms; if it counts samples, give --rate"
            )
    if gaps.any():
        warnings.append(
            f"the time in {file} jumps {gaps.sum():,} time(s), first after sample "
            f"{changes[np.argmax(gaps)] + 1:,}; the samples were read as if it did not"
        )
    rate_hz = float(1 / (step * SECONDS[unit]))
    # A whole number is meant if the stamps are too coarse to tell it from this one.
    doubt = rate_hz * (1 + gaps.sum()) * np.abs(spans - counts * step)[~gaps].max() / spans[~gaps].sum()
    return float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) <= 2 * doubt else float(f"{rate_hz:.7g}")


def _likely_unit(step: float) -> str:
    units = (unit for unit in ("s", "ms", "us", "ns") if step > 0)
    return next((u for u in units if MIN_RATE_HZ - 0.5 <= 1 / (step * SECONDS[u]) <= MAX_RATE_HZ + 0.5), "")


def _lumps(times: np.ndarray, changes: np.ndarray, unit: str) -> np.ndarray | None:
    """Where each lump starts, if a program stamped the rows as it took them from a buffer.

    Most of the time then passes between the lumps. Trials with pauses between them are longer.
    """
    spans = np.diff(times[changes])
    waits = spans > 10 * np.median(spans)
    if waits.sum() < 3 or spans[waits].sum() < 0.5 * spans[spans > 0].sum():
        return None
    starts = changes[1:][waits]
    rows, span = np.median(np.diff(starts)), np.median(np.diff(times[starts]))
    unit = unit if unit in SECONDS else _likely_unit(span / rows)
    return starts if unit and rows <= MAX_LUMP_ROWS and 0 < span * SECONDS[unit] <= MAX_LUMP_S else None
