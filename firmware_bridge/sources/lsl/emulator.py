"""A real Lab Streaming Layer outlet, set up to be found over loopback alone."""

from __future__ import annotations

import atexit
import functools
import os
import socket
import tempfile
import uuid
from typing import Any

import numpy as np

from ....core.errors import DeviceError
from ...address import Address
from ...emulators.base import Play
from ...emulators.player import Player
from ...emulators.tape import Converter
from ...libraries import library

_CONFIG = """[ports]
IPv6 = disable
MulticastPort = {port}
[multicast]
ResolveScope = machine
AddressesOverride = {{127.0.0.1}}
ListenAddress = 127.0.0.1
Interfaces = {{127.0.0.1}}
[lab]
KnownPeers = {{}}
SessionID = {name}
[log]
level = -3
"""


@functools.cache
def _config() -> str:
    """liblsl reads its settings once in a process, at its first use, so all outlets here share them."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.NamedTemporaryFile("w", prefix="myoedge-", suffix=".cfg", delete=False) as file:
        file.write(_CONFIG.format(port=port, name=uuid.uuid4().hex))
    atexit.register(os.unlink, file.name)
    os.environ["LSLAPICFG"] = file.name
    return file.name


class LslEmulator(Player):
    """Make it before anything else in the process uses LSL."""

    kind = "lsl"

    def __init__(self, address: Address, play: Play) -> None:
        super().__init__(play, Converter(play.recording.channels, play.recording.rate_hz, None))
        self._name = address.where or "myoedge"
        self.environment = {"LSLAPICFG": _config()}
        self._pylsl = library("pylsl", "the lsl emulator", "'myoedge[lsl]'")
        self._outlet: Any = None

    @property
    def where(self) -> str:
        return self._name

    @property
    def violations(self) -> list[str]:
        return []  # liblsl is at both ends.

    def step(self, samples: int) -> None:
        if self._outlet and not self._outlet.wait_for_consumers(10):
            raise DeviceError("no driver has opened the emulated stream; open its source first")
        super().step(samples)

    def garbage(self, size: int) -> None:
        """TCP lets no noise through, but an amplifier's software may send NaN."""
        with self._lock:
            if self._outlet:
                self._outlet.push_sample([np.nan] * self.device.channels, self._stamp())

    def _connect(self) -> None:
        info = self._pylsl.StreamInfo(
            self._name, "EMG", self.device.channels, self.device.rate_hz, "float32", ""
        )
        channels = info.desc().append_child("channels")
        for _ in range(self.device.channels):
            channels.append_child("channel").append_child_value("unit", self.play.recording.unit)
        self._began = self._pylsl.local_clock()
        self._outlet = self._pylsl.StreamOutlet(info)
        self.streaming.set()

    def _disconnect(self) -> None:
        self._outlet = None

    def _advance(self, samples: int) -> None:
        if not self.play.paced or self._outlet.have_consumers():
            super()._advance(samples)

    def _stamp(self) -> float:
        return float(self._began + self.position / self.device.rate_hz)

    def _emit(self, codes: np.ndarray, acc: np.ndarray, copies: int) -> None:
        for _ in range(copies if self._outlet else 0):
            self._outlet.push_sample(codes[0].tolist(), self._stamp())
