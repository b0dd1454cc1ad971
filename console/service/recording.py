"""Recording a visit or a recalibration, and correcting it afterwards."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ...core.bundle import load
from ...core.errors import InputError
from ...core.limits import check_range
from ...edge.record.options import POSITIONS, RecordOptions
from ...edge.runtime.run import accept_source
from ...recordings.store.tables import set_aside, set_details
from .. import actions
from ..jobs import Recorded
from .shared import Shared
from .training import Training


class Recording:
    def __init__(self, shared: Shared, training: Training) -> None:
        self._shared, self._training = shared, training

    def record(self, asked: actions.Record) -> None:
        shared, acquisition = self._shared, self._shared.acquisition
        shared.refuse_if_busy()
        self._check_signal(asked.anyway)
        person, calibrated = shared.library.participant(asked.person), None
        names: Any = asked.gestures
        if asked.recalibrate:
            bundle = load(calibrated := person.path(person.active()))
            accept_source(bundle, acquisition.source)
            moves = [each for each in bundle.decision.classes if each.label != bundle.decision.rest_label]
            if not (names := {c.label: c.name for c in moves if c.name in names or not names}):
                raise InputError("the bundle has none of those gestures")
        check_range("the number of positions", asked.positions, 1, len(POSITIONS))
        path = person.new_path("recalibration" if calibrated else "visit", ".db")
        options = RecordOptions(
            gestures=names, reps=asked.reps, hold_s=asked.hold_s, rest_s=asked.rest_s, shuffle=asked.shuffle,
            retake="ask", person=person.code, visit=path.stem.rpartition("-")[2], arm=asked.arm,
            position=asked.position, notes=asked.notes, date=asked.date, rising=asked.effort == "rising",
            moving=asked.effort == "moving", everyday_s=asked.everyday_s,
            positions=() if asked.positions == 1 else str(asked.positions),
        )  # fmt: skip
        shared.library.set_wearer(person)
        shared.presence.seen()
        shared.recording = Recorded(person, path, options, calibrated)
        acquisition.switch(shared.recording)

    def order(self, asked: actions.Order) -> None:
        if not (recording := self._shared.recording):
            if asked.which is None:
                raise InputError("nothing is being recorded")
        elif asked.order not in ("retake", "keep") or asked.which in (None, recording.retakes):
            self._shared.presence.seen()
            recording.orders.append(asked.order)

    def set_aside(self, asked: actions.SetAside) -> None:
        self._shared.refuse_if_busy()
        set_aside(self._shared.library.participant(asked.person).path(asked.name), asked.which, asked.aside)

    def edit(self, asked: actions.Edit) -> None:
        self._shared.refuse_if_busy()
        details: dict[str, Any] = {"arm": asked.arm, "position": asked.position, "notes": asked.notes}
        RecordOptions(**details)
        set_details(self._shared.library.participant(asked.person).path(asked.name), **details)

    def status(self) -> dict[str, Any] | None:
        if not ((recording := self._shared.recording) and recording.prompt):
            return None
        return {**asdict(recording.prompt), "recalibrates": bool(recording.recalibrates)}

    def seen(self) -> None:
        if (recording := self._shared.recording) and "seen" not in tuple(recording.orders):
            recording.orders.append("seen")

    def tick(self) -> None:
        shared = self._shared
        if not (recording := shared.recording):
            return
        if shared.acquisition.job is recording:
            # Everyday activity needs no screen, so the phone can go in a pocket.
            cueing = recording.prompt and recording.prompt.phase in ("rest", "hold")
            if cueing and not shared.presence.watched:
                recording.orders.append("unseen")
            return
        shared.recording, shared.version = None, shared.version + 1
        if recording.recalibrates and recording.result:
            if not recording.result["cues"]:
                raise InputError("no gesture was recorded, so the bundle was not recalibrated")
            self._training.calibrate(recording.person, recording.recalibrates, recording.path)

    def _check_signal(self, anyway: bool) -> None:
        acquisition = self._shared.acquisition
        if trouble := acquisition.why_no_signal():
            raise InputError(trouble)
        for channel, contact in enumerate(acquisition.scope.contacts(acquisition.source.description), 1):
            if not (contact["good"] or anyway):
                raise InputError(f"channel {channel}: {contact['advice']}")
