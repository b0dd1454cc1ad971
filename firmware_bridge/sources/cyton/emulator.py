"""An OpenBCI Cyton behind its dongle."""

from __future__ import annotations

import re
import time

import numpy as np

from ...address import Address
from ...emulators.base import Play
from ...emulators.serial_player import Board
from ...emulators.tape import Converter

_CHANNELS = b"12345678QWERTYUI"
_DEFAULTS = b"060110"  # Power, gain, input, bias, SRB2, SRB1.
_BOARD_OFF = b"Failure: Communications timeout - Device failed to poll host$$$"


class CytonEmulator(Board):
    kind = "cyton"

    def __init__(self, address: Address, play: Play) -> None:
        self.daisy = address.flag("daisy", play.recording.channels > 8)
        channels, rate_hz = (16, 125) if self.daisy else (8, 250)
        device = Converter(channels, rate_hz, (-(2**23), 2**23 - 1), 0, 4.5e6 / 24 / (2**23 - 1), "uV")
        super().__init__(play, device, address.where, 115_200)
        self.options |= {"daisy": "yes"} if self.daisy else {}
        self.switched_on = True
        """With the board off, the dongle answers by itself."""

    def power_on(self) -> None:
        self.streaming.clear()
        self.settings = [_DEFAULTS] * 16
        self._sixteen, self._counter = self.daisy, 0
        self._command, self._command_began = b"", 0.0

    def restart(self) -> None:
        """Reset the board, as a dip in its battery does."""
        self.power_on()
        daisy = b"On Daisy ADS1299 Device ID: 0x3E\n" if self.daisy else b""
        self.line.post(
            b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n"
            + daisy
            + b"LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$"
        )

    def receive(self, data: bytes) -> None:
        for byte in data:
            if not self.switched_on:
                self.line.post(_BOARD_OFF)
            elif self._command or byte == ord("x"):
                self._channel_command(byte)
            else:
                self._single_command(bytes([byte]))

    def _single_command(self, command: bytes) -> None:
        if command == b"v":
            self.restart()
        elif command == b"b":
            self._counter = 0
            self.streaming.set()
        elif command == b"s":
            self.streaming.clear()
        elif command == b"d":
            self.settings = [_DEFAULTS] * 16
            self._reply(b"updating channel settings to default")
        elif command == b"c":
            if self._sixteen:
                self._reply(b"daisy removed")
            self._sixteen = False
        elif command == b"C":
            fitted = b"16" if self._sixteen else b"daisy attached16"
            self._reply(fitted if self.daisy else b"no daisy to attach!8")
            self._sixteen = self.daisy
        elif (found := b"12345678!@#$%^&*".find(command)) >= 0:
            self.settings[found % 8] = b"10"[found // 8 :][:1] + self.settings[found % 8][1:]
        else:
            self.line.violations.append(f"{command!r} is no command")

    def _channel_command(self, byte: int) -> None:
        if not self._command:
            self._command_began = time.monotonic()
        self._command += bytes([byte])
        if len(self._command) < 9:
            return
        command, self._command = self._command, b""
        match = re.fullmatch(rb"x([1-8QWERTYUI])([01][0-6][0-7][01]{3})X", command)
        if not match or time.monotonic() - self._command_began > 1:
            self.line.violations.append(f"{command!r} is malformed, or took over a second")
            self._reply(b"Failure: Err: invalid channel settings")
            return
        channel = _CHANNELS.index(match[1])
        self.settings[channel] = match[2]
        self._reply(b"Success: Channel set for %d" % (channel + 1))

    def _reply(self, text: bytes) -> None:
        if not self.streaming.is_set():
            self.line.post(text + b"$$$")

    def _packet(self, codes: np.ndarray, acc: np.ndarray) -> list[bytes]:
        values = [
            code if setting[0] == setting[2] == ord("0") else 0
            for code, setting in zip(codes[0].tolist(), self.settings, strict=False)
        ]
        if not self._sixteen:
            return [self._frame(values[:8], acc)]
        first = self._frame([0] * 8, acc) if self._counter == 0 else b""  # It has no partner.
        return [first + self._frame(values[:8], acc) + self._frame(values[8:], acc)]

    def _frame(self, values: list[int], acc: np.ndarray) -> bytes:
        aux = bytes(6)
        if self._counter % 10 == 0:
            aux = np.rint(acc * 8000).clip(-32768, 32767).astype(">i2").tobytes()
        samples = b"".join(value.to_bytes(3, "big", signed=True) for value in values)
        self._counter += 1
        return bytes([0xA0, (self._counter - 1) % 256]) + samples + aux + b"\xc0"
