"""`cyton:PORT`: the OpenBCI Cyton through its dongle, 8 channels at 250 Hz or with a Daisy 16 at 125 Hz."""

from __future__ import annotations

import logging
import struct
import time

import numpy as np

from ....core.errors import DeviceError
from ...address import Address
from ...buses.serial_port import SerialPort
from ...errors import PortLost
from ..base import Block, Context, Description
from ..common.framing import Framer, as_table, int24
from ..serial_source import SerialSource

_log = logging.getLogger(__name__)
GAINS = (1, 2, 4, 6, 8, 12, 24)
_CHANNEL_NAMES = "12345678QWERTYUI"
_G_PER_COUNT = 0.000125
_BANNER = b"OpenBCI V3"
_KEY_S = 0.012  # Firmware before version 2 needs over 10 ms between a command's characters.


class Cyton(SerialSource):
    stop_command = b"s"
    burst_s = 0.016

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        wanted = context.wanted.channels if context.wanted else 8
        self._daisy = address.flag("daisy", (max(self.picked) + 1 if self.picked else wanted) > 8)
        self._gain_code = GAINS.index(address.choice("gain", 24, GAINS))
        self._common = address.choice("reference", "pairs", ("pairs", "common")) == "common"
        self._channels, rate_hz, self.blind_to = (16, 125.0, 128) if self._daisy else (8, 250.0, 256)
        self.step = 4.5e6 / GAINS[self._gain_code] / (2**23 - 1)
        rails = (-(2**23), 2**23 - 1)
        self._describe(Description(self._channels, rate_hz, "raw", "OpenBCI Cyton", "uV", 3, rails))

    def _start(self, port: SerialPort) -> None:
        port.write(b"s")  # Opening the port does not reset the board, which may still be streaming.
        port.drain(0.05, 1)
        banner = self._ask(port, b"v", self.wait_s)
        _log.info("%s answers a reset with %r", self.name, banner[-400:])
        if b"Failure" in banner:
            raise PortLost(f"the dongle at {self.path} finds no Cyton; switch the board on, to PC")
        if _BANNER not in banner:
            raise PortLost(f"no Cyton answers at {self.path}; check the port, and set the dongle to GPIO 6")
        if b"On Daisy" in banner and not self._daisy:
            self._ask(port, b"c", 1)
        elif b"On Daisy" not in banner and self._daisy:
            raise DeviceError(f"the Cyton at {self.path} has no Daisy, so only 8 channels; fit it, or use 8")
        self._set_channels(port, slowly=b"Firmware: v" not in banner)
        self._framer = Framer(33, b"\xa0", lambda f: f[32] >> 4 == 0xC, lambda a, b: (b[1] - a[1]) % 256)
        self._acc: tuple[int, ...] = (0, 0, 0)
        self._lower: bytes | None = None
        self._unused, self._begun, self._tail = 0, False, b""
        port.write(b"b")

    def _ask(self, port: SerialPort, command: bytes, timeout: float) -> bytes:
        port.write(command)
        return port.read_until(b"$$$", timeout)

    def _set_channels(self, port: SerialPort, *, slowly: bool) -> None:
        self.warnings = ()
        for channel, name in enumerate(_CHANNEL_NAMES[: self._channels]):
            # A channel with no electrode is switched off, or it would feed its noise to the bias drive.
            on = self.picked is None or channel in self.picked
            command = f"x{name}{not on:d}{self._gain_code}0{on:d}{on and self._common:d}0X"
            while slowly and len(command) > 1:
                port.write(command[0].encode())
                time.sleep(_KEY_S)
                command = command[1:]
            reply = self._ask(port, command.encode(), 0.05 if self.warnings else min(2, self.wait_s))
            if b"Failure" in reply or b"Timeout" in reply:
                raise PortLost(f"the Cyton refused to set channel {channel + 1}; move it nearer its dongle")
            if b"Success" not in reply:
                self.warnings = ("the Cyton does not confirm its channel settings; update its firmware",)

    def _parse(self, data: bytes) -> Block | None:
        recent = self._tail + data
        self._tail = recent[-len(_BANNER) :]
        if _BANNER in recent:
            raise PortLost(f"the Cyton at {self.path} has restarted; check its battery")
        rows, accs = [], []
        for missing, frame in self._framer.feed(data):
            self._unused += missing + 1
            if frame[32] == 0xC0 and any(frame[26:32]):
                self._acc = struct.unpack_from(">3h", frame, 26)
            row, lower, self._lower = frame[2:26], self._lower, None
            if self._daisy:
                if frame[1] % 2:
                    self._lower = row
                    continue
                if lower is None or missing:
                    self._unused *= self._begun
                    continue
                row = lower + row
            rows.append(row)
            accs.append(self._acc)
            self._begun = True
        if not rows:
            return None
        waiting = self._lower is not None  # That half belongs to the next block.
        spanned, spare = divmod(self._unused - waiting, 2 if self._daisy else 1)
        self._unused = spare + waiting
        acc = np.array(accs, np.float32) * np.float32(_G_PER_COUNT)
        return Block(int24(as_table(rows)), acc, lost=spanned - len(rows))
