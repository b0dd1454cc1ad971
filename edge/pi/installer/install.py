"""Switches a Pi from one release to another. If that is interrupted at any point, one of the two works.

A release is tried through a unit in /run, which a power cut empties. It becomes `current` only afterwards.
"""

from __future__ import annotations

import errno
import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import prepare
from .control import Control
from .settings import Failure, Settings, read_settings
from .store import LAUNCHER, Store
from .system import System, last_line

_SELF_TEST_S = 900


class Installer:
    """`say` is told each step as it begins."""

    def __init__(self, system: System, say: Callable[[str], None]) -> None:
        self.system, self.store, self.control, self._say = system, Store(system), Control(system), say
        self._owed_a_start = False

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Lock out other installers, and keep the hand stopped.

        When the block ends, the current release runs again.
        """
        import fcntl

        os.umask(0o022)
        self.store.top.mkdir(parents=True, exist_ok=True)
        with (self.store.top / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise Failure("another myoedge command is at work on the Pi; try again in a minute") from None
            self._say("stopping the hand")
            self._owed_a_start = self.control.stop()
            try:
                self.store.clear_scratch()
                yield
            finally:
                if self.control.on_trial:
                    self._owed_a_start |= self.control.stop()
                    self.control.use(None)
                if self._owed_a_start and self.store.current:
                    self.control.start()
                self.store.prune(parts=False)

    def command(self, release: Path, *arguments: str) -> list[str]:
        return [self.system.python, "-I", str(release / LAUNCHER), *arguments]

    def activate(self, release: Path, *, keep: bool = False) -> dict[str, Any]:
        """With `keep`, or with nothing to go back to, a release stays even if its devices do not answer."""
        settings, before = read_settings(release), self.store.current
        self._say("running the golden vectors")
        self._self_test(release, settings)
        self._say("preparing the system")
        prepare.prepare_service(self.store)
        late = prepare.turn_on_interfaces(self.system, settings)
        if "bluetooth" in settings.groups:
            prepare.unblock_radio(self.system, "bluetooth")
        warnings, state, fault = [], None, None
        if not self.control.present:
            warnings.append("systemd is not running there, so the service was installed but not started")
        else:
            prepare.add_user(self.system)
            self._say("trying the new release")
            prepare.offer_bundle(self.system, release, before)
            try:
                report = self._try(release, settings)
                state = report.get("state")
                if state == "bad_signal":
                    warnings.append(f"the hand stays still while {report['reason']}")
            except Failure as failure:
                fault = (
                    f"{' and '.join(late)} will be on after `sudo reboot` on the Pi" if late else str(failure)
                )
                if before and before != release and not keep:
                    self._say("going back")
                    self.control.stop()
                    prepare.offer_bundle(self.system, before, release)
                    raise Failure(
                        f"{fault}\nThe Pi has gone back to {before.name}; give --keep to prevent that."
                    ) from None
            if late and not fault:
                warnings.append(f"{' and '.join(late)} will be on after `sudo reboot` on the Pi")
        self._say("switching")
        self.store.commit(release)
        if self.control.present:
            self.control.use(None)
            self._owed_a_start = False
        warnings += prepare.set_hotspot(self.system, release)
        self.system.sync()
        self._say("tidying")
        self.store.prune(parts=True)
        previous = self.store.previous
        outcome = {"release": release.name, "previous": previous and previous.name}
        return outcome | {"state": state, "fault": fault, "warnings": warnings}

    def _self_test(self, release: Path, settings: Settings) -> None:
        """Run the self-test.

        It also writes the bytecode of the service's imports, which the service cannot.
        """
        try:
            done = subprocess.run(
                self.command(release, "-m", "myoedge.edge.pi.tasks", "check"), cwd=release, text=True,
                errors="replace", stdin=subprocess.DEVNULL, capture_output=True, timeout=_SELF_TEST_S,
            )  # fmt: skip
        except subprocess.TimeoutExpired:
            raise Failure("the self-test on the Pi did not finish; check its power supply") from None
        if done.returncode:
            here = "{os}-{arch}".format(**self.system.facts())
            doubt = f" It was made for {settings.platform}, and the Pi is {here}." * (
                here != settings.platform
            )
            raise Failure(
                f"the self-test failed on the Pi: {last_line(done.stderr)}\nNothing has changed.{doubt}"
            )

    def _try(self, release: Path, settings: Settings) -> dict[str, Any]:
        self._owed_a_start = True
        self.control.use(release)
        if not settings.serves:
            return {}
        self.control.start()
        return self.control.await_health(settings)


def explain(error: Failure | OSError) -> str:
    if isinstance(error, Failure):
        return str(error)
    ways_out = {
        errno.ENOSPC: "; free 400 MB on its card",
        errno.EROFS: "; turn off the overlay file system in raspi-config",
        errno.EACCES: "; log in as a user who may use sudo",
    }
    where = f"{error.filename}: " if error.filename else ""
    return f"on the Pi, {where}{error.strerror or error}{ways_out.get(error.errno or 0, '')}"
