"""Starts, stops and questions the controller, through systemd and the controller's own socket."""

from __future__ import annotations

import json
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from .settings import Failure, Settings
from .store import UNIT
from .system import System, last_line, write_file

START_S, FAULT_S = 120.0, 6.0
"""How long a controller may take to start, and how long it may report a fault while it does."""
_PROOF_S, _POLL_S = 1.0, 0.1
WORKING = ("ok", "waiting", "stopped", "bad_signal")


class Control:
    def __init__(self, system: System) -> None:
        self._system = system
        self._trial = system.root / "run/systemd/system" / UNIT
        self.present = self._trial.parent.is_dir() and bool(system.program("systemctl"))

    def properties(self) -> dict[str, str]:
        shown = self._system.attempt("systemctl", "show", UNIT, "--property=ActiveState,NRestarts").stdout
        return dict(line.partition("=")[::2] for line in shown.splitlines())

    def stop(self) -> bool:
        """Stop every hand, whoever drives it, and say whether the service was running."""
        for path in self._system.root.glob("tmp/myoedge-*/*.sock"):
            _ask(path, "stop")
        running = self.properties().get("ActiveState", "inactive") not in ("inactive", "failed")
        if running:
            self._system.run("systemctl", "stop", UNIT)
        return running

    def start(self) -> None:
        self._system.run("systemctl", "start", "--no-block", UNIT)

    def use(self, trial: Path | None) -> None:
        """Make systemd run the release `trial` until the next boot at the latest, or with None, `current`."""
        if trial:
            write_file(self._trial, (trial / UNIT).read_bytes())
        else:
            self._trial.unlink(missing_ok=True)
        self._system.run("systemctl", "daemon-reload")

    @property
    def on_trial(self) -> bool:
        return self._trial.exists()

    def report(self) -> dict[str, Any] | None:
        """The service's latest decision."""
        answers = (_ask(path, "status") for path in self._system.root.glob("run/myoedge/*.sock"))
        return next(filter(None, answers), None)

    def logs(self, lines: int) -> list[str]:
        """The command that prints the log, after the program's name."""
        return ["--namespace=+myoedge", f"--unit={UNIT}", f"--lines={lines}", "--no-pager", "--quiet"]

    def await_health(self, settings: Settings) -> dict[str, Any]:
        """Return a report once one process has worked through a second of signal, or raise `Failure`."""
        began = sound_at = time.monotonic()
        first: dict[str, Any] | None = None
        while (now := time.monotonic()) < began + START_S:
            report = self.report()
            if report is None:
                first, sound_at, service = None, now, self.properties()
                if service.get("ActiveState") == "failed" or int(service.get("NRestarts") or 0) > 1:
                    log = self._system.attempt("journalctl", *self.logs(20), "--output=cat").stdout
                    own = "\n".join(line for line in log.splitlines() if "error" in line.lower())
                    raise Failure(f"the controller keeps exiting: {last_line(own or log)}")
            elif settings.console or report["state"] in WORKING:
                # The console may have nothing to control yet, so it only has to stay up.
                report["clock"], sound_at = now if settings.console else report["time_s"], now
                if not first or first["pid"] != report["pid"] or report["clock"] < first["clock"]:
                    first = report
                elif report["clock"] - first["clock"] >= _PROOF_S:
                    return report
            elif report["state"] == "starting":
                sound_at = now
            elif report["state"] == "refused" or now - sound_at > FAULT_S:
                raise Failure(f"the controller does not work: {report['reason']}")
            time.sleep(_POLL_S)
        raise Failure(f"the controller made no decision in {START_S:.0f} s; see `myoedge logs`")


def _ask(path: Path, word: str) -> dict[str, Any] | None:
    with suppress(OSError, ValueError), socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(2)
        connection.connect(str(path))
        connection.sendall(word.encode() + b"\n")
        with connection.makefile("rb") as reader:
            return dict(json.loads(reader.readline(1 << 16)))
    return None
