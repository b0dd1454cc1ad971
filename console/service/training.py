"""Starting a build or a calibration, and taking its bundle."""

from __future__ import annotations

from pathlib import Path

from ...core.errors import InputError
from ...recordings.labels.gesture_names import name_key
from ...recordings.labels.targets import CUE
from ...recordings.store.tables import contents
from .. import actions
from ..library import Origin, Participant
from ..trainer import Trainer
from .shared import Shared


class Training:
    def __init__(self, shared: Shared) -> None:
        self._shared = shared

    def train(self, asked: actions.Train) -> None:
        self._shared.refuse_if_busy()
        person = self._shared.library.participant(asked.person)
        order = person.files()
        paths = sorted(set(map(person.path, asked.recordings)), key=lambda path: order.index(path.name))
        recorded = {
            name_key(found.names.get(cue.label, ""))
            for found in map(contents, paths)
            for cue in found.cues
            if not cue.set_aside and cue.label not in asked.without
        }
        left_out = person.left_out if asked.leave_out is None else asked.leave_out
        if not (gestures := recorded - set(map(name_key, left_out))):
            raise InputError("choose a recording with one gesture or more")
        person.leave_out(left_out)
        self._begin(person, "", data=paths, gestures=sorted(gestures), **self._model(asked))

    def calibrate(self, person: Participant, bundle: Path, recording: Path) -> None:
        self._begin(person, bundle.name, bundle=bundle, data=[recording])

    def cancel(self) -> None:
        if self._shared.trainer:
            self._shared.trainer.cancel()
        self._shared.trainer = None

    def tick(self) -> None:
        shared = self._shared
        if (trainer := shared.trainer) and (outcome := trainer.outcome):
            shared.trainer, shared.version = None, shared.version + 1
            if "error" in outcome:
                raise InputError(outcome["error"])
            origin = Origin(shared.presence.date(), self._parent)
            self._person.offer(trainer.output.name, outcome["passed"], origin)

    def _model(self, asked: actions.Train) -> dict[str, object]:
        """Fields of `BuildOptions`."""
        if asked.control == "direct":
            sites = {"close.gesture": asked.closing, "open.gesture": asked.opening}
            given = {key: name for key, name in sites.items() if name}
            return {"model": "direct", "variants": given and {**given, "sites": 1 + bool(asked.opening)}}
        model = self._shared.settings.trained_model
        if asked.control == "regression":
            return {"model": "ridge" if model == "lda" else model, "targets": CUE}
        return {"model": model}

    def _begin(self, person: Participant, parent: str, **task: object) -> None:
        self._person, self._parent = person, parent
        self._shared.trainer = Trainer(person.new_path("model", ".myo"), task)
