"""An Arduino that prints a line for each sample, after a torn line and a boot message."""

from __future__ import annotations

import numpy as np

from ...address import Address
from ...emulators.base import Play
from ...emulators.serial_player import Board
from ...emulators.tape import Converter

_SEPARATORS = {"commas": ",", "tabs": "\t", "spaces": " ", "names": ","}
_BOOT = b"23,498\r\nEMG shield v1.2\r\nChannels: 8\r\nready\r\n"


class LinesEmulator(Board):
    """Without `baud=` it is a board with USB of its own, which takes any speed."""

    kind = "lines"
    lead_in_s = 0.25  # pyserial throws away what comes while it is opening the port.

    def __init__(self, address: Address, play: Play) -> None:
        device = Converter(play.recording.channels, play.recording.rate_hz, None)
        baud = address.choice("baud", 0, (9600, 19_200, 38_400, 57_600, 115_200, 230_400))
        super().__init__(play, device, address.where, baud or None)
        self._style = address.choice("style", "commas", list(_SEPARATORS))
        self.options |= {"rate": f"{device.rate_hz:.10g}", "columns": device.channels}
        self.options |= {"baud": baud} if baud else {}
        self._booted = False

    def host_opened(self) -> None:
        self._booted = False
        self.streaming.set()

    def _emit(self, codes: np.ndarray, acc: np.ndarray, copies: int) -> None:
        if copies and not self._booted and self.line.connected:
            self._booted = True
            self.line.post(_BOOT)
        super()._emit(codes, acc, copies)

    def _packet(self, codes: np.ndarray, acc: np.ndarray) -> list[bytes]:
        values = [str(value).removesuffix(".0") for value in codes[0]]  # The shortest text of each float32.
        if self._style == "names":
            values = [f"emg{channel}:{value}" for channel, value in enumerate(values, 1)]
        return [_SEPARATORS[self._style].join(values).encode() + b"\r\n"]
