"""Read files or folders of any known format as one `Recording`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from ..core.errors import InputError
from ..core.limits import MAX_CHANNELS, MAX_CLASSES, MAX_RATE_HZ, MIN_RATE_HZ
from ..core.recording import Recording
from .arrays import is_prepared, parts_of, sound
from .checks import counting_channels, dead_channels, doubtful_rest
from .find_files import compile_pattern, fields_of, find_files
from .formats.libemg import Classes
from .formats.registry import read_file
from .formats.table.hidden import uncover
from .join import join
from .labels.gesture_names import number_names
from .labels.onset import follow_muscles
from .labels.repetitions import numbers_in, rest_joined
from .labels.targets import CUE, by_gesture, with_cue_level, with_rest_and_blocks
from .options import ReadOptions
from .part import Part, check_size

__all__ = ["Data", "ReadOptions", "as_recording", "join_parts", "read", "read_parts"]

Data = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
MAX_FILE_BYTES = 8 << 30


def read(paths: Data | Recording, options: ReadOptions | None = None) -> Recording:
    """Read one person's files, or raise `InputError` with the cause. Doubts go into `warnings`.

    A `Recording` that was made from arrays is prepared in the same way.
    """
    options = options or ReadOptions()
    if isinstance(paths, Recording):
        return _prepared(sound(paths), options)
    warnings: list[str] = []
    recording = join_parts(iter(read_parts(paths, options, warnings)), options.mix_people, warnings)
    return by_gesture(recording) if recording.target_source == CUE else recording


def as_recording(data: Data | Recording, options: ReadOptions | None, *, accelerometers: bool) -> Recording:
    """Files are read with or without their accelerometers. A recording keeps any that it has."""
    wanted = accelerometers or isinstance(data, Recording)
    return read(data, replace(options or ReadOptions(), accelerometers=wanted))


def _prepared(recording: Recording, options: ReadOptions) -> Recording:
    if is_prepared(recording):
        return recording
    parts = [_with_fields(part, {}) for part in parts_of(recording, options)]
    if recording.targets is not None and recording.labels is None:
        parts = [replace(part, recording=with_rest_and_blocks(part.recording)) for part in parts]
    # Arrays have no columns to pick targets from.
    cued = recording.targets is None and options.targets_needed and _follows_cue(options)
    options = options if cued else replace(options, targets=None)
    whole = join_parts([_finished(part, options) for part in parts], True, [])
    whole = by_gesture(whole) if cued else whole
    return replace(whole, files=recording.files, warnings=tuple(dict.fromkeys(whole.warnings)))


def read_parts(paths: Data, options: ReadOptions, warnings: list[str]) -> list[Part]:
    """Each file by itself, whoever it is of."""
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if "" in given:
        raise InputError("a recording's name is empty; name a file or a folder")
    pattern = None if options.pattern is None else compile_pattern(options.pattern)
    with _in_memory():
        try:
            files = find_files([Path(path) for path in given], pattern, warnings)
            found = [(fields_of(file, pattern) if pattern else None) or {} for file in files]
            parts, held = [], 0
            for file in files:
                parts.append(_read_part(file, options))
                held += sum(
                    a.size for a in (parts[-1].recording.emg, parts[-1].recording.acc) if a is not None
                )
                check_size(file, held, in_all=True)
            parts, classes = uncover(parts, options, warnings), Classes()
            for index, fields in enumerate(found):
                parts[index] = _finished(_with_fields(*classes.describe(parts[index], fields)), options)
        except OSError as error:
            raise InputError(f"cannot read {error.filename or given[0]}: {error.strerror or error}") from None
    folders = [Path(f.get("folder") or file.parent).resolve() for file, f in zip(files, found, strict=True)]
    # Not commonpath, which refuses folders on two Windows drives.
    levels = zip(*(folder.parent.parts for folder in folders), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return [
        replace(part, visit=part.visit or "/".join(folder.parts[shared:]))
        for part, folder in zip(parts, folders, strict=True)
    ]


def join_parts(parts: Iterable[Part], mix_people: bool, warnings: list[str]) -> Recording:
    """Give an iterator, and keep no other hold on the parts, so that no sample is in memory twice."""
    with _in_memory():
        recording = join(parts, mix_people)
    found = (*dead_channels(recording.emg), *counting_channels(recording.emg), *doubtful_rest(recording))
    return replace(recording, warnings=(*warnings, *recording.warnings, *found))


@contextmanager
def _in_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError("the recording does not fit in memory; give fewer or shorter files") from None


def _read_part(path: Path, options: ReadOptions) -> Part:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path.name} is over {MAX_FILE_BYTES >> 30} GB; cut it into shorter files")
    return read_file(path, replace(options, targets=None) if _follows_cue(options) else options)


def _follows_cue(options: ReadOptions) -> bool:
    return (options.targets or "").strip().casefold() == CUE


def _finished(part: Part, options: ReadOptions) -> Part:
    """Check a file against the limits, and apply the options that hold for every format."""
    path, recording, cued = part.path, part.recording, _follows_cue(options)
    if recording.channels > MAX_CHANNELS:
        raise InputError(
            f"{path.name} has {recording.channels} channels, and the limit is {MAX_CHANNELS}; "
            "a row must be a sample, and --channels picks some"
        )
    if not MIN_RATE_HZ <= recording.rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{path.name} gives a rate of {recording.rate_hz:g} Hz, outside {MIN_RATE_HZ} to {MAX_RATE_HZ}; "
            "give the right one with --rate HZ"
        )
    if recording.labels is not None and (classes := len(numbers_in(recording.labels))) > MAX_CLASSES:
        raise InputError(
            f"{path.name} has {classes} different labels, and the limit is {MAX_CLASSES}; "
            "check --label-column"
        )
    if options.targets is not None and options.targets_needed:
        recording = with_cue_level(recording, part.moving_cues) if cued else recording
        if recording.targets is None:
            raise InputError(
                f"{path.name} is of a format with no targets; give a table, or a MATLAB or HDF5 file"
            )
        recording = with_rest_and_blocks(recording) if recording.labels is None else recording
        recording = replace(recording, target_source=CUE if cued else options.targets)
    repetitions = None if recording.labels is None else recording.repetitions
    acc = recording.acc if options.accelerometers else None
    recording = replace(recording, repetitions=repetitions, acc=acc, kind=options.kind or recording.kind)
    if not cued and (options.labels == "onset" or (options.labels is None and part.cued)):
        recording = follow_muscles(recording, rising=part.rising)
    return replace(part, recording=recording)


def _with_fields(part: Part, fields: dict[str, str]) -> Part:
    """Take from a file's name what its contents do not say."""
    recording = part.recording
    if "label" in fields and recording.labels is None:
        text = fields["label"]
        if re.fullmatch(r"-?[0-9]{1,7}", text):
            label = int(text)
        else:
            label = number_names([text], recording.rest_label)[text]
            part, recording = replace(part, named_labels=True), replace(recording, names={label: text})
        recording = replace(recording, labels=np.full(recording.samples, label, np.int32))
    recording = rest_joined(recording)
    if "repetition" in fields and recording.repetitions is None:
        number = int(fields["repetition"])
        recording = replace(recording, repetitions=np.full(recording.samples, number, np.int32))
        part = replace(part, repetitions_restart=True)
    person, visit = fields.get("person", part.person), fields.get("visit", part.visit)
    return replace(part, recording=recording, person=person, visit=visit)
