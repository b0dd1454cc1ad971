"""The Myo armband's own protocol, whichever radio carries it, and two bands as one source."""

from __future__ import annotations

import re
import struct
import time
from collections import deque

import numpy as np

from ....core.errors import InputError
from ...address import Address
from ..base import Block, Context, Description
from ..common.gathering import Gathering

NEVER_SLEEP, MAY_SLEEP, EMG_OFF = b"\x09\x01\x01", b"\x09\x01\x00", b"\x01\x03\x00\x00\x00"
BATTERY_EVERY_S = 60
_G_PER_COUNT = 1 / 2048
_IN_TURN = 8
_MOST_AHEAD, _MOST_AHEAD_FAST, _USUAL_AHEAD = 20, 1 << 16, 2  # Packets by which one band may lead.

_Packet = tuple[bytes, tuple[int, ...]]  # Two samples, and the acceleration at the time.


class Band:
    """One band's notifications, as a queue of packets in which None stands for a lost one.

    Packets have no counter, but come through four characteristics. Once a band has shown that it uses them
    in turn, one that is skipped is a loss.
    """

    def __init__(self) -> None:
        self.packets: deque[_Packet | None] = deque(maxlen=_MOST_AHEAD_FAST)
        self.battery_percent: int | None = None
        self._acc: tuple[int, ...] = (0, 0, 0)
        self._last = (-1, b"")
        self._in_turn = 0
        self._early: _Packet | None = None

    def emg(self, characteristic: int, value: bytes) -> None:
        if len(value) != 16 or (characteristic, value) == self._last:
            return
        packet, skipped = (value, self._acc), (characteristic - self._last[0] - 1) % 4
        if early := self._early:
            self._early = None
            if skipped == 2:  # The one that was skipped: it was only overtaken.
                self.packets += (packet, early)
                return
            self.packets += (None, early)
        self._last = (characteristic, value)
        if self._in_turn < _IN_TURN:
            self._in_turn, skipped = 0 if skipped else self._in_turn + 1, 0
        if skipped == 1:
            self._early = packet
        else:
            self.packets += (*[None] * skipped, packet)

    def imu(self, value: bytes) -> None:
        if len(value) == 20:
            self._acc = struct.unpack_from("<3h", value, 8)

    def battery(self, value: bytes) -> None:
        if len(value) == 1:
            self.battery_percent = min(100, value[0])


class MyoSource(Gathering):
    """A driver feeds `bands` and calls `_merge`. The accelerometer is the first band's."""

    burst_s = 0.03
    blind_to = 8

    def __init__(self, address: Address, context: Context, count: int) -> None:
        super().__init__(address, context)
        if count > 2:
            raise InputError(f"{address} takes one armband or two, not {count}")
        self.wait_s = address.number("wait", 10.0, 0.05, 600)
        self.set_mode = bytes([1, 3, 2 if address.flag("notch", True) else 3, 1, 0])
        self.bands = [Band() for _ in range(count)]
        device = "Myo armband" if count == 1 else "two Myo armbands"
        self._describe(Description(8 * count, 200.0, "raw", device, "counts", 3, (-128, 127)))

    def open(self) -> None:
        self.bands = [Band() for _ in self.bands]
        self._missing, self._least_ahead, self._look_at = 0, 0, 0.0
        super().open()

    def _merge(self) -> Block | None:
        self.battery_percent = min(
            (band.battery_percent for band in self.bands if band.battery_percent is not None), default=None
        )
        queues = [band.packets for band in self.bands]
        values, accs = [], []
        for _ in range(min(map(len, queues))):
            packets = [packet for queue in queues if (packet := queue.popleft())]
            if len(packets) < len(queues):
                self._missing += 2
                continue
            values += [packet[0] for packet in packets]
            accs += [packets[0][1]] * 2
        if len(queues) > 1 and not self.context.fast:
            self._keep_level(max(queues, key=len))
        if not values:
            return None
        codes = np.frombuffer(b"".join(values), np.int8).reshape(-1, len(queues), 2, 8).swapaxes(1, 2)
        lost, self._missing = self._missing, 0
        return Block(codes.reshape(len(accs), -1), np.array(accs, np.float32) * _G_PER_COUNT, lost)

    def _keep_level(self, ahead: deque[_Packet | None]) -> None:
        """Each band has its own clock. A lead that lasts half a second is no burst, and is dropped."""
        excess = len(ahead) - _MOST_AHEAD
        self._least_ahead = min(self._least_ahead, len(ahead))
        if (now := time.monotonic()) >= self._look_at:
            if self._least_ahead > _USUAL_AHEAD:
                excess = max(excess, self._least_ahead)
            self._least_ahead, self._look_at = len(ahead) - max(0, excess), now + 0.5
        for _ in range(excess):
            ahead.popleft()
            self._missing += 2 * (self.samples > 0)


def band_addresses(text: str, address: Address) -> list[str]:
    """Split "AA:BB:CC:DD:EE:FF+..." into upper-case addresses."""
    found = text.upper().replace("-", ":").split("+")
    if not all(re.fullmatch(r"[0-9A-F]{2}(:[0-9A-F]{2}){5}", each) for each in found):
        raise InputError(f"{address} takes an armband's address as D2:3B:85:94:32:8E, not {text!r}")
    if len(set(found)) < len(found):
        raise InputError(f"{address} names one armband twice; give each its own address")
    return found
