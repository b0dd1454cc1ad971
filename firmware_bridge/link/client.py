"""A conversation with a board: each request is sent until its reply has come."""

from __future__ import annotations

import logging
import struct
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Self

from ...core.errors import DeviceError
from ..buses import Buses
from ..errors import PortLost
from .frames import VERSION, Frame, Parser
from .messages import (
    DECISION,
    LOCKED,
    REASONS,
    REFUSAL,
    REPLY,
    STREAM,
    Identity,
    Mode,
    Order,
    Request,
    pack_mode,
    unpack_ignored,
)

_log = logging.getLogger(__name__)
BAUDS = (921_600, 115_200)
_RETRY_S = 0.25


class Link:
    """Opens the port and asks the board who it is. With no `baud` it tries the boards' usual ones."""

    def __init__(self, path: str, baud: int | None, patience_s: float, buses: Buses | None = None) -> None:
        self.path, self.retries, self._patience_s = path, 0, patience_s
        self._bauds, self._parser, self._number = (baud,) if baud else BAUDS, Parser(), 0
        self._streamed: list[bytes] = []
        self.locked = False
        self.ignored_channels: tuple[int, ...] = ()
        self._port = (buses or Buses()).serial(path, self._bauds[0])
        try:
            self.identity = self.identify()
        except BaseException:
            self.close()
            raise

    @property
    def baud(self) -> int:
        return self._bauds[0]

    def identify(self) -> Identity:
        with self.reading():
            return Identity.unpack(self.ask(Request.HELLO))

    def set_mode(self, mode: Mode, channels: int = 0, rate_hz: float = 0) -> None:
        """Every mode starts afresh. Only STREAM takes the channels and the rate."""
        self.ask(Request.SET_MODE, pack_mode(mode, channels, rate_hz))

    def order(self, order: Order) -> tuple[int, ...]:
        """Gives the fields of DECISION, and then the hand's command. Sets `locked` and `ignored_channels`."""
        reply = self.ask(Request.ORDER, bytes([order]))
        with self.reading():
            decision, hand = DECISION.unpack_from(reply), reply[DECISION.size]
            self.ignored_channels = unpack_ignored(reply)
        self.locked = bool(hand & LOCKED)
        if order == Order.LOCK and not self.locked:
            raise DeviceError(f"the board on {self.path} drives no servos, so it has no hand to lock")
        return *decision, hand & ~LOCKED

    def set_servos(self, pulses: Mapping[int, int]) -> None:
        """Microseconds by channel. Only an image with no bundle takes them."""
        self.ask(Request.SET_SERVOS, b"".join(struct.pack("<BH", *each) for each in pulses.items()))

    def ask(self, request: Request, payload: bytes = b"") -> bytes:
        """The reply's payload. Whatever the board streamed before that is dropped."""
        self._number = (self._number + 1) & 0xFFFF
        coded, deadline = Frame(request, self._number, payload).encode(), time.monotonic() + self._patience_s
        while True:
            self._port.write(coded)
            if reply := self._await_reply():
                break
            if time.monotonic() > deadline:
                raise PortLost(
                    f"no myoedge firmware answers on {self.path}; check the wires, or run `myoedge flash`"
                )
            self.retries += 1
            _log.info("%s has not answered request %d; asking again", self.path, self._number)
            if len(self._bauds) > 1:
                self._bauds = (*self._bauds[1:], self._bauds[0])
                self._port.set_baud(self._bauds[0])
        self._bauds = self._bauds[:1]
        if reply.version != VERSION:
            raise DeviceError(
                f"the firmware on {self.path} speaks version {reply.version} of the link, and this myoedge "
                f"version {VERSION}; flash it again"
            )
        if reply.kind == REFUSAL:
            reason = REASONS.get(reply.payload[0] if reply.payload else 0, "it gave no known reason")
            raise DeviceError(f"the board on {self.path} refused {request.name}: {reason}")
        return reply.payload

    def tell_mode(self, mode: Mode, channels: int = 0, rate_hz: float = 0) -> None:
        """As `set_mode`, but sent once and with no wait for the reply."""
        self._port.write(Frame(Request.SET_MODE, 0, pack_mode(mode, channels, rate_hz)).encode())

    def streamed(self, timeout: float) -> list[bytes]:
        """The payloads of the stream's frames that have come, or that come with the next bytes."""
        payloads, self._streamed = self._streamed, []
        frames = self._parser.feed(self._port.read(0 if payloads else timeout))
        return payloads + [frame.payload for frame in frames if frame.kind == STREAM]

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Around the unpacking of a reply."""
        try:
            yield
        except (struct.error, IndexError, ValueError):
            raise DeviceError(f"the firmware on {self.path} sent a malformed reply; flash it again") from None

    def close(self) -> None:
        self._port.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _await_reply(self) -> Frame | None:
        deadline = time.monotonic() + _RETRY_S
        while (left := deadline - time.monotonic()) > 0:
            frames = self._parser.feed(self._port.read(left))
            for index, frame in enumerate(frames):
                if frame.kind >= REPLY and frame.kind != STREAM and frame.number == self._number:
                    self._streamed = [later.payload for later in frames[index:] if later.kind == STREAM]
                    return frame
        return None
