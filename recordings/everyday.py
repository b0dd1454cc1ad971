"""Activity in which no gesture was meant, from any file."""

from __future__ import annotations

from dataclasses import replace

from ..core.errors import InputError
from ..core.recording import Recording
from .join import end_to_end
from .read import Data, ReadOptions, as_recording


def has_no_gesture(recording: Recording) -> bool:
    return recording.labels is None or bool((recording.labels == recording.rest_label).all())


def everyday_of(recording: Recording) -> Recording | None:
    """All of a recording that has no gesture; else the activity that was recorded with its gestures."""
    if has_no_gesture(recording):
        whole = replace(recording, labels=None, repetitions=None, everyday=None)
        return end_to_end([whole, *filter(None, [recording.everyday])])
    return recording.everyday


def read_everyday(data: Data | Recording, options: ReadOptions | None) -> Recording:
    """`options` are those of the gestures' files. What they say of labels does not apply here."""
    options = replace(options or ReadOptions(), pattern=None)
    try:
        recording = as_recording(data, options, accelerometers=True)
    except InputError:
        if options.label_column is None:
            raise
        recording = as_recording(data, replace(options, label_column=None), accelerometers=True)
    if not (found := everyday_of(recording)):
        raise InputError(
            "the everyday activity has labelled gestures, which would be learned as no gesture; "
            "give a recording in which none was meant"
        )
    return found
