"""Which samples `verify` sends to a device: the scored ones, and enough before them to fill the history."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...core.bundle import Bundle
from ...core.recording import Recording

_SETTLE_MS = 500


def scored_stretches(bundle: Bundle, recording: Recording, ends: np.ndarray) -> Iterator[slice]:
    """Each starts where its decisions fall on the same samples as those of its whole file."""
    front_end, step = bundle.front_end, bundle.front_end.layout.step
    lead = front_end.window + -(-(front_end.context + bundle.signal.to_samples(_SETTLE_MS)) // step) * step
    for part in recording.parts:
        own = ends[(ends > part.start) & (ends <= part.stop)]
        for run in np.split(own, np.flatnonzero(np.diff(own) > lead) + 1) if len(own) else ():
            yield slice(max(part.start, int(run[0]) - lead), int(run[-1]))
