"""One Myo armband or two, behind an emulated BlueZ. No radio is used."""

from __future__ import annotations

import numpy as np

from ...address import Address
from ...emulators.base import Play
from ...emulators.player import Player
from .band_emulator import EMG, make_bands
from .bluez_emulator import Bluez


class MyoBleEmulator(Player):
    """To unplug is to take the bands out of range."""

    kind = "myo-ble"
    samples_per_packet = 2
    _bluez: Bluez | None = None

    def __init__(self, address: Address, play: Play) -> None:
        self.bands, device = make_bands(address, play)
        super().__init__(play, device)

    @property
    def where(self) -> str:
        return "+".join(band.address for band in self.bands)

    @property
    def violations(self) -> list[str]:
        return [violation for band in self.bands for violation in band.violations]

    def garbage(self, size: int) -> None:
        """Bluetooth checks its packets, so noise can only be a notification of the wrong size."""
        if self._bluez:
            self._bluez.notify(self.bands[0], EMG[0], self.noise.randbytes(min(size, 15)))

    def close(self) -> None:
        super().close()
        if self._bluez:
            self._bluez.close()
            self._bluez = None

    def _connect(self) -> None:
        self._bluez = self._bluez or Bluez(self.bands, self._changed)
        self.environment = {"DBUS_SYSTEM_BUS_ADDRESS": self._bluez.address}
        for band in self.bands:
            band.in_range = True

    def _disconnect(self) -> None:
        for band in self.bands:
            band.in_range = False
        if self._bluez:
            self._bluez.drop_links()

    def _changed(self) -> None:
        (self.streaming.set if all(band.streaming for band in self.bands) else self.streaming.clear)()

    def _emit(self, codes: np.ndarray, acc: np.ndarray, copies: int) -> None:
        assert self._bluez
        for number, band in enumerate(self.bands):
            for handle, value in band.notifications(codes[:, 8 * number : 8 * number + 8], acc) * copies:
                self._bluez.notify(band, handle, value)
        if any(band.asleep for band in self.bands):
            self._bluez.drop_links()
