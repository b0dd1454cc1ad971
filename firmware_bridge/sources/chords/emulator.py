"""A board with the Chords firmware."""

from __future__ import annotations

import time

import numpy as np

from ...address import Address
from ...emulators.base import Play
from ...emulators.serial_player import Board
from ...emulators.tape import Converter
from .driver import BOARDS


class ChordsEmulator(Board):
    """It plays at the recording's rate, as a board does once the rate in its sketch has been edited."""

    kind = "chords"

    def __init__(self, address: Address, play: Play) -> None:
        roomy = "GIGA-R1" if play.recording.channels <= 6 else "STM32G4-CORE-BOARD"
        self.board = address.choice("board", roomy, list(BOARDS))
        channels, usual_hz, bits = BOARDS[self.board]
        device = Converter(channels, play.recording.rate_hz, (0, 2**bits - 1))
        super().__init__(play, device, address.where, address.choice("baud", 230_400, (230_400, 115_200)))
        self.options |= {"rate": f"{device.rate_hz:.10g}"} if device.rate_hz != usual_hz else {}
        self._boot_s = address.number("boot", 0.0, 0, 10)

    def power_on(self) -> None:
        self.streaming.clear()
        self._typed, self._counter, self._deaf_until = b"", 0, 0.0

    def host_opened(self) -> None:
        if self._boot_s:
            self.power_on()
            self._deaf_until = time.monotonic() + self._boot_s

    def receive(self, data: bytes) -> None:
        if time.monotonic() < self._deaf_until:
            return
        *commands, self._typed = (self._typed[-64:] + data).split(b"\n")
        for command in map(bytes.strip, commands):
            if command == b"WHORU":
                self.line.post(self.board.encode() + b"\r\n")
            elif command == b"START":
                self.streaming.set()
            elif command == b"STOP":
                self.streaming.clear()
            elif command == b"STATUS":
                self.line.post(b"START\r\n" if self.streaming.is_set() else b"STOP\r\n")
            else:
                self.line.violations.append(f"{command!r} is no command")

    def _packet(self, codes: np.ndarray, acc: np.ndarray) -> list[bytes]:
        self._counter += 1
        return [bytes([0xC7, 0x7C, (self._counter - 1) % 256]) + codes.astype(">u2").tobytes() + b"\x01"]
