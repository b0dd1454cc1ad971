"""Feeds systemd's watchdog from the control loop itself, so that a loop that hangs is killed."""

from __future__ import annotations

import os
import socket
import time
from contextlib import suppress

from ..runtime.observer import Observer, Report

_CONNECTING_US = 60_000_000
"""The limit while the loop waits for a device. A search for a Bluetooth armband takes many seconds."""


class Watchdog(Observer):
    """It does nothing outside systemd."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        watched = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._limit_us = int(os.environ.get("WATCHDOG_USEC", 0)) if watched else 0
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._strict, self._fed_at = False, 0.0
        # Report ready at once, since the rest of the boot must not wait for an armband that is switched off.
        self._send("READY=1")
        self.ended()

    def ticked(self, state: str) -> None:
        now = time.monotonic()
        if state == "idle":  # The console, while it drives no hand.
            self.ended()
        elif self._limit_us and (not self._strict or now - self._fed_at > self._limit_us / 8e6):
            self._strict, self._fed_at = self._send(f"WATCHDOG_USEC={self._limit_us}\nWATCHDOG=1"), now

    def decided(self, report: Report) -> None:
        if not self._strict:
            self.ended()

    def ended(self) -> None:
        self._strict = False
        if self._limit_us:
            self._send(f"WATCHDOG_USEC={_CONNECTING_US}\nWATCHDOG=1")

    def close(self) -> None:
        self._socket.close()

    def _send(self, text: str) -> bool:
        with suppress(OSError):
            return bool(self._address and self._socket.sendto(text.encode(), self._address))
        return False
