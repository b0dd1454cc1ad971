"""`chords:PORT`: an Arduino-class board with the Chords firmware of Upside Down Labs."""

from __future__ import annotations

import re
import struct
import time

import numpy as np

from ....core.errors import DeviceError
from ....core.limits import MAX_RATE_HZ, MIN_RATE_HZ
from ...address import Address
from ...buses.serial_port import SerialPort
from ...errors import PortLost
from ..base import Block, Context, Description
from ..common.framing import Framer
from ..serial_source import SerialSource

BOARDS = {  # Channels, rate, bits.
    "UNO-R3": (6, 250, 10),
    "UNO-CLONE": (6, 250, 10),
    "GENUINO-UNO": (6, 250, 10),
    "NANO-CLASSIC": (8, 250, 10),
    "NANO-CLONE": (8, 250, 10),
    "MEGA-2560-R3": (16, 250, 10),
    "MEGA-2560-CLONE": (16, 250, 10),
    "UNO-R4": (6, 500, 14),
    "GIGA-R1": (6, 500, 16),
    "RPI-PICO-RP2040": (3, 500, 12),
    "NPG-LITE": (3, 500, 12),
    "NPG-LITE-3CH": (3, 500, 12),
    "NPG-LITE-6CH": (6, 500, 12),
    "STM32F4-BLACK-PILL": (8, 500, 12),
    "STM32G4-CORE-BOARD": (16, 500, 12),
}
_ANSWER_S = 1.3  # Older firmware acts on a command only after a second of quiet.
_NAME = re.compile(rb"([A-Z][A-Z0-9-]{3,40})\r\n")


class Chords(SerialSource):
    baud = 230_400
    stop_command = b"STOP\n"
    blind_to = 256

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        self._bauds = [self.baud] if address.text("baud", None) else [self.baud, 115_200]
        self._board = address.choice("board", "", list(BOARDS))
        self._given = (
            address.integer("columns", 0, 1, 64),
            address.number("rate", context.options.rate_hz or 0, MIN_RATE_HZ, MAX_RATE_HZ),
            address.integer("bits", 0, 8, 16),
        )
        if self._board:
            self._become(self._board)

    def _become(self, board: str) -> None:
        channels, rate_hz, bits = (
            a or b for a, b in zip(self._given, BOARDS.get(board, (0, 0, 0)), strict=True)
        )
        if not (channels and rate_hz and bits):
            raise DeviceError(
                f"{self.path} is a Chords board that is not known, {board}; give columns=, rate= and bits="
            )
        self._values, self._top = struct.Struct(f">3x{channels}Hx"), 2 ** int(bits) - 1
        # On an early ESP32-C6 the firmware stretches 3249 to 4095, and does not clamp what lies beyond.
        self._most = self._top * 4095 // 3249 if board.startswith("NPG-LITE") else self._top
        self._describe(
            Description(int(channels), float(rate_hz), None, f"Chords {board}", "counts", 0, (0, self._top))
        )

    def _start(self, port: SerialPort) -> None:
        board = self._identify(port)
        if self._board not in ("", board):
            raise DeviceError(f"{self.path} is a {board}, not a {self._board}; correct board=")
        self._become(board)
        self._framer = Framer(self._values.size, b"\xc7\x7c", self._whole, lambda a, b: (b[2] - a[2]) % 256)
        port.write(b"START\n")

    def _identify(self, port: SerialPort) -> str:
        """An Uno is deaf for two seconds after its port opens, and a board may already be streaming."""
        deadline, tries = time.monotonic() + self.wait_s, 0
        while (left := deadline - time.monotonic()) > 0:
            port.set_baud(self._bauds[tries % len(self._bauds)])
            port.write(b"WHORU\n")
            heard, until, tries = b"", time.monotonic() + min(left, _ANSWER_S), tries + 1
            while (left := until - time.monotonic()) > 0:
                heard = heard[-64:] + port.read(left)
                if found := _NAME.search(heard):
                    name = found[1].decode()
                    return next((board for board in BOARDS if name.endswith(board)), name)
        raise PortLost(
            f"no Chords board answers at {self.path}; check the port, and load the Chords firmware"
        )

    def _whole(self, frame: bytes) -> bool:
        return frame[-1] == 1 and max(self._values.unpack(frame)) <= self._most

    def _parse(self, data: bytes) -> Block | None:
        if not (frames := self._framer.feed(data)):
            return None
        codes = np.array([self._values.unpack(frame) for _, frame in frames], np.float32)
        return Block(np.minimum(codes, self._top), lost=sum(missing for missing, _ in frames))
