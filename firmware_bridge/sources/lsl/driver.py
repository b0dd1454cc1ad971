"""`lsl` or `lsl:NAME`: a Lab Streaming Layer stream, by its name or else the one of type EMG."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from ....core.errors import InputError
from ....core.limits import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from ...address import Address
from ...errors import PortLost
from ...libraries import library
from ..base import Block, Context, Description
from ..common.gathering import Gathering

_GAP_S = 0.05  # Many outlets stamp samples as they arrive, so a shorter gap in time need not be a loss.
_CHUNK = 1024
_UNITS = {"microvolts": "uV", "µV": "uV", "millivolts": "mV", "volts": "V"}


class Lsl(Gathering):
    burst_s = 0.05

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        self._stream_name = address.where
        self._type = address.text("type", "" if address.where else "EMG")
        self._id = address.text("id", "")
        self._rate_hz = address.number("rate", context.options.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
        self._wait_s = address.number("wait", 10.0, 0.05, 600)
        self._inlet: Any = None

    def _open(self) -> None:
        pylsl = library("pylsl", "lsl", "'myoedge[lsl]'")
        found = self._find(pylsl)
        if found.channel_format() == pylsl.cf_string:
            raise InputError(f"the stream {found.name()!r} holds text, not samples; name another")
        rate_hz, channels = self._rate_hz or found.nominal_srate(), found.channel_count()
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"the stream {found.name()!r} states a rate of {rate_hz:g} Hz; give it with rate="
            )
        if channels > MAX_CHANNELS and not self.picked:
            raise InputError(f"the stream {found.name()!r} has {channels} channels; pick some with channels=")
        try:
            self._inlet = pylsl.StreamInlet(found, max_buflen=10, recover=False)
            unit = (
                self._inlet.info(self._wait_s).desc().child("channels").child("channel").child_value("unit")
            )
            self._inlet.open_stream(self._wait_s)
        except RuntimeError:  # pylsl's own errors, a timeout among them, all derive from this.
            raise PortLost(f"the stream {found.name()!r} does not open; check the firewall") from None
        self._last_stamp: float | None = None
        self._missing = 0
        self._describe(Description(channels, float(rate_hz), None, found.name(), _UNITS.get(unit, unit)))

    def _find(self, pylsl: Any) -> Any:
        """Streams are matched here, because in a query a name would be taken for XPath."""
        resolver, deadline = pylsl.ContinuousResolver(), time.monotonic() + self._wait_s
        while True:
            time.sleep(0.1)
            streams = resolver.results()
            fitting = [
                stream
                for stream in streams
                if self._stream_name in ("", stream.name())
                and self._type.lower() in ("", stream.type().lower())
                and self._id in ("", stream.source_id())
            ]
            if len(fitting) > 1:
                names = ", ".join(sorted(f"{s.name()!r} (id={s.source_id()!r})" for s in fitting))
                raise InputError(f"several LSL streams match: {names}; choose with lsl:NAME or id=")
            if fitting:
                return fitting[0]
            if time.monotonic() > deadline:
                wanted = f"named {self._stream_name!r}" if self._stream_name else f"of type {self._type}"
                others = ", ".join(sorted(repr(stream.name()) for stream in streams))
                way_out = f"there is only {others}" if others else "start the program that sends it"
                raise PortLost(f"no LSL stream {wanted} matches; {way_out}")

    def _fetch(self, timeout: float) -> Block | None:
        try:
            first, stamp = self._inlet.pull_sample(timeout)
            if first is None:
                return None
            rows, stamps = [first], [stamp]
            while True:
                more, times = self._inlet.pull_chunk(0.0, _CHUNK)
                rows, stamps = rows + more, stamps + times
                if len(times) < _CHUNK:
                    break
        except RuntimeError:
            raise PortLost(f"the stream of {self.name} has ended; start the program that sends it") from None
        rate_hz = self.description.rate_hz
        gaps = np.diff(stamps, prepend=stamp if self._last_stamp is None else self._last_stamp)
        gaps = gaps[(gaps > _GAP_S + 1 / rate_hz) & (gaps < 86_400)]
        self._last_stamp = stamps[-1]
        values = np.array(rows, np.float64)
        good = (np.abs(values[:, self.picked or slice(None)]) < 1e30).all(axis=1)
        self._missing += int((np.rint(gaps * rate_hz) - 1).sum() + (~good).sum())
        if not good.any():
            return None
        lost, self._missing = self._missing, 0
        return Block(values[good], lost=lost)

    def _close(self) -> None:
        self._inlet = None  # pylsl closes an inlet when it is freed.
