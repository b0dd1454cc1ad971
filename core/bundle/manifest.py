"""A bundle's settings. A new field's default must mean "as before", since older bundles lack it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..control.decision import DecisionSettings
from ..control.direct import DirectSettings
from ..control.guards import Guards
from ..control.regression import RegressionSettings
from ..frontend.front_end import FrontEnd
from ..recording import Recording
from .figures import Figures
from .summary import one_line

Decoder = DecisionSettings | DirectSettings | RegressionSettings
"""The union of all decoders. Each has a `TAG`, `native`, and `outputs`, which is 0 if it needs no network."""


@dataclass(frozen=True)
class Split:
    """What the model was trained on. `hashes` has a digest of the EMG in each of `files`."""

    train_repetitions: tuple[int, ...]
    test_repetitions: tuple[int, ...]
    files: tuple[str, ...]
    hashes: tuple[str, ...]
    learned: tuple[tuple[int, ...], ...] = ()
    """For each file, which of its repetitions were trained on, counted from 0 in rising order."""
    person: str = ""
    """The participant's code, if the recording gave one."""

    def trained(self, recording: Recording) -> np.ndarray:
        """A mask of the samples of a labelled recording that the model has learned from."""
        assert recording.repetitions is not None
        mask, learned = np.zeros(recording.samples, bool), dict(zip(self.hashes, self.learned, strict=False))
        for part, digest in zip(recording.parts, recording.hashes(), strict=True):
            if digest in learned:
                # A file's repetitions may have had other numbers among other files, but not another order.
                order = np.unique(recording.repetitions[part], return_inverse=True)[1]
                mask[part] = np.isin(order, learned[digest])
        return mask


@dataclass(frozen=True)
class Wearer:
    """What belongs to one wearer on one day. None of it is in the network, so it changes with no training."""

    floors: tuple[int, ...]
    offsets: tuple[int, ...]
    gains: tuple[int, ...]
    decision: Decoder
    guards: Guards


@dataclass(frozen=True)
class Manifest:
    model: str
    front_end: FrontEnd
    decision: Decoder
    split: Split
    passed: bool = True
    """False if int8 lost more accuracy than `build` allowed."""
    figures: dict[str, Any] = field(default_factory=dict)
    """What `build` measured: the object that `build --json` prints."""
    guards: Guards = field(default_factory=Guards)

    def __repr__(self) -> str:
        return f"<Manifest: {one_line(self)}>"

    def recorded(self) -> Figures:
        return Figures.of(self.figures)
