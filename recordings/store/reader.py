"""Reads myoedge's own recordings. What was set aside is cut out, and no window spans a cut or a pause."""

from __future__ import annotations

import sqlite3
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.recording import Recording
from ..labels.repetitions import run_edges, spread_to_rest
from ..options import ReadOptions, parse_channels
from ..part import Part, as_samples, choose_rate
from .tables import Contents, Header, opened, read_contents


def read_store(path: Path, options: ReadOptions) -> Part:
    with opened(path) as database:
        found = read_contents(database)
        if not found.samples:
            raise InputError(f"{path.name} holds no samples; record it again")
        size = path.stat().st_size
        emg, acc = _samples(database, "samples", found.samples, found.header, size)
        activity = None
        if found.everyday_samples:
            activity = _samples(database, "everyday", found.everyday_samples, found.header, size)
        gaps = [(int(at), lost) for at, lost in database.execute("SELECT sample, lost FROM gaps")]
        lost = sum(int(count or 0) for _, count in gaps)
    header, warnings = found.header, []
    picked = (
        slice(None)
        if options.channels is None
        else parse_channels(options.channels, header.channels, path.name)
    )
    emg = emg[:, picked]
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
    labels, repetitions, kept, places = _cued(found)
    if not kept.any():
        raise InputError(
            f"every repetition of {path.name} is set aside; bring one back, or leave the file out"
        )
    stretch[run_edges(kept)[:-1]] = 1
    stretch[run_edges(places)[:-1]] = 1
    rows = slice(None) if kept.all() else kept
    starts = np.flatnonzero(stretch[rows])
    positions = _positions(found) or [header.position]
    recording = Recording(
        as_samples(emg[rows], path.name),
        choose_rate(path, header.rate_hz, options, warnings),
        labels=None if labels is None else labels[rows],
        repetitions=None if repetitions is None else repetitions[rows],
        acc=None if acc is None else as_samples(acc[rows], path.name),
        kind=header.kind,
        starts=tuple(starts.tolist()),
        positions=tuple(positions[place] for place in places[rows][starts]),
        names=found.names if labels is not None else {},
        unit=header.unit,
        device=header.device,
        format="myoedge recording",
        warnings=tuple(warnings),
        person=header.person,
    )
    if activity:
        emg, acc = activity
        everyday = replace(
            recording, emg=as_samples(emg[:, picked], path.name), labels=None, repetitions=None, starts=(0,),
            acc=None if acc is None else as_samples(acc, path.name), names={}, positions=(), warnings=(),
        )  # fmt: skip
        recording = replace(recording, everyday=everyday)
    visit = header.visit or path.stem
    return Part(
        path, recording, header.person, visit, repetitions_restart=True, cued=True, rising=header.rising,
        moving_cues=header.moving, details=_details(found),
    )  # fmt: skip


def _samples(
    database: sqlite3.Connection, table: str, samples: int, header: Header, size: int
) -> tuple[np.ndarray, np.ndarray | None]:
    at = 0
    if not 0 < samples * (header.channels + 4 * header.acc_channels) <= size + (1 << 20):
        raise ValueError("it claims more samples than it can hold")
    emg = np.empty((samples, header.channels), np.float32)
    acc = np.empty((samples, header.acc_channels), np.float32) if header.acc_channels else None
    rows = database.execute(f"SELECT first, count, type, emg, acc FROM {table} ORDER BY first")
    for first, count, type_name, content, motion in rows:
        values = header.decode(type_name, content)
        if (first, count) != (at, len(values)):
            raise ValueError(f"samples are missing after sample {at}")
        emg[at : at + count] = values
        if acc is not None:
            acc[at : at + count] = np.frombuffer(motion, "<f4").reshape(count, -1)
        at += count
    return emg, acc


def _cued(found: Contents) -> tuple[np.ndarray | None, np.ndarray | None, np.ndarray, np.ndarray]:
    """Labels, repetitions, which samples to keep, and their places in `_positions`.

    A cue owns the nearer half of the rest on each side.
    """
    cues = [cue for cue in found.cues if cue.start < found.samples]
    labels, owners = np.zeros((2, found.samples), np.int32)
    for index, cue in enumerate(cues):
        following = cues[index + 1].start if index + 1 < len(cues) else found.samples
        held = slice(cue.start, following if cue.stop is None else min(max(cue.stop, 0), following))
        labels[held], owners[held] = cue.label, index
    if not labels.any():
        return None, None, np.ones(found.samples, bool), labels
    owners = spread_to_rest(owners, labels != 0)
    repetitions = np.array([cue.repetition for cue in cues], np.int32)[owners]
    numbers = {name: number for number, name in enumerate(_positions(found))}
    places = np.array([numbers.get(cue.position, 0) for cue in cues], np.int32)[owners]
    return labels, repetitions, np.array([not cue.set_aside for cue in cues])[owners], places


def _positions(found: Contents) -> list[str]:
    return list(dict.fromkeys(cue.position for cue in found.cues if cue.position))


def _details(found: Contents) -> dict[str, str]:
    latest = {cue.asked: cue for cue in found.cues}.values()
    details = {name: getattr(found.header, name) for name in ("date", "arm", "position", "notes")}
    details["positions"] = ", ".join(_positions(found))
    details["effort"] = "a moving cue" if found.header.moving else "rising" * found.header.rising
    if found.everyday_samples and found.header.rate_hz > 0:
        details["everyday activity"] = f"{found.everyday_samples / found.header.rate_hz:.0f} s"
    details["set aside"] = ", ".join(found.describe(cue) for cue in latest if cue.set_aside)
    return {name: text for name, text in details.items() if text}
