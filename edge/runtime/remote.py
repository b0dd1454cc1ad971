"""Stop, resume and release from another process, through a Unix socket that each controller listens on.

A request is one word and a newline. The answer is one JSON line: the controller's latest decision, and
`stopped`. The word `status` asks for that alone.
"""

from __future__ import annotations

import contextlib
import json
import os
import socket
import stat
import tempfile
import threading
from pathlib import Path
from typing import Any, Self

from ...core.errors import DeviceError, InputError
from .commands import Commands
from .observer import Observer, Report

SERVICE_FOLDER = Path("/run/myoedge")
VERSION = 1
_ORDERS = ("stop", "resume", "release")
_ANSWER_S = 5.0


def _own_folder() -> Path:
    # Not under XDG_RUNTIME_DIR, which one login may have and another lack.
    return Path(tempfile.gettempdir(), f"myoedge-{os.getuid()}")


def _chosen(folder: str | None) -> str | None:
    if not hasattr(socket, "AF_UNIX"):
        raise InputError("commands to a running controller need Linux or macOS; end it with Ctrl-C instead")
    return folder or os.environ.get("MYOEDGE_CONTROL")


class Listener(Observer):
    """A context manager. In a `folder` that the user chose, a stop also outlives the process."""

    def __init__(self, commands: Commands, folder: str | None = None) -> None:
        self._commands, chosen = commands, _chosen(folder)
        self._folder = Path(chosen) if chosen else _own_folder()
        self._marker = self._folder / "stopped" if chosen else None
        self._path = self._folder / f"{os.getpid()}-{os.urandom(2).hex()}.sock"
        self._latest: Report | None = None
        self._marking = threading.Lock()
        self._closing = False

    def decided(self, report: Report) -> None:
        self._latest = report

    def __enter__(self) -> Self:
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._folder.mkdir(0o700, exist_ok=True)
            found = self._folder.lstat()
            private = (
                stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
            )
            if not (private or self._marker):
                raise OSError("it is not this user's alone")
            self._socket.bind(str(self._path))
            self._path.chmod(0o660)
            self._socket.listen()
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"cannot listen for stop and release in {self._folder}: {error.strerror or error}; "
                "name another folder with --control"
            ) from None
        self._marked = bool(self._marker and self._marker.exists())
        if self._marked:
            self._commands.stop()
        self._socket.settimeout(0.25)
        self._thread = threading.Thread(target=self._serve, name="commands", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join(1)
        self._socket.close()
        self._path.unlink(missing_ok=True)

    def _serve(self) -> None:
        while not self._closing:
            with contextlib.suppress(OSError, RuntimeError):
                # A thread each, so that a slow caller neither loses its own stop nor holds up another's.
                threading.Thread(target=self._answer, args=self._socket.accept()[:1], daemon=True).start()
            self._mark()  # A button or a page may have stopped it.

    def _answer(self, connection: socket.socket) -> None:
        with contextlib.suppress(OSError), connection:
            connection.settimeout(_ANSWER_S)
            word = connection.recv(64).decode(errors="replace").strip()
            if word in _ORDERS:
                getattr(self._commands, word)()
                self._mark()
            latest = self._latest._asdict() if self._latest else {"state": "starting"}
            answer = {"version": VERSION, "pid": os.getpid(), "stopped": self._commands.stopped, **latest}
            connection.sendall(json.dumps(answer).encode() + b"\n")

    def _mark(self) -> None:
        with self._marking, contextlib.suppress(OSError):
            if self._marker and (stopped := self._commands.stopped) != self._marked:
                self._marker.touch() if stopped else self._marker.unlink(missing_ok=True)
                self._marked = stopped


def send(word: str, folder: str | None = None) -> list[dict[str, Any]]:
    """Give `word` to the controllers in `folder`, or else to this user's and the service, for an answer."""
    chosen, answers, failures = _chosen(folder), [], []
    for place in [Path(chosen)] if chosen else [_own_folder(), SERVICE_FOLDER]:
        try:
            paths = sorted(path for path in place.iterdir() if path.suffix == ".sock")
        except PermissionError:
            failures.append(f"no permission to reach the controller in {place}; use sudo")
            continue
        except OSError:
            continue
        for path in paths:
            try:
                answers.append(_ask(path, word))
            except (ConnectionRefusedError, FileNotFoundError):
                with contextlib.suppress(OSError):
                    if path.is_socket():
                        path.unlink()  # Left by a process that was killed.
            except PermissionError:
                failures.append(f"no permission to reach the controller in {place}; use sudo")
            except (OSError, ValueError):
                failures.append(f"the controller at {path} does not answer; switch the hand off")
    if failures:
        raise DeviceError(failures[0])
    return answers


def _ask(path: Path, word: str) -> dict[str, Any]:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_ANSWER_S)
        connection.connect(str(path))
        connection.sendall(word.encode() + b"\n")
        with connection.makefile("rb") as reader:
            return dict(json.loads(reader.readline(1 << 16)))
