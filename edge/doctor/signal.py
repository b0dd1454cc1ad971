"""Listen to a source for a few seconds, and judge its rate and each of its channels."""

from __future__ import annotations

import time
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...core._native import MYO_STALL_MS
from ...core.errors import DeviceError
from ...core.progress import Progress
from ...core.recording import guess_kind
from ...firmware_bridge.sources.base import Description, EndOfStream, Source
from ...recordings.mains import FLANK_HZ, mains_share
from ...recordings.options import spell_numbers
from ..runtime.lumps import LumpDetector

_PATIENCE_S = 3.0  # An Uno takes two seconds to start.
_MAX_VALUES = 1 << 24
_QUIET_S = 0.25
_MOST_LOST, _MOST_CLIPPED, _MOST_MAINS = 0.01, 0.01, 0.5
_TOO_BUSY = "close other programs, lower rate=, or allow real-time priority (`ulimit -r` of 40 or more)"
ADVICE = {
    "lead off": "an electrode is off the skin; press it on, or replace it",
    "at a rail": "stuck at the end of the range; check the electrodes, the reference and the sensor's power",
    "flat": "it never changes; check the sensor's power and its wire",
    "clipping": "it reaches the end of the range; turn the sensor's gain down",
    "mains": "mostly mains hum; check the reference electrode, and run on a battery away from cables",
}


def examine(source: Source, seconds: float, progress: Progress) -> tuple[dict[str, Any], list[str]]:
    """The figures, and the problems that they show."""
    lumps = LumpDetector(source.description.rate_hz, MYO_STALL_MS / 1000)
    emg, lead_off = _listen(source, seconds, lumps, progress)
    described, stats = source.description, source.stats()
    described = replace(described, kind=described.kind or guess_kind(emg, described.rate_hz))
    channels, faults = judge(emg, described, lead_off)
    problems = [problem] if (problem := source.wrong_rate) else []
    if stats.lost > _MOST_LOST * (stats.samples + stats.lost):
        # Only a source that this computer must read on time has a jitter.
        way_out = "check the cable or the radio's range" if stats.jitter_us is None else _TOO_BUSY
        problems.append(f"{stats.lost} of {stats.samples + stats.lost} samples were lost; {way_out}")
    mains_hz, shares = _mains(emg, described.rate_hz)
    signal = {
        "source": source.name,
        "device": described.device,
        "kind": described.kind,
        "unit": described.unit,
        "nominal_rate_hz": described.rate_hz,
        **asdict(stats),
        **({} if described.live else {"rate_hz": None}),
        "lump_ms": lumps.period_s and round(1000 * lumps.period_s),
        "mains_hz": mains_hz if any(share and share > 0.1 for share in shares) else None,
        "channels": channels,
    }
    return signal, problems + faults


def judge(emg: np.ndarray, described: Description, lead_off: int) -> tuple[list[dict[str, Any]], list[str]]:
    """Each channel's figures and state, and the problems among them, from one sample or more."""
    emg = np.asarray(emg, np.float64)
    kind = described.kind or guess_kind(emg, described.rate_hz)
    channels = [
        _channel(emg[:, c], described, kind, share, lead_off >> c & 1)
        for c, share in enumerate(_mains(emg, described.rate_hz)[1])
    ]
    problems = []
    for state, advice in ADVICE.items():
        if numbers := [c for c, channel in enumerate(channels, 1) if channel["state"] == state]:
            problems.append(f"channel{'s' * (len(numbers) > 1)} {spell_numbers(numbers)}: {advice}")
    return channels, problems


def _mains(emg: np.ndarray, rate_hz: float) -> tuple[int, list[float | None]]:
    """The likelier mains frequency, and its share of each channel's power.

    It needs a second of signal, sampled at over twice that frequency.
    """
    shares = {hz: mains_share(emg, rate_hz, hz) for hz in (50, 60)}
    hz = max(shares, key=lambda hz: float(shares[hz].sum()))
    return hz, shares[hz].tolist() if len(emg) >= rate_hz > 2 * (hz + FLANK_HZ) else [None] * emg.shape[1]


def _listen(
    source: Source, seconds: float, lumps: LumpDetector, progress: Progress
) -> tuple[np.ndarray, int]:
    described = source.description
    wanted = min(round(seconds * described.rate_hz), _MAX_VALUES // described.channels)
    parts, lead_off = [], 0
    heard = time.monotonic()
    deadline = heard + 2 * seconds + _PATIENCE_S
    most = round(0.02 * described.rate_hz) + 1
    while (source.samples < wanted or lumps.undecided) and (asked_at := time.monotonic()) < deadline:
        try:
            block = source.read(0.1, min(wanted - source.samples, most) if source.samples < wanted else most)
        except EndOfStream:
            break
        if described.live:
            lumps.add(asked_at, time.monotonic(), len(block.emg) + block.lost if block else 0)
        if block is not None:
            parts.append(block.emg)
            lead_off, heard = lead_off | block.lead_off, time.monotonic()
        elif time.monotonic() - heard > _PATIENCE_S:
            break
        progress("listening", min(1, source.samples / wanted))
    if not parts:
        raise DeviceError(f"{source.name} opens but sends no samples; check that it is on, and its options")
    if described.live and block is None and time.monotonic() - heard > _PATIENCE_S:
        raise DeviceError(f"{source.name} fell silent after {source.samples} samples; check its battery")
    return np.concatenate(parts), lead_off


def _channel(
    values: np.ndarray, described: Description, kind: str, mains: float | None, lead_off: int
) -> dict[str, Any]:
    width = min(len(values), round(_QUIET_S * described.rate_hz))
    stretches = values[: len(values) // width * width].reshape(-1, width)
    low, high = described.rails or (-np.inf, np.inf)
    # An envelope rests at its lower rail, and may be flat there: neither is a fault that can be seen.
    raw = kind == "raw"
    clipped = float(np.mean((values >= high) | (raw & (values <= low))))
    states = {
        "lead off": lead_off,
        "at a rail": clipped > 0.9,
        "flat": raw and values.min() == values.max(),
        "clipping": clipped > _MOST_CLIPPED,
        "mains": (mains or 0) > _MOST_MAINS,
        "still": values.min() == values.max(),
        "ok": True,
    }
    return {
        "offset": float(values.mean()),
        "level": float(values.std()),
        "noise": float(stretches.std(axis=1).min()),
        "mains_percent": None if mains is None else 100 * mains,
        "clipped_percent": 100 * clipped,
        "state": next(state for state, holds in states.items() if holds),
    }
