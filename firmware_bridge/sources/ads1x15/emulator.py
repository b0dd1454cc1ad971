"""An ADS1115 or an ADS1015. Its registers are in emulated_chip.h, a part of the preloaded shim."""

from __future__ import annotations

from ...address import Address
from ...emulators.base import Play
from ...emulators.tape import Converter
from ..spi.emulator import ShimEmulator
from .driver import FAST_CLOCK_HZ, Ads1015, Ads1115


class Ads1x15Emulator(ShimEmulator):
    """At address 0x48. Each scan of its inputs gets the recording's next sample, coded for ±4.096 V."""

    node_name = "i2c-emulated"

    def __init__(self, address: Address, play: Play) -> None:
        driver = Ads1115 if address.kind == "ads1115" else Ads1015
        most_hz = driver.most_hz(min(4, play.recording.channels), FAST_CLOCK_HZ)
        rate_hz = next(hz for hz in (play.recording.rate_hz, 1000, 500, 250, 200, 100) if hz <= most_hz)
        half = 2 ** (driver.bits - 1)
        device = Converter(4, rate_hz, (-half, half - 1), 0, 4096 / half, "mV")
        super().__init__(address, play, device, int(address.kind[3:]), 0x48)

    def brown_out(self) -> None:
        """Reset the chip in its next conversion, as a dip in its supply does."""
        self._set(started=1)
