"""Warnings about electrodes and labels. Each names what is wrong and what to do."""

from __future__ import annotations

import numpy as np

from ..core.recording import Kind, Recording
from .labels.repetitions import run_edges
from .mains import mains_share
from .options import spell_numbers

CLIPPED_SHARE = 0.01
MAINS_SHARE = 0.3
STUCK_S = 2.0
FAINT_SHARE = 0.02  # Of the middle channel's amplitude.
SHORTEST_CLASS_S = 0.2
QUIET_SHARE = 0.6  # Of the swing of what is taken for rest.
FLAT = "flat: check the electrode, or pick the others with --channels"


def dead_channels(emg: np.ndarray) -> list[str]:
    """Cheap enough for every read, so that `build` warns too."""
    quiet = np.flatnonzero((emg[:: max(1, len(emg) // 1000)] == emg[0]).all(axis=0)).tolist()
    dead = [channel for channel in quiet if (emg[:, channel] == emg[0, channel]).all()]
    return _about(dead, FLAT)


def counting_channels(emg: np.ndarray) -> list[str]:
    """A clock or a counter that a heading, or a file with no headings, passed off as EMG."""
    steps = np.diff(emg[:2000].astype(np.float64), axis=0)
    rises, falls = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    counting = (rises >= 50) & ((falls == 0) | ((steps == 1).sum(axis=0) > 0.85 * len(steps)))
    return _about(np.flatnonzero(counting).tolist(), "counting up like a clock: pick the EMG with --channels")


def doubtful_rest(recording: Recording) -> list[str]:
    """Where labels are bare numbers, 0 may be a gesture or may mean unmarked. Rest is the quietest class."""
    rest = recording.rest_label
    if recording.labels is None or rest in recording.names:
        return []
    step = max(1, recording.samples // 2000)
    emg, labels = recording.emg[::step].astype(np.float64), recording.labels[::step]
    numbers, counts = np.unique(labels, return_counts=True)
    classes = {int(label): emg[labels == label] for label in numbers[counts >= 30]}
    if rest not in classes:
        return []
    levels = {label: np.median(some, axis=0) for label, some in classes.items()}
    swings = {label: np.median(np.abs(some - levels[label]).sum(axis=1)) for label, some in classes.items()}
    # The envelope of a steady gesture swings little too, but about a higher level.
    loudness = {
        label: max(swing, (levels[label] - levels[rest]).sum())
        for label, swing in swings.items()
        if label != rest
    }
    quietest = min(loudness, key=loudness.__getitem__, default=rest)
    if loudness and loudness[quietest] < QUIET_SHARE * swings[rest]:
        return [
            f"label {rest} is taken for rest, but label {quietest} is far quieter; if that is rest, give "
            f"--rest-label {quietest}, and if {rest} means unmarked, remove its rows"
        ]
    # Noise with any labels is as strong too, but has no muscle that works harder at rest.
    works = any((2 * some.std(axis=0) < classes[rest].std(axis=0)).any() for some in classes.values())
    if works and max(loudness.values()) < 1.2 * swings[rest]:
        return [f"label {rest} is taken for rest, but is as strong as the gestures; check --rest-label"]
    return []


def channel_faults(recording: Recording, kind: Kind, hum_hz: int | None) -> dict[str, list[int]]:
    """Each fault, with its way out after a colon, and the channels from 0 that have it."""
    emg = recording.emg
    dead, clipped, stuck, spreads = [], [], [], np.zeros(recording.channels)
    for channel in range(recording.channels):
        signal = np.ascontiguousarray(emg[:, channel])
        if signal.min() == signal.max():
            dead.append(channel)
            continue
        spreads[channel] = signal.std(dtype=np.float64)
        if _is_clipped(signal, kind):
            clipped.append(channel)
        # An envelope rightly sits on its floor during rest.
        if kind == "raw" and np.diff(run_edges(signal)).max() >= STUCK_S * recording.rate_hz:
            stuck.append(channel)
    faint = np.flatnonzero((spreads > 0) & (spreads < FAINT_SHARE * np.median(spreads))).tolist()
    humming: list[int] = (
        np.flatnonzero(mains_share(emg, recording.rate_hz, hum_hz) > MAINS_SHARE).tolist() if hum_hz else []
    )
    return {
        FLAT: dead,
        f"flat for {STUCK_S:g} s or more at a time: check the lead": stuck,
        "nearly flat beside the others: check the electrode": faint if kind == "raw" else [],
        f"clipped in over {CLIPPED_SHARE:.0%} of the samples: lower the gain": clipped,
        f"full of {hum_hz} Hz mains hum: check the contact and the reference electrode": humming,
    }


def channel_warnings(faults: dict[str, list[int]], given: tuple[str, ...]) -> list[str]:
    """Those that were not `given` already."""
    return [
        text for fault, channels in faults.items() for text in _about(channels, fault) if text not in given
    ]


def label_warnings(
    recording: Recording, samples: dict[int, int], repetitions: dict[int, set[int]]
) -> list[str]:
    """`samples` and `repetitions` are by label."""
    if not samples:
        return []
    warnings = []
    every = set().union(*repetitions.values())
    if len(samples) == 1:
        warnings.append(f"all samples have label {next(iter(samples))}; a model needs two classes or more")
    elif recording.rest_label not in samples:
        warnings.append(
            f"there is no rest (label {recording.rest_label}); if it has another, give --rest-label"
        )
    if len(every) == 1 and len(samples) > 1:
        warnings.append("there is only one repetition, so none can be held out for testing")
    lacking: dict[str, list[int]] = {}
    for label, numbers in repetitions.items():
        if numbers != every:
            lacking.setdefault(spell_numbers(sorted(every - numbers)), []).append(label)
    for absent, labels in lacking.items():
        who = f"{recording.name(labels[0])} (label {labels[0]}) is"
        who = who if len(labels) == 1 else f"labels {spell_numbers(labels)} are"
        warnings.append(f"{who} missing from repetition {absent}")
    warnings += [
        f"{recording.name(label)} (label {label}) has only {count} sample(s), too few to learn"
        for label, count in samples.items()
        if count < SHORTEST_CLASS_S * recording.rate_hz
    ]
    return warnings


def _is_clipped(signal: np.ndarray, kind: Kind) -> bool:
    """Samples pile up on a rail, where a free signal's thin out."""
    low, high = float(signal.min()), float(signal.max())
    near = 0.02 * (high - low)
    piled = 0
    for rail in (high,) if kind == "envelope" else (low, high):
        on_rail = int(np.count_nonzero(signal == rail))
        beside = int(np.count_nonzero(np.abs(signal - rail) <= near)) - on_rail
        piled += on_rail if on_rail > max(4, beside) else 0
    return piled > CLIPPED_SHARE * len(signal)


def _about(channels: list[int], what: str) -> list[str]:
    if not channels:
        return []
    numbers = spell_numbers(int(channel) + 1 for channel in channels)
    return [f"channel {numbers} is {what}" if len(channels) == 1 else f"channels {numbers} are {what}"]
