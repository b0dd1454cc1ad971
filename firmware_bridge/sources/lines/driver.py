"""`lines:PORT`: any board that prints a line of numbers for each sample."""

from __future__ import annotations

import time

import numpy as np

from ....core.errors import DeviceError
from ....core.limits import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from ...address import Address
from ...buses.serial_port import SerialPort
from ...errors import PortLost
from ..base import Block, Context, Description
from ..common.meter import RateMeter
from ..serial_source import SerialSource
from .parser import LineParser

_MEASURE_S = 3.0


class Lines(SerialSource):
    blind_to = 1

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        self._rate_hz = address.number("rate", context.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
        self._given_columns = address.integer("columns", None, 1, MAX_CHANNELS)
        self._bits = address.integer("bits", None, 4, 24)
        if self._given_columns and self._rate_hz:
            self._become(self._given_columns, self._rate_hz)

    def _become(self, columns: int, rate_hz: float) -> None:
        rails = (0, 2**self._bits - 1) if self._bits else None
        self._describe(Description(columns, rate_hz, None, rails=rails))

    def _start(self, port: SerialPort) -> None:
        self._parser = LineParser(self._given_columns)
        self._early: list[list[float]] = []
        self._damaged = 0
        if self._given_columns and self._rate_hz:
            return
        deadline = time.monotonic() + self.wait_s
        while not self._early:
            if (left := deadline - time.monotonic()) <= 0:
                raise self._no_numbers()
            self._early, self._damaged = self._parser.feed(port.read(left))
        columns = len(self._early[0])
        if columns > MAX_CHANNELS:
            raise DeviceError(f"{self.path} prints {columns} numbers a line; print {MAX_CHANNELS} at most")
        if not self._rate_hz:
            self._rate_hz = self._measure(port)
            self._early = []
            self.warnings = (f"{self.name} was measured at {self._rate_hz:g} Hz; rate= says it exactly",)
        self._become(columns, self._rate_hz)

    def _measure(self, port: SerialPort) -> float:
        meter, began, count = RateMeter(), time.monotonic(), 0
        while (left := began + _MEASURE_S - time.monotonic()) > 0:
            rows, damaged = self._parser.feed(port.read(left))
            if rows:
                count, now = count + len(rows), time.monotonic()
                meter.add(now, len(rows) + damaged, count / max(now - began, 1e-3))
        rate_hz = meter.rate_hz or count / _MEASURE_S
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise DeviceError(
                f"{self.path} prints {rate_hz:.3g} lines a second; make it {MIN_RATE_HZ} to {MAX_RATE_HZ}"
            )
        return float(f"{rate_hz:.3g}")

    def _no_numbers(self) -> PortLost:
        if not (example := self._parser.example):
            return PortLost(f"{self.path} prints no lines; check the port, its sketch and baud={self.baud}")
        return PortLost(
            f"{self.path} prints {repr(example[:40])[1:]}, and no steady lines of numbers; "
            f"check its sketch, and that it runs at baud={self.baud}"
        )

    def _parse(self, data: bytes) -> Block | None:
        rows, damaged = self._parser.feed(data)
        rows, self._early = self._early + rows, []
        self._damaged += damaged
        if not rows:
            return None
        lost, self._damaged = self._damaged, 0
        return Block(np.array(rows), lost=lost)
