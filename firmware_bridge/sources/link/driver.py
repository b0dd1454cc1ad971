"""`link:PORT`: the ADC of a board that runs our firmware. Its own controller stops while it streams."""

from __future__ import annotations

import contextlib
import time

import numpy as np

from ....core.errors import InputError
from ....core.limits import MAX_RATE_HZ, MIN_RATE_HZ
from ...address import Address
from ...buses.serial_port import MAX_BAUD, MIN_BAUD
from ...errors import PortLost
from ...link.client import Link
from ...link.messages import STREAM_HEADER, Mode, stream_bytes_per_second
from ..base import Block, Context, Description
from ..common.gathering import Gathering

_REMIND_S = 1.0


class LinkSource(Gathering):
    _link: Link | None = None
    _reminded = 0.0

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        self.path = address.required("/dev/ttyACM0")
        self._baud = address.integer("baud", None, MIN_BAUD, MAX_BAUD)
        self._wait_s = address.number("wait", 10.0, 0.05, 600)
        self._rate_hz = address.number("rate", context.rate_hz or 1000.0, MIN_RATE_HZ, MAX_RATE_HZ)

    def _open(self) -> None:
        link = self._link = Link(self.path, self._baud, self._wait_s, self.context.buses)
        board, wanted = link.identity, self.context.wanted
        usual = wanted.channels if wanted else min(8, board.adc_channels)
        self._inputs = inputs = max(self.picked) + 1 if self.picked else usual
        if inputs > board.adc_channels:
            raise InputError(f"{self.name} has {board.adc_channels} inputs, not {inputs}; correct channels=")
        # A Pico's link is USB, on which the baud rate means nothing.
        needed = 10 * stream_bytes_per_second(inputs, self._rate_hz)
        if needed > link.baud and not board.names.startswith("pico"):
            raise InputError(
                f"{inputs} inputs at {self._rate_hz:g} Hz need {needed:,.0f} baud, and {self.name} has "
                f"{link.baud:,}; lower rate= or channels="
            )
        device, rails = f"{board.names.partition(' ')[0]} ADC", (0, 2**board.adc_bits - 1)
        self._describe(Description(inputs, self._rate_hz, None, device, "counts", 0, rails))
        link.set_mode(Mode.STREAM, inputs, self._rate_hz)
        self._next, self._heard = 0, time.monotonic()

    def _fetch(self, timeout: float) -> Block | None:
        assert self._link
        codes, lost = [], 0
        for payload in self._link.streamed(min(timeout, _REMIND_S)):
            samples, spare = divmod(len(payload) - STREAM_HEADER.size, 2 * self._inputs)
            if samples < 1 or spare or STREAM_HEADER.unpack_from(payload)[1] != self._inputs:
                continue
            first = STREAM_HEADER.unpack_from(payload)[0]
            skipped = (first - self._next) % 2**32
            # A count that goes back is a board that has restarted, which leaves a gap of unknown length.
            lost += (
                skipped
                if skipped < 2**31
                else max(1, round((time.monotonic() - self._heard) * self._rate_hz))
            )
            self._next = first + samples
            codes.append(payload[STREAM_HEADER.size :])
        if codes:
            self._heard = time.monotonic()
            return Block(np.frombuffer(b"".join(codes), "<u2").reshape(-1, self._inputs), lost=lost)
        # A board that has restarted no longer streams.
        if time.monotonic() - max(self._heard, self._reminded) > _REMIND_S:
            self._reminded = time.monotonic()
            self._link.tell_mode(Mode.STREAM, self._inputs, self._rate_hz)
        return None

    def _close(self) -> None:
        if link := self._link:
            self._link = None
            with contextlib.suppress(PortLost):
                link.tell_mode(Mode.IDLE)
            link.close()
