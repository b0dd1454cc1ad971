"""What the parts of the service have in common."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

from ...core.errors import InputError
from ..acquisition import Acquisition
from ..jobs import Controlled, Recorded
from ..library import Library
from ..presence import Presence
from ..settings import Settings
from ..trainer import Trainer


@dataclass
class Shared:
    settings: Settings
    library: Library
    acquisition: Acquisition
    presence: Presence = field(default_factory=Presence)
    recording: Recorded | None = None
    trainer: Trainer | None = None
    version: int = field(default_factory=lambda: time.monotonic_ns() // 1_000_000)
    """It changes whenever the files may have."""

    @property
    def controlled(self) -> Controlled | None:
        return job if isinstance(job := self.acquisition.job, Controlled) else None

    def files_changed(self) -> None:
        self.version += 1

    def running(self) -> Controlled:
        if not (job := self.controlled):
            raise InputError("start the controller first")
        return job

    def refuse_if_busy(self) -> None:
        if self.recording or self.trainer:
            raise InputError(
                f"{'a recording' if self.recording else 'training'} is under way; finish it first"
            )
