"""The record of what a model has learned from, over all the builds and calibrations behind it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.bundle import Split
from ..core.errors import InputError
from ..core.recording import Recording
from ..recordings.options import spell_numbers


def split_of(recording: Recording, train: Sequence[int], test: Sequence[int], earlier: Split | None) -> Split:
    """The record of the split. It keeps the `earlier` files, so that `verify` still recognises them."""
    assert recording.repetitions is not None
    old = zip(earlier.hashes, earlier.files, earlier.learned, strict=False) if earlier else ()
    files = {digest: (name, learned) for digest, name, learned in old}
    for index, (digest, part) in enumerate(zip(recording.hashes(), recording.parts, strict=True)):
        name = recording.files[index] if index < len(recording.files) else ""
        learned = np.flatnonzero(np.isin(np.unique(recording.repetitions[part]), train)).tolist()
        files[digest] = name, tuple(sorted({*learned, *files.get(digest, ("", ()))[1]}))
    names, learned_of_each = zip(*files.values(), strict=True)
    person = recording.person or (earlier.person if earlier else "")
    return Split(tuple(train), tuple(test), names, tuple(files), learned_of_each, person)


def check_earlier(earlier: Split, recording: Recording, test: Sequence[int]) -> list[str]:
    """Refuse to test on what the bundle of --from has learned, and warn of validating on it."""
    assert recording.repetitions is not None
    learned = np.unique(recording.repetitions[earlier.trained(recording)]).tolist()
    if leaked := [number for number in learned if number in test]:
        raise InputError(
            f"the bundle of --from has learned repetitions {spell_numbers(leaked)} of this recording, "
            "so they cannot test it; give other --test-reps, or none"
        )
    doubt = (
        "the bundle of --from has learned this recording, so validation scores are too high and may mislead"
    )
    return [doubt] if learned else []
