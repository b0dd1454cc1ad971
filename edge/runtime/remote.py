"""Stop, release and lock from another process, through a Unix socket that each controller listens on.

A request is one word and a newline. The answer is one JSON line: the controller's latest decision, `stopped`,
and `hand`, which says where its hand is connected. The word `status` asks for that alone.
"""

from __future__ import annotations

import contextlib
import json
import os
import socket
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ...core.errors import DeviceError, InputError
from .commands import Commands
from .control_folder import ControlFolder, folders_to_tell
from .observer import FitNews, Observer, Report

VERSION = 1
_ORDERS = ("stop", "resume", "release", "lock", "unlock", "revert")
_ANSWER_S = 5.0
_POLL_S = 0.05
_RETURN_S = 0.3  # A controller whose socket was deleted has made another by then.
_TRIES = 4


class Listener(Observer):
    """A context manager that takes a controller's orders, and keeps its stop across restarts.

    `hand` is the name of the controller's hand: "" if it has none, and None if that is not known.
    """

    def __init__(
        self,
        commands: Commands,
        folder: str | None = None,
        hand: str | None = None,
        warn: Callable[[str], None] = lambda text: None,
    ) -> None:
        self._commands, self._folder, self._hand, self._warn = commands, ControlFolder(folder), hand, warn
        self._path = self._folder.path / f"{os.getpid()}-{os.urandom(2).hex()}.sock"
        self._latest: Report | None = None
        self._fits: FitNews | None = None
        self._marking = threading.Lock()
        self._closing = self._marked = False
        self._failures = 0

    def decided(self, report: Report) -> None:
        self._latest = report

    def refitted(self, news: FitNews) -> None:
        self._fits = news

    def __enter__(self) -> Self:
        try:
            self._socket = self._listen()
        except OSError as error:
            raise InputError(f"{self._deaf(error)}; name another folder with --control") from None
        # Check for the marker only after listening, since `stop` writes it before it looks for sockets.
        if self._folder.stopped:
            self._commands.stop()
            self._warn("an earlier stop is in force, so nothing moves until `myoedge resume`")
        self._mark()
        self._thread = threading.Thread(target=self._serve, name="commands", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join(1)
        self._socket.close()
        with contextlib.suppress(OSError):
            self._path.unlink()
        self._mark()

    def _listen(self) -> socket.socket:
        self._folder.make()
        with contextlib.ExitStack() as stack:
            listening = stack.enter_context(socket.socket(socket.AF_UNIX))
            listening.bind(str(self._path))
            self._path.chmod(0o660)
            listening.listen()
            listening.settimeout(_POLL_S)
            stack.pop_all()
        return listening

    def _deaf(self, error: OSError) -> str:
        return f"cannot listen for stop and release in {self._folder.path}: {error.strerror or error}"

    def _serve(self) -> None:
        while not self._closing:
            with contextlib.suppress(OSError, RuntimeError):
                # A thread each, so that a slow caller neither loses its own stop nor holds up another's.
                threading.Thread(target=self._answer, args=self._socket.accept()[:1], daemon=True).start()
            self._mark()  # A button or a page may have stopped it.
            if not (os.path.exists(self._path) or self._closing):
                self._listen_again()

    def _listen_again(self) -> None:
        try:
            gone, self._socket, self._failures = self._socket, self._listen(), 0
            gone.close()
        except OSError as error:
            self._failures += 1
            if self._failures == _TRIES:
                self._commands.stop()
                self._warn(f"{self._deaf(error)}; the hand is stopped until that is mended and you resume")
        if not self._marked and self._folder.stopped:
            self._commands.stop()

    def _answer(self, connection: socket.socket) -> None:
        with contextlib.suppress(OSError), connection:
            connection.settimeout(_ANSWER_S)
            word = connection.recv(64).decode(errors="replace").strip()
            fits = {"fits": self._fits._asdict()} if self._fits else {}  # As they were before a `revert`.
            if word in _ORDERS:
                getattr(self._commands, word)()
                self._mark()
            answer = {
                "version": VERSION,
                "pid": os.getpid(),
                "stopped": self._commands.stopped,
                **({} if self._hand is None else {"hand": self._hand and _connection(self._hand)}),
                **(self._latest._asdict() if self._latest else {"state": "starting"}),
                "locked": bool(self._commands.locked),
                **fits,
            }
            connection.sendall(json.dumps(answer).encode() + b"\n")

    def _mark(self) -> None:
        with self._marking:
            # Written again whenever it is missing: another controller in this folder may have been resumed.
            if stopped := self._commands.stopped:
                self._folder.keep_stop()
            elif self._marked:
                self._folder.clear_stop()
            self._marked = stopped


@dataclass
class Delivery:
    """The result of an order."""

    answers: list[dict[str, Any]] = field(default_factory=list)
    driving: list[dict[str, Any]] = field(default_factory=list)
    """The answers of the controllers that have the hand in question, or any hand if none was named."""
    failures: list[str] = field(default_factory=list)
    was_stopped: bool = False
    """Whether a stop was being kept before the order."""


def deliver(word: str, folder: str | None = None, hand: str | None = None) -> Delivery:
    """Give `word` to the controllers in `folder`, or else to this user's and the service.

    A release of one `hand` opens no other, which might drop what it holds. A stop goes to all, and is kept.
    """
    places, wanted = folders_to_tell(folder), hand and _connection(hand)
    delivery = Delivery(was_stopped=any(place.stopped for place in places))
    if word == "stop" and not any([place.keep_stop() for place in places]):  # noqa: C419
        delivery.failures.append(
            f"cannot keep the stop in {places[0].path}, so a restart would clear it; check --control"
        )
    for pause_s in (0, _RETURN_S):
        time.sleep(pause_s)
        for place in places:
            _tell(place.path, word, wanted, delivery)
        if delivery.answers or delivery.failures:
            break
    if word == "resume":
        kept = [place.path for place in places if not place.clear_stop()]
        delivery.failures += [f"no permission to clear the stop in {path}; use sudo" for path in kept]
    return delivery


def send(word: str, folder: str | None = None) -> list[dict[str, Any]]:
    """`deliver`, for the answers alone. Raises `DeviceError` if anything failed."""
    delivery = deliver(word, folder)
    if delivery.failures:
        raise DeviceError(delivery.failures[0])
    return delivery.answers


def _tell(place: Path, word: str, hand: str | None, delivery: Delivery) -> None:
    denied = f"no permission to reach the controller in {place}; use sudo"
    try:
        paths = sorted(path for path in place.iterdir() if path.suffix == ".sock")
    except OSError as error:
        delivery.failures += [denied] * isinstance(error, PermissionError)
        return
    for path in paths:
        try:
            answer = _ask(path, "status" if hand and word == "release" else word)
            # A controller of release 0.1.0 does not name its hand, so it may have this one.
            if hand and word == "release" and answer.get("hand", hand) == hand:
                answer = _ask(path, word)
        except (ConnectionRefusedError, FileNotFoundError):
            with contextlib.suppress(OSError):
                if path.is_socket():
                    path.unlink()  # Left by a process that was killed.
        except PermissionError:
            delivery.failures.append(denied)
        except (OSError, ValueError):
            delivery.failures.append(f"the controller at {path} does not answer; switch the hand off")
        else:
            delivery.answers.append(answer)
            # If a controller does not name its hand and has had no sample yet, it may be waiting for its
            # hand.
            has_any = answer.get("hand", answer.get("command") or not answer.get("sample"))
            if answer.get("hand") == hand if hand else has_any:
                delivery.driving.append(answer)


def _connection(hand: str) -> str:
    from ...firmware_bridge.hands.registry import hand_connection  # A plain stop need not wait for this.

    try:
        return hand_connection(hand)
    except InputError:
        return hand  # Whoever tries to connect to it reports that.


def _ask(path: Path, word: str) -> dict[str, Any]:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_ANSWER_S)
        connection.connect(str(path))
        connection.sendall(word.encode() + b"\n")
        with connection.makefile("rb") as reader:
            return dict(json.loads(reader.readline(1 << 16)))
