"""Carries out what the page asks for, and tells it how things stand. It knows nothing of HTTP."""

from __future__ import annotations

import json
import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..core.atomic import replacing
from ..core.bundle import load
from ..core.errors import InputError, MyoedgeError
from ..core.limits import check_range
from ..edge.record.options import DEFAULT_GESTURES, RecordOptions
from ..edge.runtime.commands import Commands
from ..edge.runtime.observer import Observer
from ..evaluation.verdict import admit
from ..firmware_bridge.hands.maps.gesture_map import join_map
from ..firmware_bridge.hands.registry import make_hand
from ..firmware_bridge.sources.registry import make_source
from ..recordings.datasets.simulate import GESTURES
from ..recordings.store.tables import contents, set_aside
from . import actions
from .acquisition import Acquisition, Controlled, Recorded
from .library import FORMAT_VERSION, Library
from .motion_test import MotionTest
from .settings import Settings
from .trainer import Trainer

UNWATCHED_S = 5.0
"""Cues pause when no page has shown them for this long."""


class Service:
    """Call it from one thread, and `tick` a few times a second."""

    def __init__(self, settings: Settings, commands: Commands, observers: Sequence[Observer]) -> None:
        self._settings, self._commands = settings, commands
        if settings.hand:
            make_hand(settings.hand)
        wanted = load(settings.bundle).signal if settings.bundle else None
        source = make_source(settings.source, wanted=wanted)
        self.library = Library(settings.data)
        if settings.bundle:
            self.library.adopt(settings.bundle)
        self._acquisition = Acquisition(source, settings.hand, commands, observers)
        self._recording: Recorded | None = None
        self._trainer: Trainer | None = None
        self._testing: tuple[MotionTest, dict[str, Any]] | None = None
        self._failure, self._watched_at = "", 0.0
        self.version = time.monotonic_ns() // 1_000_000
        """It changes whenever `state` may have."""

    def start(self) -> None:
        if self._settings.start and self.library.choice.kept:
            try:
                self._control(self.library.choice.kept)
            except MyoedgeError as error:
                self._failure = str(error)
        self._acquisition.start()

    def close(self) -> None:
        self._acquisition.close()
        self.cancel()

    def state(self) -> dict[str, Any]:
        """What seldom changes."""
        return {
            **self.library.describe(),
            "model": self._settings.trained_model,
            "gestures": GESTURES[:8],
            "default_gestures": DEFAULT_GESTURES,
        }

    def live(self, *, traces: bool) -> dict[str, Any]:
        """What changes all the time. Asking for it counts as watching."""
        self._watched_at = time.monotonic()
        acquisition, recording, trainer = self._acquisition, self._recording, self._trainer
        described, job = acquisition.source.known, acquisition.job
        flowing = None if acquisition.trouble else described
        return {
            "version": self.version,
            "source": described and {**asdict(described), "name": acquisition.source.name},
            "battery": acquisition.source.battery_percent,
            "trouble": acquisition.trouble or acquisition.source.wrong_rate,
            "failure": self._failure,
            "contacts": acquisition.scope.contacts(flowing) if flowing else [],
            "scope": acquisition.scope.picture(flowing) if flowing and traces else None,
            "recording": recording
            and recording.prompt
            and {**asdict(recording.prompt), "recalibrates": bool(recording.recalibrates)},
            "training": trainer and trainer.status(),
            "has_hand": bool(self._settings.hand),
            "stopped": self._commands.stopped,
            "control": _describe_control(job) if isinstance(job, Controlled) else None,
        }

    def is_recording(self, path: Path) -> bool:
        return self._recording is not None and self._recording.path == path

    def tick(self) -> None:
        """Follow up on whatever has ended."""
        try:
            while self._acquisition.failures:
                self._failure = self._acquisition.failures.popleft()
            self._follow_recording()
            self._follow_training()
            self._follow_test()
        except (MyoedgeError, OSError) as error:
            self._failure = str(error)

    def person(self, asked: actions.Named) -> None:
        self._refuse_if_busy()
        self.library.select(asked.name)
        self.end_control()

    def record(self, asked: actions.Record) -> None:
        self._refuse_if_busy()
        acquisition, gestures, bundle = self._acquisition, asked.gestures, None
        if acquisition.trouble:
            raise InputError(acquisition.trouble)
        contacts = enumerate(acquisition.scope.contacts(acquisition.source.description), 1)
        if not asked.anyway and (
            bad := [f"channel {c}: {each['advice']}" for c, each in contacts if not each["good"]]
        ):
            raise InputError(bad[0])
        names: Any = gestures
        if asked.recalibrate:
            bundle = self.library.path(self._active())
            decision = load(bundle).decision
            moves = [each for each in decision.classes if each.label != decision.rest_label]
            if not (names := {c.label: c.name for c in moves if c.name in gestures or not gestures}):
                raise InputError("the model has none of those gestures")
        path = self.library.new_path("recalibration" if bundle else "visit", ".db")
        options = RecordOptions(
            gestures=names, reps=asked.reps, hold_s=asked.hold_s, rest_s=asked.rest_s, shuffle=asked.shuffle,
            retake="ask", person=self.library.person, visit=path.stem.rpartition("-")[2], arm=asked.arm,
            position=asked.position, notes=asked.notes, date=asked.date,
        )  # fmt: skip
        self._recording, self._watched_at = Recorded(path, options, bundle), time.monotonic()
        acquisition.switch(self._recording)

    def order(self, asked: actions.Order) -> None:
        if not self._recording:
            raise InputError("nothing is being recorded")
        self._recording.orders.append(asked.order)

    def set_aside(self, asked: actions.SetAside) -> None:
        self._refuse_if_busy()
        set_aside(self.library.path(asked.name), asked.which, asked.aside)

    def train(self, asked: actions.Train) -> None:
        self._refuse_if_busy()
        paths = [self.library.path(name) for name in dict.fromkeys(asked.recordings)]
        labels = {cue.label for path in paths for cue in contents(path).cues if not cue.set_aside}
        if not labels - set(asked.without):
            raise InputError("choose a recording with one gesture or more")
        task = {
            "data": paths,
            "model": self._settings.trained_model,
            "classes": sorted(labels - set(asked.without)),
        }
        self._trainer = Trainer(self.library.new_path("model", ".myo"), task)

    def cancel(self) -> None:
        if self._trainer:
            self._trainer.cancel()
        self._trainer = None

    def control(self, force: bool = False) -> None:
        if self._recording:
            raise InputError("a recording is under way; finish it first")
        self._control(self._active(), force)

    def control_anyway(self) -> None:
        """Once, with a bundle that is unusable."""
        self.control(force=True)

    def end_control(self) -> None:
        if isinstance(self._acquisition.job, Controlled):
            self._acquisition.switch(None)

    def stop(self) -> None:
        self._commands.stop()

    def resume(self) -> None:
        self._commands.resume()

    def release(self) -> None:
        self._commands.release()

    def motion_test(self, asked: actions.Test) -> None:
        check_range("the number of rounds", asked.rounds, 0, 20)
        if not isinstance(job := self._acquisition.job, Controlled):
            raise InputError("start the controller first")
        step_s = job.bundle.front_end.layout.step / job.bundle.signal.rate_hz
        job.test = MotionTest(job.bundle.decision, step_s, asked.rounds) if asked.rounds else None
        facts = {"format_version": FORMAT_VERSION, "person": self.library.person, "bundle": job.name}
        self._testing = (job.test, facts | {"date": asked.date[:40]}) if job.test else None

    def keep(self, asked: actions.Named) -> None:
        admit(load(self.library.path(asked.name)), force=self._settings.force)
        self.library.keep(asked.name)
        self._follow_choice()

    def go_back(self) -> None:
        self.library.go_back()
        self._follow_choice()

    def dismiss(self) -> None:
        self._failure = ""

    def _refuse_if_busy(self) -> None:
        if self._recording or self._trainer:
            raise InputError(
                f"{'a recording' if self._recording else 'training'} is under way; finish it first"
            )

    def _active(self) -> str:
        if not self.library.choice.active:
            raise InputError("there is no model yet; record and train first")
        return self.library.choice.active

    def _control(self, name: str, force: bool = False) -> None:
        bundle, hand = load(self.library.path(name)), self._settings.hand
        try:
            joined = join_map(*make_hand(hand or "sim"), bundle.decision)
            joints, meanings = [joint.name for joint in joined.joints], joined.meanings
        except InputError:
            if hand:
                raise
            joints, meanings = [], {}  # Gestures that mean nothing to a hand can still be tried.
        admit(bundle, force=force or self._settings.force, meanings=meanings)
        self._acquisition.switch(
            Controlled(name, bundle, hand or ("sim" if joints else None), joints, self._acquisition.scope)
        )

    def _follow_choice(self) -> None:
        job, active = self._acquisition.job, self.library.choice.active
        if isinstance(job, Controlled) and job.name != active:
            self.end_control()
            if active:
                self._control(active)

    def _follow_recording(self) -> None:
        if not (recording := self._recording):
            return
        if self._acquisition.job is recording:
            cueing = recording.prompt and recording.prompt.phase in ("rest", "hold")
            if cueing and time.monotonic() - self._watched_at > UNWATCHED_S:
                recording.orders.append("pause")
            return
        self._recording, self.version, result = None, self.version + 1, recording.result
        if recording.recalibrates and result and result["cues"] == result["planned"]:
            task = {"bundle": recording.recalibrates, "data": [recording.path]}
            self._trainer = Trainer(self.library.new_path("model", ".myo"), task)

    def _follow_training(self) -> None:
        if (trainer := self._trainer) and (outcome := trainer.outcome):
            self._trainer, self.version = None, self.version + 1
            if "error" in outcome:
                raise InputError(outcome["error"])
            self.library.offer(trainer.output.name, outcome["passed"])

    def _follow_test(self) -> None:
        if self._testing and self._testing[0].finished:
            (test, facts), self._testing = self._testing, None
            self.version += 1
            with replacing(self.library.new_path("motion-test", ".json")) as file:
                file.write(json.dumps(facts | test.result(), indent=1).encode())


def _describe_control(job: Controlled) -> dict[str, Any]:
    report, test = job.report, job.test
    described: dict[str, Any] = {"bundle": job.name, "warnings": job.warnings, "test": test and test.status()}
    if report is None:
        return described | {"state": "starting"}
    names = {each.label: each.name for each in job.bundle.decision.classes}
    joints = report.joints and dict(zip(job.joints, report.joints, strict=True))
    return described | report._asdict() | {"name": names.get(report.gesture, "rest"), "joints": joints}
