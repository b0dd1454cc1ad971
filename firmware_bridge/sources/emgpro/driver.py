"""`emgpro:PORT`: the Sichiray EMG PRO armband through its dongle, 8 channels of 8 bits at 500 Hz.

Its motion sensors are left out, because which bytes are the accelerometer's is not known.
"""

from __future__ import annotations

import re
import time

from ....core.errors import DeviceError
from ...address import Address
from ...buses.serial_port import SerialPort
from ..base import Block, Context, Description
from ..common.framing import Framer, as_table
from ..serial_source import SerialSource

_HEAD, _FRAME_MS, _SAMPLES = b"\xaa\xaa\x5f", 20, 10
_LISTEN_S = 0.1
_LONGEST_GAP_MS = 3_600_000
_TEXT_MODE = re.compile(rb"(?:[0-9]{1,4}(?: [0-9]{1,4}){7} ?\r?\n){2}")


class EmgPro(SerialSource):
    zero = 127
    burst_s = 0.025

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        self._describe(Description(8, 500.0, "raw", "Sichiray EMG PRO", "counts", 0, (0, 255)))

    def _start(self, port: SerialPort) -> None:
        """There is no handshake. A short listen finds the band in the mode that a double click leaves."""
        self._framer = Framer(98, _HEAD, lambda frame: frame[97] == 0x55, _steps)
        self._early, deadline = b"", time.monotonic() + _LISTEN_S
        while _HEAD not in self._early and (left := deadline - time.monotonic()) > 0:
            self._early += port.read(left)
            if _TEXT_MODE.search(self._early):
                raise DeviceError(f"the armband at {self.path} is sending slow text; click its button once")

    def _parse(self, data: bytes) -> Block | None:
        frames, self._early = self._framer.feed(self._early + data), b""
        if not frames:
            return None
        self.battery_percent = min(100, frames[-1][1][96])
        codes = as_table([frame[16:96] for _, frame in frames]).reshape(-1, 8)
        return Block(codes, lost=_SAMPLES * sum(missing for missing, _ in frames))


def _steps(before: bytes, frame: bytes) -> int:
    elapsed = (int.from_bytes(frame[3:7]) - int.from_bytes(before[3:7])) % 2**32
    # A clock that went back is a band that restarted, and says nothing of what was lost.
    return round(elapsed / _FRAME_MS) if elapsed < _LONGEST_GAP_MS else 0
