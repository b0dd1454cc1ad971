"""Changing the running controller's thresholds and speeds, and keeping or undoing that."""

from __future__ import annotations

from typing import Any

from ...core.control.direct import ROLES, DirectSettings, amplitudes
from ...core.control.opening import labels_meaning
from ...core.errors import InputError
from ...evaluation.verdict import admit
from ...pipeline.tune import tune
from ...train.adapt.adjust import settings_of
from .. import actions
from ..jobs import Controlled, Tuned
from ..library import Origin
from .shared import Shared

_SETTLING_S = 0.5
"""Of signal, for the filters before a site's level is read."""


class Tuning:
    def __init__(self, shared: Shared) -> None:
        self._shared = shared

    def tune(self, asked: actions.Tune) -> None:
        """It adds to what has been changed since the bundle was started or kept."""
        job = self._job(asked)
        wanted = {
            key: (job.tuned.wanted[key] if job.tuned else {}) | getattr(asked, key)
            for key in ("sensitivity", "speed", "levels")
        }
        meanings = job.hand_map.meanings if job.hand_map else {}
        opening = labels_meaning("open", meanings)
        bundle = tune(job.bundle, **wanted, opening=opening or None)
        job.tuned = Tuned(bundle, wanted) if bundle.decision != job.bundle.decision else None
        self._shared.acquisition.commands.retune(bundle)

    def undo_tuning(self, asked: actions.Model) -> None:
        job = self._job(asked)
        job.tuned = None
        self._shared.acquisition.commands.retune(job.bundle)

    def keep_tuning(self, asked: actions.Model) -> None:
        """Save the tuning as a new bundle and keep that, with no gap in control."""
        shared, job = self._shared, self._shared.running()
        if not job.tuned:
            return
        self._job(asked)
        shared.refuse_if_busy()
        job.tuned.bundle.save(path := job.person.new_path("model", ".myo"))
        job.person.offer(path.name, False, Origin(shared.presence.date(), job.name))
        job.name, job.bundle, job.tuned = path.name, job.tuned.bundle, None
        shared.files_changed()
        # It stays on trial if it was started in spite of its verdict.
        admit(job.bundle, force=shared.settings.force)
        job.person.keep(job.name)

    def status(self, levels: bool) -> dict[str, Any] | None:
        if not (job := self._shared.controlled):
            return None
        bundle = job.tuned.bundle if job.tuned else job.bundle
        status = {**settings_of(bundle.decision), "changed": bool(job.tuned)}
        if isinstance(bundle.decision, DirectSettings):
            amplitude = _amplitudes(job) if levels and job.report else {}
            status["sites"] = [
                {"role": role, "channel": site.channel, "level": amplitude.get(site.channel, 0.0)}
                for role, site in zip(ROLES, bundle.decision.sites, strict=False)
            ]
        return status

    def _job(self, asked: actions.Model) -> Controlled:
        job = self._shared.running()
        if job.person != self._shared.library.participant(asked.person) or asked.name not in ("", job.name):
            raise InputError("another bundle has been started since; look at its settings first")
        if job.test and not job.test.finished:
            raise InputError("a test is under way; finish it first")
        return job


def _amplitudes(job: Controlled) -> dict[int, float]:
    """By channel, from 1, as direct control measures them now."""
    front_end, signal = job.bundle.front_end, job.bundle.signal
    emg = job.scope.latest(front_end.window + round(_SETTLING_S * signal.rate_hz))
    if len(emg) < front_end.window:
        return {}
    return dict(enumerate(amplitudes(front_end, signal.to_counts(emg, None))[0][-1].tolist(), 1))
