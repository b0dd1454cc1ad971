"""Which samples of a recording `verify` scores, and what the user should know about that."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.bundle import Split
from ..core.errors import InputError
from ..core.recording import Recording
from ..recordings.labels.split import choose_test_repetitions
from ..recordings.options import spell_numbers


def select(split: Split, recording: Recording, reps: Sequence[int] | None) -> tuple[np.ndarray, list[str]]:
    """A mask of samples: the test repetitions of files that the bundle has seen, and all of any other."""
    choose_test_repetitions(recording, None)  # It refuses a recording with no labels.
    assert recording.repetitions is not None
    numbers, trained, warnings = recording.repetitions, split.trained(recording), []
    if reps is not None:
        present = np.unique(numbers).tolist()
        if absent := sorted(set(reps) - set(present)):
            raise InputError(
                f"there is no repetition {spell_numbers(absent)} to score; "
                f"the recording has repetitions {spell_numbers(present)}"
            )
        scored = np.isin(numbers, list(reps))
    else:
        scored = trained if trained.all() else ~trained
    if flattered := np.unique(numbers[scored & trained]).tolist():
        warnings.append(
            f"the bundle was trained on repetitions {spell_numbers(flattered)} of this recording, "
            "so these scores are too high"
        )
    if reps is None and not set(recording.hashes()) & set(split.hashes):
        warnings.append(
            "this recording is new to the bundle, so all of it is scored; "
            "if it is an edited copy of the training data, name the test repetitions with --reps"
        )
    return scored, warnings
