"""Reads myoedge's own recordings. What was set aside is cut out, and no window spans a cut or a pause."""

from __future__ import annotations

import sqlite3
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.recording import Recording
from ..labels.repetitions import run_edges, spread_to_rest
from ..options import ReadOptions, parse_channels
from ..part import Part, as_samples, choose_rate
from .tables import Contents, opened, read_contents


def read_store(path: Path, options: ReadOptions) -> Part:
    with opened(path) as database:
        found = read_contents(database)
        if not found.samples:
            raise InputError(f"{path.name} holds no samples; record it again")
        emg, acc = _samples(database, found, path.stat().st_size)
        gaps = [(int(at), lost) for at, lost in database.execute("SELECT sample, lost FROM gaps")]
        lost = sum(int(count or 0) for _, count in gaps)
    header, warnings = found.header, []
    if options.channels is not None:
        emg = emg[:, parse_channels(options.channels, header.channels, path.name)]
    if lost > 0.01 * found.samples:
        warnings.append(f"{lost:,} samples were lost while {path.name} was recorded")
    flagged = [f"{found.describe(c)} ({c.flag})" for c in found.cues if c.flag and not c.set_aside]
    if flagged:
        warnings.append(
            f"{path.name} has doubtful repetitions: {', '.join(flagged[:4])}{', ...' * (len(flagged) > 4)}; "
            "to leave them out, give `inspect` --set-aside flagged"
        )

    stretch = np.zeros(found.samples, np.int32)
    stretch[[at for at, count in gaps if count is None and 0 < at < found.samples]] = 1
    labels, repetitions, kept = _cued(found)
    if not kept.any():
        raise InputError(
            f"every repetition of {path.name} is set aside; bring one back, or leave the file out"
        )
    stretch[run_edges(kept)[:-1]] = 1
    rows = slice(None) if kept.all() else kept
    recording = Recording(
        as_samples(emg[rows], path.name),
        choose_rate(path, header.rate_hz, options, warnings),
        labels=None if labels is None else labels[rows],
        repetitions=None if repetitions is None else repetitions[rows],
        acc=None if acc is None else as_samples(acc[rows], path.name),
        kind=header.kind,
        starts=tuple(np.flatnonzero(stretch[rows]).tolist()),
        names=found.names if labels is not None else {},
        unit=header.unit,
        device=header.device,
        format="myoedge recording",
        warnings=tuple(warnings),
        person=header.person,
    )
    visit = header.visit or path.stem
    return Part(
        path, recording, header.person, visit, repetitions_restart=True, cued=True, details=_details(found)
    )


def _samples(
    database: sqlite3.Connection, found: Contents, size: int
) -> tuple[np.ndarray, np.ndarray | None]:
    header, at = found.header, 0
    if not 0 < found.samples * (header.channels + 4 * header.acc_channels) <= size + (1 << 20):
        raise ValueError("it claims more samples than it can hold")
    emg = np.empty((found.samples, header.channels), np.float32)
    acc = np.empty((found.samples, header.acc_channels), np.float32) if header.acc_channels else None
    rows = database.execute("SELECT first, count, type, emg, acc FROM samples ORDER BY first")
    for first, count, type_name, content, motion in rows:
        values = header.decode(type_name, content)
        if (first, count) != (at, len(values)):
            raise ValueError(f"samples are missing after sample {at}")
        emg[at : at + count] = values
        if acc is not None:
            acc[at : at + count] = np.frombuffer(motion, "<f4").reshape(count, -1)
        at += count
    return emg, acc


def _cued(found: Contents) -> tuple[np.ndarray | None, np.ndarray | None, np.ndarray]:
    """Labels, repetitions, and which samples to keep. A cue owns the nearer half of the rest on each side."""
    cues = [cue for cue in found.cues if cue.start < found.samples]
    labels, owners = np.zeros((2, found.samples), np.int32)
    for index, cue in enumerate(cues):
        following = cues[index + 1].start if index + 1 < len(cues) else found.samples
        held = slice(cue.start, following if cue.stop is None else min(max(cue.stop, 0), following))
        labels[held], owners[held] = cue.label, index
    if not labels.any():
        return None, None, np.ones(found.samples, bool)
    owners = spread_to_rest(owners, labels != 0)
    repetitions = np.array([cue.repetition for cue in cues], np.int32)[owners]
    return labels, repetitions, np.array([not cue.set_aside for cue in cues])[owners]


def _details(found: Contents) -> dict[str, str]:
    latest = {(cue.label, cue.repetition): cue for cue in found.cues}.values()
    details = {name: getattr(found.header, name) for name in ("date", "arm", "position", "notes")}
    details["set aside"] = ", ".join(found.describe(cue) for cue in latest if cue.set_aside)
    return {name: text for name, text in details.items() if text}
