"""A Sichiray EMG PRO armband behind its dongle."""

from __future__ import annotations

import numpy as np

from ...address import Address
from ...emulators.base import Play
from ...emulators.serial_player import Board
from ...emulators.tape import Converter


class EmgProEmulator(Board):
    kind = "emgpro"
    samples_per_packet = 10
    lead_in_s = 0.25  # pyserial throws away what comes while it is opening the port.

    def __init__(self, address: Address, play: Play) -> None:
        super().__init__(play, Converter(8, 500, (0, 255), zero=127), address.where, 115_200)
        self.battery_percent = 87
        self.clock_ms = 0

    def power_on(self) -> None:
        self.clock_ms = 0

    def host_opened(self) -> None:
        self.streaming.set()

    def receive(self, data: bytes) -> None:
        self.line.violations.append("the armband takes no commands")

    def _packet(self, codes: np.ndarray, acc: np.ndarray) -> list[bytes]:
        head = b"\xaa\xaa\x5f" + self.clock_ms.to_bytes(4, "big") + bytes([127] * 9)
        self.clock_ms = (self.clock_ms + 20) % 2**32
        return [head + codes.astype(np.uint8).tobytes() + bytes([self.battery_percent, 0x55])]
