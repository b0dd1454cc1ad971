"""Serves one SSH connection. A request names a `do_` method, and is answered with `done` or `failed`.

A request that has begun is finished even if the connection is lost, so a switch is never left half made.
"""

from __future__ import annotations

import base64
import importlib.machinery
import os
import select
import shutil
import signal
import sys
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from . import wire
from .install import Installer, explain
from .relay import relay
from .settings import Failure, read_settings
from .store import LAUNCHER, UNIT
from .system import USER, System

IDLE_S = 60
"""The laptop sends a message every few seconds.

After this much silence it has gone, and the hand runs again.
"""


class _Input:
    """Unbuffered, so that `select` sees all the input that is waiting."""

    def read(self, size: int) -> bytes:
        return os.read(0, size) if select.select([0], [], [], IDLE_S)[0] else b""

    def message(self) -> dict[str, Any]:
        line = bytearray()
        while not line.endswith(b"\n") and (byte := self.read(1)):
            line += byte
        return wire.decode(bytes(line)) or {}


class Agent:
    def __init__(self) -> None:
        self._input, self._held = _Input(), ExitStack()

    def serve(self) -> None:
        signal.signal(signal.SIGHUP, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
        with self._held, suppress(EOFError):
            while True:
                request = self._input.message()
                if action := request.pop("do", None):
                    try:
                        self._tell(done=getattr(self, f"do_{action}")(**request))
                    except (Failure, OSError) as error:
                        with suppress(Failure, OSError):
                            self._held.close()
                        self._tell(failed=explain(error))

    def do_greet(self, root: str) -> dict[str, Any]:
        self._system = System(root)
        self._installer = Installer(self._system, lambda step: self._tell(step=step))
        self._store = self._installer.store
        has_numpy = importlib.machinery.PathFinder.find_spec("numpy") is not None
        folders = ("local/lib", "lib", "lib/*-linux-*")
        has_liblsl = any(any(self._system.root.glob(f"usr/{each}/liblsl.so*")) for each in folders)
        has = {"has_numpy": has_numpy, "has_liblsl": has_liblsl}
        return self._system.facts() | {"parts": self._store.parts(), **has}

    def do_files(self) -> dict[str, str]:
        """What the laptop sent for the current release."""
        release = self._store.current
        paths = [*release.iterdir(), *release.glob("private/*")] if release else []
        return {
            path.relative_to(release).as_posix(): base64.b64encode(path.read_bytes()).decode()
            for path in paths
            if release and path.is_file() and path.name not in (UNIT, LAUNCHER)
        }

    def do_status(self) -> dict[str, Any]:
        current, previous, control = self._store.current, self._store.previous, self._installer.control
        service = control.properties()
        return self._system.condition() | {
            "release": current and current.name,
            "previous": previous and previous.name,
            "settings": current and asdict(read_settings(current)),
            "service": service.get("ActiveState"),
            "restarts": int(service.get("NRestarts") or 0),
            "controller": control.report(),
        }

    def do_usage(self) -> dict[str, str]:
        """The service's log of use, and those of the console's participants, by their paths."""
        state = self._outbox.parent
        paths = [*state.glob("usage.json"), *state.glob("data/*/usage.json")]
        return {
            path.relative_to(state).as_posix(): path.read_text("utf-8", "replace")
            for path in paths
            if path.is_file() and not path.is_symlink()
        }

    def do_condition(self) -> dict[str, Any]:
        return self._system.condition()

    def do_logs(self, lines: int, follow: bool) -> int:
        if not (program := self._system.program("journalctl")):
            raise Failure("there is no journalctl on that system, so it has no log")
        command = [program, *self._installer.control.logs(lines), *["--follow"] * follow]
        return relay(command, Path("/"), {}, None, self._tell, self._input.message)

    def do_claim(self) -> None:
        self._held.enter_context(self._installer.claimed())

    def do_leave(self) -> None:
        self._held.close()

    def do_put(self, kind: str, name: str, size: int) -> None:
        """`kind` is `parts` or `releases`, or `input` for the one file that a task reads."""
        arriving = self._store.scratch / ("input" if kind == "input" else "arriving")
        pieces = wire.pieces(self._input.read, size)
        try:
            with arriving.open("wb") as file:
                file.writelines(pieces)
        except OSError:
            for _ in pieces:  # Unread data would otherwise be parsed as requests.
                pass
            raise
        if kind != "input":
            self._store.add(kind, name, arriving)

    def do_activate(self, name: str, keep: bool) -> dict[str, Any]:
        return self._installer.activate(self._store.release(name), keep=keep)

    def do_run(self, name: str, arguments: list[str], terminal: list[int] | None, as_service: bool) -> int:
        """With `as_service`, run with the service's user and groups, if the Pi has that user."""
        release, users, groups = (
            self._store.release(name),
            self._system.ids("passwd"),
            self._system.ids("group"),
        )
        identity: dict[str, Any] = {}
        if as_service and USER in users and os.getuid() == 0 and self._system.root == Path("/"):
            extra = [groups[group] for group in read_settings(release).groups if group in groups]
            identity = {"user": users[USER], "group": groups[USER], "extra_groups": extra}
            for folder in (self._outbox.parent, self._outbox):
                if folder.is_dir():
                    shutil.chown(folder, users[USER], groups[USER])
        command = self._installer.command(release, *arguments)
        return relay(command, release, identity, terminal, self._tell, self._input.message)

    def do_places(self) -> dict[str, str]:
        """Where a task finds its input, and where it leaves a file that must outlast a lost connection."""
        self._outbox.mkdir(0o750, parents=True, exist_ok=True)
        return {"input": str(self._store.scratch / "input"), "outbox": str(self._outbox)}

    def do_get(self, name: str) -> bool:
        path = self._outbox / Path(name).name
        if not path.is_file() or path.is_symlink():
            return False
        with path.open("rb") as file:
            self._tell(size=(size := os.fstat(file.fileno()).st_size))
            for piece in wire.pieces(file.read, size):
                _write(piece)
        return True

    def do_forget(self, name: str) -> None:
        (self._outbox / Path(name).name).unlink(missing_ok=True)

    @property
    def _outbox(self) -> Path:
        return self._system.root / "var/lib/myoedge/outbox"

    def _tell(self, **message: Any) -> None:
        _write(wire.encode(**message))


def _write(data: bytes) -> None:
    with suppress(OSError):  # The next read reports a lost connection.
        while data:
            data = data[os.write(1, data) :]
