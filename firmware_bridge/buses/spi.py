"""One chip on an SPI bus, through Linux's spidev."""

from __future__ import annotations

import logging
import re
import sys

from ...core.errors import DeviceError, InputError
from ..errors import PortLost
from ..libraries import library

_log = logging.getLogger(__name__)


class SpiBus:
    """Opens `path` at once. Any later failure is `PortLost`."""

    def __init__(self, path: str, mode: int, speed_hz: int) -> None:
        if sys.platform != "linux":
            raise InputError("an SPI converter needs Linux's SPI devices; run it on a Raspberry Pi")
        self.path, self._speed_hz = path, speed_hz
        self._spi = library("spidev", "an SPI converter", "spidev").SpiDev()
        try:
            if numbers := re.fullmatch(r"/dev/spidev([0-9]{1,4})\.([0-9]{1,4})", path):
                self._spi.open(*map(int, numbers.groups()))
            elif hasattr(self._spi, "open_path"):
                self._spi.open_path(path)
            else:
                raise InputError("this spidev cannot open a path; run: pip install 'spidev>=3.8'")
            self._spi.mode, self._spi.max_speed_hz = mode, speed_hz
        except OSError as error:
            self.close()
            raise _cannot_open(path, error) from None
        _log.info("%s is open in mode %d at %d Hz", path, mode, speed_hz)

    def transfer(self, data: bytes, delay_us: int = 0) -> bytes:
        """The reply. The chip stays selected for `delay_us` after the last bit."""
        try:
            reply = bytes(self._spi.xfer2(data, self._speed_hz, delay_us))
        except OSError as error:
            raise spi_lost(self.path, error) from None
        _log.debug("%s <- %s, -> %s", self.path, data.hex(" "), reply.hex(" "))
        return reply

    def fileno(self) -> int:
        return int(self._spi.fileno())

    def close(self) -> None:
        self._spi.close()


def spi_lost(path: str, error: OSError) -> PortLost:
    return PortLost(f"{path} failed ({error.strerror}); `myoedge doctor` lists the SPI devices")


def _cannot_open(path: str, error: OSError) -> DeviceError:
    if isinstance(error, FileNotFoundError):
        return PortLost(
            f"there is no {path}; turn SPI on with `sudo raspi-config nonint do_spi 0`, and reboot"
        )
    if isinstance(error, PermissionError):
        return DeviceError(f"no permission to open {path}; `myoedge doctor` names the fix")
    return spi_lost(path, error)
