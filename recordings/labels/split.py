"""Split a recording by repetition, never by window."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.recording import Recording
from ..options import spell_numbers
from .repetitions import numbers_in, run_edges


def choose_test_repetitions(recording: Recording, requested: Sequence[int] | None) -> tuple[int, ...]:
    """The repetitions to hold out. None asks for the custom, and an empty sequence for none."""
    if requested is not None and len(requested) == 0:
        return ()
    repetitions = _repetitions(recording)
    present = sorted(numbers_in(repetitions))
    if requested is None:
        custom = recording.test_repetitions
        if custom is not None and set(custom) < set(present):
            return custom
        return _usual(present)
    chosen = sorted({int(number) for number in requested})
    if absent := [number for number in chosen if number not in present]:
        raise InputError(
            f"there is no repetition {spell_numbers(absent)} to test on; "
            f"the recording has repetitions {spell_numbers(present)}"
        )
    if len(chosen) == len(present):
        raise InputError(
            f"testing on repetitions {spell_numbers(chosen)} leaves none to train on; "
            "name fewer with --test-reps, or give --test-reps none"
        )
    return tuple(chosen)


def stretches(recording: Recording, repetitions: Collection[int]) -> list[slice]:
    """The longest runs of samples in those repetitions, in order. None spans two files."""
    wanted = np.isin(_repetitions(recording), list(repetitions))
    found = []
    for part in recording.parts:
        edges = (run_edges(wanted[part]) + part.start).tolist()
        first = 0 if wanted[part.start] else 1
        found += [slice(a, b) for a, b in zip(edges[first::2], edges[first + 1 :: 2], strict=False)]
    return found


def _usual(present: list[int]) -> tuple[int, ...]:
    """Every third repetition from the second, which is Ninapro's custom for six; it has its own for ten."""
    if len(present) == 10:
        return present[1], present[4], present[6]
    # Two of five would leave too little to train on.
    return (present[1],) if len(present) == 5 else tuple(present[1::3])


def _repetitions(recording: Recording) -> np.ndarray:
    if recording.repetitions is None:
        name = recording.files[0] if recording.files else "the recording"
        raise InputError(
            f"{name} has no labels, so it can only be replayed; "
            "for text files, say where they are with --label-column or --pattern"
        )
    return recording.repetitions
