"""Which bundle drives the hand: starting, ending, keeping and going back."""

from __future__ import annotations

from typing import Any

from ...core.bundle import Bundle, load
from ...core.control.regression import targets_of
from ...core.errors import InputError
from ...edge.runtime.run import accept_source, self_test
from ...edge.usage.log_file import FILE_NAME
from ...edge.usage.logger import UsageLogger
from ...evaluation.verdict import admit
from ...firmware_bridge.hands.maps.gesture_map import HandMap, join_map
from ...firmware_bridge.hands.registry import make_hand
from .. import actions
from ..jobs import Controlled
from ..library import Participant
from ..wording import plain
from .shared import Shared


class Control:
    def __init__(self, shared: Shared) -> None:
        self._shared, commands = shared, shared.acquisition.commands
        self.stop, self.resume, self.release = commands.stop, commands.resume, commands.release
        self.lock, self.unlock = commands.lock, commands.unlock

    def start_kept(self) -> None:
        wearer = self._shared.library.wearer
        if not (name := wearer.chosen.kept):
            raise InputError(f"{wearer.code} has no kept bundle. Record and train first")
        if name not in wearer.files():
            raise InputError(
                f"the kept bundle of {wearer.code}, {name}, is missing. Keep another under Files"
            )
        self._start(wearer, name)

    def control(self, asked: actions.Model, force: bool = False) -> None:
        """Any bundle but the kept one is then on trial."""
        if self._shared.recording:
            raise InputError("a recording is under way; finish it first")
        person = self._shared.library.participant(asked.person)
        self._start(person, name := asked.name or person.active(), force)
        person.put_on_trial(name)

    def control_anyway(self, asked: actions.Model) -> None:
        """Once, with a bundle that is unusable."""
        self.control(asked, force=True)

    def end_control(self) -> None:
        if self._shared.controlled:
            self._shared.acquisition.switch(None)

    def keep(self, asked: actions.Named) -> None:
        person = self._shared.library.participant(asked.person)
        self.check(load(person.path(asked.name)))
        person.keep(asked.name)
        self._follow_choice(person)

    def go_back(self, asked: actions.Model) -> None:
        person = self._shared.library.participant(asked.person)
        choice = person.choice
        if not (asked.name or choice.trial or choice.earlier):
            raise InputError("there is no earlier bundle to go back to")
        if (name := asked.name or (choice.kept if choice.trial else choice.earlier)) == choice.kept:
            person.put_on_trial(name)
            self._follow_choice(person)
        else:
            self.keep(actions.Named(name, person=person.code))

    def check(self, bundle: Bundle, force: bool = False) -> HandMap | None:
        """Refuse a bundle that could not drive this hand from this source, before anything is changed."""
        settings, source = self._shared.settings, self._shared.acquisition.source
        self_test(bundle)
        if source.known:
            accept_source(bundle, source)
        try:
            hand_map = join_map(*make_hand(settings.hand or "sim"), bundle.decision)
        except InputError:
            if settings.hand:
                raise
            hand_map = None  # Gestures that mean nothing to a hand can still be tried.
        admit(bundle, force=force or settings.force, meanings=hand_map.meanings if hand_map else {})
        return hand_map

    def status(self) -> dict[str, Any] | None:
        if not (job := self._shared.controlled):
            return None
        report, test = job.report, job.test
        described = {
            "person": job.person.code,
            "bundle": job.name,
            "warnings": [plain(warning) for warning in job.warnings],
            "test": test and test.status(),
        }
        if report is None:
            return described | {
                "state": "no_hand" if job.no_hand else "starting",
                "reason": plain(job.no_hand),
            }
        names = {each.label: each.name for each in job.bundle.decision.classes}
        joints = [joint.name for joint in job.hand_map.fingers] if job.hand_map else []
        roles = [joint.role for joint in job.hand_map.wrists] if job.hand_map else []
        return {
            **described,
            **report._asdict(),
            "reason": report.reason and plain(report.reason),
            "name": names.get(report.gesture, "moving" if report.targets else "rest"),
            "joints": report.joints and dict(zip(joints, report.joints, strict=True)),
            "shares": {
                target.name: (value - target.low) / (target.high - target.low)
                for target, value in zip(targets_of(job.bundle.decision), report.targets or (), strict=False)
            },
            "wrists": dict(zip(roles, report.wrist or (), strict=False)),
        }

    def _start(self, person: Participant, name: str, force: bool = False) -> None:
        shared = self._shared
        if (job := shared.controlled) and (job.person, job.name) == (person, name):
            return
        hand_map = self.check(bundle := load(person.path(name)), force)
        shared.library.set_wearer(person)
        job = Controlled(person, name, bundle, hand_map, shared.acquisition.scope)
        if shared.settings.usage:
            job.usage = UsageLogger(
                person.folder / FILE_NAME, job.note, shared.presence.now, shared.files_changed
            )
        shared.acquisition.switch(job)

    def _follow_choice(self, person: Participant) -> None:
        job, active = self._shared.controlled, person.choice.active
        if job and job.person == person and job.name != active:
            self.end_control()
            if active:
                self._start(person, active)
