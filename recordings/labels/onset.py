"""Moves labels that follow a cue to when the muscles began and ended, since people react late.

Each edge becomes the step that best explains the channels' amplitudes near it. Only a movement and the nearer
half of the rest on each side are looked at, so that one repetition never shapes another's labels.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.recording import Kind, Recording, guess_kind
from .repetitions import run_edges

EARLIEST_S, LATEST_S = 0.5, 1.5
"""How long before and after its cue an edge may be."""
_FRAME_S = 0.02
_LEAST_FRAMES = 5
_LEAST_RISE = 1.3
"""A gesture that lifts no channel this far above rest has no edge to find, and keeps its cue."""


def follow_muscles(recording: Recording, *, rising: bool = False) -> Recording:
    """If the effort was `rising`, a gesture begins at a quarter of its level, not at half."""
    if recording.labels is None:
        return recording
    kind = recording.kind or guess_kind(recording.emg, recording.rate_hz)
    labels, rest = recording.labels.copy(), recording.rest_label
    for part in recording.parts:
        edges = (run_edges(recording.labels[part]) + part.start).tolist()
        runs = recording.labels[edges[:-1]].tolist()
        last = len(runs) - 1
        for i, label in enumerate(runs):
            if label == rest:
                continue
            start, stop = edges[i], edges[i + 1]
            first, end = start, stop
            if i > 0 and runs[i - 1] == rest:
                first = edges[0] if i == 1 else (edges[i - 1] + start + 1) // 2
            if i < last and runs[i + 1] == rest:
                end = edges[-1] if i == last - 1 else (stop + edges[i + 2] + 1) // 2
            emg = recording.emg[first:end]
            begun, ended = find_movement(
                emg, start - first, stop - first, recording.rate_hz, kind, 0.25 if rising else 0.5
            )
            labels[first:end] = rest
            labels[first + begun : first + ended] = label
    return replace(recording, labels=labels)


def amplitudes(emg: np.ndarray, frame: int, kind: Kind) -> np.ndarray:
    """The mean amplitude of each whole frame, as (frames, channels), with an amplifier's offset left out."""
    level = emg if kind == "envelope" else np.abs(np.diff(emg, axis=0, prepend=emg[:1]))
    frames = len(emg) // frame
    return level[: frames * frame].reshape(frames, frame, emg.shape[1]).mean(axis=1, dtype=np.float64)


def find_movement(
    emg: np.ndarray, start: int, stop: int, rate_hz: float, kind: Kind, level: float = 0.5
) -> tuple[int, int]:
    """When the muscles began and ended, for a cue from `start` to `stop` with rest around it."""
    frame = max(1, round(_FRAME_S * rate_hz))
    levels = amplitudes(emg, frame, kind)
    on, off = start // frame, min(stop // frame, len(levels))
    resting = np.r_[levels[:on], levels[off:]]
    if min(off - on, len(resting)) < _LEAST_FRAMES or np.ptp(levels) == 0:
        return start, stop
    levels = np.log(np.maximum(levels, 0) + 0.05 * np.abs(levels).mean())
    quiet = np.median(np.r_[levels[:on], levels[off:]], axis=0)
    rise = np.maximum(np.median(levels[on:off], axis=0) - quiet, 0)
    if rise.max() < np.log(_LEAST_RISE):
        return start, stop
    # From 0 at rest to 1 in the gesture. The sum of its distance from `level` turns at each edge.
    activity = np.clip((levels - quiet) @ rise / (rise @ rise), 0, 1)
    sums = np.r_[0, np.cumsum(activity - level)]
    early, late = (round(seconds * rate_hz / frame) for seconds in (EARLIEST_S, LATEST_S))
    if on >= _LEAST_FRAMES:
        low, high = max(1, on - early), min(on + late, (on + off) // 2)
        start = frame * (low + int(np.argmin(sums[low : high + 1])))
    if len(levels) - off >= _LEAST_FRAMES:
        low, high = max(off - early, (on + off) // 2 + 1), min(off + late, len(levels) - 1)
        stop = frame * (low + int(np.argmax(sums[low : high + 1])))
    return start, stop
