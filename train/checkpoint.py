"""Checkpoints: a training that is started again goes on where it was, and ends with the same weights.

Each training has one file, named by a hash of everything that decides its result. So several trainings or
builds can share a folder, and none can resume from another's weights.
"""

from __future__ import annotations

import hashlib
import json
import os
import time
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..core.atomic import replacing
from ..core.errors import InputError
from ..core.examples import Examples
from .backend import keras
from .plateau import Plateau

FORMAT = 1
INTERVAL_S = 60.0
_MOST_SAVING_SHARE = 0.02
"""Saving may take this share of the time. The largest network's checkpoint is over a gigabyte."""


@dataclass(eq=False)
class TrainingState:
    """All that changes while a model trains."""

    rng: np.random.Generator
    variables: list[Any]
    """The weights, the seeds of dropout, and the optimiser's moments."""
    plateau: Plateau
    losses: list[float] = field(default_factory=list)
    cpu_s: float = 0.0
    scores: list[tuple[int, float, float, float]] = field(default_factory=list)
    best: list[np.ndarray] = field(default_factory=list)
    """With early stopping, `scores` is its curve and these are the weights that scored best."""

    @property
    def done(self) -> int:
        return len(self.losses)


def fingerprint(model: keras.Model, data: list[Examples | None], rates: np.ndarray, settings: object) -> str:
    """Layers' names are left out, since Keras numbers them by what the process has built before."""
    layers = [
        {
            key: value
            for key, value in layer.get_config().items()
            if key != "name" and isinstance(value, str | int | float | tuple)
        }
        for layer in model.layers
    ]
    digest = hashlib.sha256(repr((FORMAT, layers, settings)).encode())
    columns = [column for each in data if each is not None for column in (each.inputs, each.targets)]
    for array in (rates, *columns, *model.get_weights()):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]


class Checkpoint:
    def __init__(self, folder: str | os.PathLike[str], name: str) -> None:
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot keep checkpoints in {folder}: {error.strerror}; name another folder"
            ) from None
        self._path, self._saved_steps, self._due = Path(folder, f"{name}.npz"), 0, 0.0

    def is_due(self) -> bool:
        """True at first, so that a full or read-only disk shows after one step."""
        return time.monotonic() >= self._due

    def save(self, state: TrainingState) -> None:
        if state.done == self._saved_steps:
            return
        began = time.monotonic()
        notes: dict[str, Any] = {"rng": state.rng.bit_generator.state, "plateau": vars(state.plateau)}
        notes |= {"losses": state.losses, "cpu_s": state.cpu_s, "scores": state.scores}
        arrays = [*(variable.numpy() for variable in state.variables), *state.best]
        with replacing(self._path) as file:
            np.savez(file, *arrays, notes=json.dumps(notes))
        now = time.monotonic()
        self._saved_steps, self._due = state.done, now + max(INTERVAL_S, (now - began) / _MOST_SAVING_SHARE)

    def restore(self, state: TrainingState) -> None:
        """Leaves `state` as it is if nothing has been saved."""
        if not self._path.exists():
            return
        try:
            with self._path.open("rb") as file, np.load(file) as saved:
                notes = json.loads(saved["notes"].item())
                for index, variable in enumerate(state.variables):
                    variable.assign(saved[f"arr_{index}"])
                state.best = [saved[f"arr_{index}"] for index in range(len(state.variables), len(saved) - 1)]
            state.rng.bit_generator.state = notes["rng"]
            vars(state.plateau).update(notes["plateau"])
            state.losses, state.cpu_s = notes["losses"], notes["cpu_s"]
            state.scores = [tuple(point) for point in notes["scores"]]
        except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile):
            raise InputError(
                f"the checkpoint {self._path} cannot be read; delete it, and that training starts again"
            ) from None
        self._saved_steps, self._due = state.done, time.monotonic() + INTERVAL_S
