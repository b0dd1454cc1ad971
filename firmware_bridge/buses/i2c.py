"""One chip on an I2C bus, through Linux's i2c-dev."""

from __future__ import annotations

import logging
import os
import sys
from pathlib import Path
from typing import Protocol

from ...core.errors import DeviceError, InputError
from ..errors import PortLost

_log = logging.getLogger(__name__)
_I2C_SLAVE = 0x0703


class I2cBus(Protocol):
    """A transfer that is not acknowledged raises OSError."""

    def write(self, data: bytes) -> None: ...
    def read(self, count: int) -> bytes: ...
    def close(self) -> None: ...
    def fileno(self) -> int: ...
    def clock_hz(self) -> int | None:
        """The bus's clock, if the system says."""


class LinuxI2cBus:
    def __init__(self, path: str, chip: int) -> None:
        if sys.platform != "linux":
            raise InputError("an I2C chip needs Linux's I2C devices; run it on a Raspberry Pi")
        try:
            self._descriptor = os.open(path, os.O_RDWR)
        except PermissionError:
            raise DeviceError(f"no permission to open {path}; join the group i2c, and log in again") from None
        except OSError:
            raise PortLost(f"cannot open {path}; on a Raspberry Pi, turn I2C on with raspi-config") from None
        import fcntl

        try:
            fcntl.ioctl(self._descriptor, _I2C_SLAVE, chip)
        except OSError as error:
            self.close()
            raise DeviceError(f"cannot use address {chip:#x} on {path}: {error.strerror}") from None
        self._clock = Path("/sys/class/i2c-dev", Path(path).name, "device/of_node/clock-frequency")
        self._name = f"{path}, chip {chip:#x}"
        _log.info("%s is open", self._name)

    def write(self, data: bytes) -> None:
        _log.debug("%s <- %s", self._name, data.hex(" "))
        os.write(self._descriptor, data)

    def read(self, count: int) -> bytes:
        data = os.read(self._descriptor, count)
        _log.debug("%s -> %s", self._name, data.hex(" "))
        return data

    def fileno(self) -> int:
        return self._descriptor

    def clock_hz(self) -> int | None:
        return int.from_bytes(self._clock.read_bytes()) if self._clock.is_file() else None

    def close(self) -> None:
        os.close(self._descriptor)
