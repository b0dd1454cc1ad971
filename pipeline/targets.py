"""What `build --targets` asks of the other options and of the recording."""

from __future__ import annotations

from dataclasses import replace

from ..core.bundle import Bundle
from ..core.errors import InputError
from ..core.recording import Recording
from ..recordings.labels.targets import CUE, by_gesture, with_cue_level, with_rest_and_blocks
from ..train.options import BuildOptions


def check_task(model: str, options: BuildOptions, start: Bundle | None) -> None:
    """Refuse a model or an option that is for the other task."""
    if model == "direct":
        raise InputError(
            "direct control learns no network, so it has no windows, study or fine-tuning; build it alone"
        )
    if options.targets is None and model == "ridge":
        raise InputError(
            "ridge is a regression; say what it should follow with --targets, or use --model lda"
        )
    if options.targets is not None:
        options.refuse(("classes", "everyday", "gate"), "to a regression")
        if model == "lda":
            raise InputError("lda is a classifier; with --targets, use --model ridge")
    if start and (start.decision.TAG == "regress") != (options.targets is not None):
        raise InputError("--from needs a regression's bundle with --targets, and a classifier's without")


def checked_targets(recording: Recording, spec: str) -> Recording:
    """Check the targets of a recording that was made in Python, as reading a file would have."""
    if recording.targets is None and spec.strip().casefold() == CUE:
        recording = by_gesture(with_cue_level(recording, False))
    if recording.targets is None:
        raise InputError(f"the recording has no targets; read it with ReadOptions(targets={spec!r:.60})")
    recording = replace(recording, target_source=recording.target_source or spec)
    return with_rest_and_blocks(recording) if recording.labels is None else recording
