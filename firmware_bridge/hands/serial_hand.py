"""What the hands on a serial port share."""

from __future__ import annotations

import logging
import time
from typing import ClassVar

from ..address import Address
from ..buses.serial_port import MAX_BAUD, MIN_BAUD, SerialPort
from ..errors import PortLost
from .base import Hand

_log = logging.getLogger(__name__)
_GREETING_S = 1.0
_JUST_NOW_S = 0.1  # Half of the shortest release.


class SerialHand(Hand):
    """The driver of a hand on a serial port."""

    baud: ClassVar[int]

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._path = address.required("/dev/ttyUSB1")
        self._baud = address.integer("baud", self.baud, MIN_BAUD, MAX_BAUD)
        self._patience_s = address.integer("patience_ms", 250, 50, 60_000) / 1000
        self.heard: float | None = None
        """`time.monotonic()` of the last answer. None for a hand that has never given one."""
        self._port: SerialPort | None = None
        self._received = b""
        self._positions: list[float] | None = None

    @property
    def port(self) -> SerialPort:
        if self._port is None:
            raise PortLost(f"{self.name} is not connected")
        return self._port

    @property
    def silent(self) -> bool:
        return self.heard is not None and time.monotonic() - self.heard > self._patience_s

    @property
    def answering(self) -> bool:
        return self.heard is None or time.monotonic() - self.heard <= _JUST_NOW_S

    def open(self) -> None:
        self._port = self.buses.serial(self._path, self._baud)
        self.heard, self._received, self._positions = None, b"", None

    def close(self) -> None:
        if self._port:
            self._port.close()
        self._port = None

    def _greet(self, advice: str) -> None:
        """Tell the hand to stop until it says where it is."""
        deadline = time.monotonic() + max(_GREETING_S, self._patience_s)
        while self.sense() is None:
            if time.monotonic() > deadline:
                raise PortLost(f"{self.name} does not answer; {advice}")
            self.stop("stop")
            time.sleep(0.01)
        _log.info("%s answers, with its joints at %s", self.name, self._positions)
