"""A serial port for sources and hands: it waits without spinning, and its errors say what to do."""

from __future__ import annotations

import contextlib
import errno
import logging
import os
import select
import sys
import time

import serial

from ...core.errors import DeviceError, InputError
from ..errors import PortLost

_log = logging.getLogger(__name__)
MIN_BAUD, MAX_BAUD = 2400, 12_000_000  # Opening a Leonardo at 1200 baud starts its bootloader.
_CHUNK = 4095  # All that a Linux terminal hands over at once.
_MAX_READ = 1 << 20


class SerialPort:
    """Opens `path` at once, 8N1, for this process alone. Any later failure is `PortLost`."""

    def __init__(self, path: str, baud: int) -> None:
        self.path = path
        try:
            self._serial = serial.Serial(path, baud, timeout=0, write_timeout=0, exclusive=True)
        except (ValueError, NotImplementedError):
            raise InputError(f"{path} cannot run at {baud} baud; give another with baud=") from None
        except Exception as error:  # pyserial lets termios.error through, which is no OSError.
            raise _cannot_open(path, error) from None
        # Without this an FTDI chip holds input back for 16 ms. Other ports refuse it, and lose nothing.
        with contextlib.suppress(AttributeError, ValueError, NotImplementedError, OSError):
            self._serial.set_low_latency_mode(True)
        _log.info("%s is open at %d baud", path, baud)

    def read(self, timeout: float) -> bytes:
        """All that has arrived. Waits up to `timeout` seconds for the first byte, then gives b""."""
        if (data := self._read(timeout)) and _log.isEnabledFor(logging.DEBUG):
            _log.debug("%s -> %s", self.path, data.hex(" "))
        return data

    def _read(self, timeout: float) -> bytes:
        try:
            if os.name != "posix":
                self._serial.timeout = max(timeout, 0)
                return bytes(self._serial.read(1) + self._serial.read(self._serial.in_waiting))
            # Straight from the descriptor: pyserial's own read would ask the kernel twice.
            descriptor, data = self._serial.fileno(), b""
            while select.select([descriptor], [], [], 0 if data else max(timeout, 0))[0]:
                if not (more := os.read(descriptor, _CHUNK)):
                    raise self._taken()
                data += more
                if len(more) < _CHUNK // 2 or len(data) > _MAX_READ:
                    break
            return data
        except BlockingIOError:
            # Linux says this while another reader waits on the port. Elsewhere it may be a false alarm.
            if sys.platform == "linux":
                raise self._taken() from None
            return data
        except OSError:
            raise self._lost() from None

    def read_until(self, end: bytes, timeout: float) -> bytes:
        """Read until `end` has come or the time is up, and return it all, with any bytes after `end`."""
        data, deadline = b"", time.monotonic() + timeout
        while end not in data and (left := deadline - time.monotonic()) > 0:
            data = data[-_MAX_READ:] + self.read(left)
        return data

    def drain(self, quiet: float, timeout: float) -> None:
        """Throw input away until there has been none for `quiet` seconds, or the time is up."""
        deadline = time.monotonic() + timeout
        while self.read(quiet) and time.monotonic() < deadline:
            pass

    def write(self, data: bytes) -> bool:
        """Never waits. False if the port's buffer is full, so that some or all of `data` was not sent."""
        _log.debug("%s <- %s", self.path, data.hex(" "))
        try:
            # pyserial's own write spins for as long as the buffer is full, whatever its timeout.
            sent = os.write(self.fileno(), data) if os.name == "posix" else self._serial.write(data)
            return bool(sent == len(data))
        except (BlockingIOError, serial.SerialTimeoutException):
            return False
        except OSError:
            raise self._lost() from None

    def set_baud(self, baud: int) -> None:
        _log.info("%s changes to %d baud", self.path, baud)
        try:
            self._serial.baudrate = baud
        except Exception:
            raise self._lost() from None

    def fileno(self) -> int:
        return int(self._serial.fileno())

    def close(self) -> None:
        _log.info("%s closes", self.path)
        with contextlib.suppress(OSError):
            self._serial.close()

    def _taken(self) -> PortLost:
        """Input was announced and then was not there. Only a port that is gone also refuses to count it."""
        try:
            self._serial.in_waiting  # noqa: B018
        except OSError:
            return self._lost()
        return PortLost(
            f"another program is reading {self.path}, such as a serial monitor or ModemManager; close it "
            f"(`fuser -v {self.path}` names it)"
        )

    def _lost(self) -> PortLost:
        return PortLost(f"{self.path} is gone; check its cable and plug it in again")


def _cannot_open(path: str, error: Exception) -> DeviceError:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return DeviceError(f"no permission to open {path}; `myoedge doctor` names the group to join")
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):  # The last is Windows.
        return DeviceError(f"{path} is in use; close the program that has it open")
    if code == errno.EISDIR or (code is None and os.name == "posix" and "Inappropriate ioctl" in str(error)):
        return DeviceError(f"{path} is not a serial port; `myoedge doctor` lists the ports")
    return PortLost(f"cannot open {path}: no device is there; plug it in, or find it with `myoedge doctor`")
