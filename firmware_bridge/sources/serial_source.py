"""What the drivers of one serial port share."""

from __future__ import annotations

import contextlib
from abc import abstractmethod

from ..address import Address
from ..buses.serial_port import MAX_BAUD, MIN_BAUD, SerialPort
from ..errors import PortLost
from .base import Block, Context
from .common.gathering import Gathering


class SerialSource(Gathering):
    """The driver of a source on a serial port. docs/sources.md shows how to write one."""

    baud = 115_200
    stop_command = b""
    _port: SerialPort | None = None

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        self.path = address.required("/dev/ttyUSB0")
        self.baud = address.integer("baud", self.baud, MIN_BAUD, MAX_BAUD)
        self.wait_s = address.number("wait", 10.0, 0.05, 600)

    @abstractmethod
    def _start(self, port: SerialPort) -> None:
        """Shake hands, and start the stream."""

    @abstractmethod
    def _parse(self, data: bytes) -> Block | None:
        """Take the next bytes, cut anywhere, or none."""

    def _open(self) -> None:
        self._port = self.context.buses.serial(self.path, self.baud)
        self._start(self._port)

    def _fetch(self, timeout: float) -> Block | None:
        assert self._port
        return self._parse(self._port.read(timeout))

    def _close(self) -> None:
        if port := self._port:
            self._port = None
            with contextlib.suppress(PortLost):
                if self.stop_command:
                    port.write(self.stop_command)
            port.close()
