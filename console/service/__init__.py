"""Carries out what the page asks for, and tells it how things stand. It knows nothing of HTTP."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...core.bundle import load
from ...core.errors import MyoedgeError
from ...core.schema import to_json
from ...edge.record.options import DEFAULT_GESTURES
from ...edge.runtime.commands import Commands
from ...edge.runtime.observer import Observer
from ...firmware_bridge.hands.registry import make_hand
from ...firmware_bridge.sources.registry import make_source
from ...recordings.datasets.simulate import GESTURES
from .. import actions
from ..acquisition import Acquisition
from ..library import Library
from ..listing import describe_usage, list_files
from ..report import report_on
from ..settings import Settings
from ..wording import plain
from .control import Control
from .recording import Recording
from .shared import Shared
from .testing import Testing
from .training import Training
from .tuning import Tuning


class Service:
    """Call it from one thread, and `tick` a few times a second."""

    def __init__(self, settings: Settings, commands: Commands, observers: Sequence[Observer]) -> None:
        if settings.hand:
            make_hand(settings.hand)
        wanted = load(settings.bundle).signal if settings.bundle else None
        source = make_source(settings.source, wanted=wanted)
        self.library = Library(settings.data)
        if settings.bundle:
            self.library.adopt(settings.bundle)
        self._shared = shared = Shared(
            settings, self.library, Acquisition(source, settings.hand, commands, observers)
        )
        self._control, self._training, self._testing = Control(shared), Training(shared), Testing(shared)
        self._recording, self._tuning = Recording(shared, self._training), Tuning(shared)
        self.failure = ""
        """What went wrong by itself, until someone dismisses it or goes on to other work."""

    def start(self) -> None:
        if self._shared.settings.start:
            try:
                self._control.start_kept()
            except MyoedgeError as error:
                self.failure = f"the controller has not started: {error}"
        self._shared.acquisition.start()

    def close(self) -> None:
        self._shared.acquisition.close()
        self._training.cancel()

    def act(self, name: str, *asked: object) -> None:
        action = actions.ACTIONS[name]
        getattr(getattr(self, f"_{action.part}") if action.part else self, name)(*asked)
        if action.changes_files:
            self._shared.files_changed()
            self.failure = ""

    def state(self) -> dict[str, Any]:
        """What seldom changes."""
        person = self.library.participant()
        return {
            "person": person.code,
            "people": self.library.people(),
            "wearer": self.library.wearer.code if self.library.wearer.files() else person.code,
            "choice": {**to_json(person.choice), "active": person.choice.active},
            "left_out": person.left_out,
            "files": list_files(person, self.is_recording),
            "usage": describe_usage(person),
            "logs_use": self._shared.settings.usage,
            "model": self._shared.settings.trained_model,
            "gestures": GESTURES[:8],
            "default_gestures": DEFAULT_GESTURES,
        }

    def live(self, *, traces: bool) -> dict[str, Any]:
        """What changes all the time."""
        shared, acquisition = self._shared, self._shared.acquisition
        described, trouble = acquisition.source.known, acquisition.why_no_signal()
        flowing = None if trouble else described
        return {
            "version": shared.version,
            "source": described and {**asdict(described), "name": acquisition.source.name},
            "battery": acquisition.source.battery_percent,
            "trouble": plain(trouble or acquisition.source.wrong_rate or "") or None,
            "failure": plain(self.failure or acquisition.hand_trouble),
            "contacts": acquisition.scope.contacts(flowing) if flowing else [],
            "scope": acquisition.scope.picture(flowing) if flowing and traces else None,
            "recording": self._recording.status(),
            "training": shared.trainer and shared.trainer.status(),
            "has_hand": bool(shared.settings.hand),
            "stopped": acquisition.commands.stopped,
            "control": self._control.status(),
            "tuning": self._tuning.status(levels=traces and bool(flowing)),
        }

    def report(self, code: str) -> str:
        shared, person = self._shared, self.library.participant(code)
        return report_on(
            person, list_files(person, self.is_recording), shared.settings, shared.presence.date()
        )

    def is_recording(self, path: Path) -> bool:
        return self._shared.recording is not None and self._shared.recording.path == path

    def tick(self) -> None:
        """Follow up on whatever has ended."""
        failures = self._shared.acquisition.failures
        try:
            for part in (self._recording, self._training, self._testing):
                part.tick()
        except (MyoedgeError, OSError) as error:
            self.failure = str(error)
        while failures:
            self.failure = failures.popleft()

    def person(self, asked: actions.Named) -> None:
        """It changes only whose files are shown."""
        if self.library.participant(asked.name.strip()).code != self.library.person:
            self._shared.refuse_if_busy()
        self.library.select(asked.name)

    def heartbeat(self, asked: actions.Heartbeat) -> None:
        """Someone sees what `live` says."""
        if asked.date:
            self._shared.presence.set_clock(asked.date)
        self._shared.presence.seen()
        self._recording.seen()

    def dismiss(self) -> None:
        self.failure = self._shared.acquisition.hand_trouble = ""
