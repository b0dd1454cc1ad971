"""Sources whose samples come when the device pleases: gather them with few wake-ups and no added delay."""

from __future__ import annotations

import time
from abc import abstractmethod

import numpy as np

from ...errors import PortLost
from ..base import Block, Source

_DROPOUT_S = 0.25


class Gathering(Source):
    """A driver writes `_fetch`, which takes whatever has come."""

    burst_s = 0.008
    """The longest that the device or its link may hold samples back, to hand them over together."""
    blind_to: int | None = None
    """The driver cannot see a loss of this many samples, or of a multiple: its counter has gone round."""

    _lost_port: PortLost | None = None
    _heard = _silent_until = 0.0

    @abstractmethod
    def _fetch(self, timeout: float) -> Block | None:
        """Wait up to `timeout` seconds for anything at all. May give None sooner."""

    def open(self) -> None:
        self._lost_port, self._heard, self._burst_s = None, 0.0, self.burst_s
        super().open()

    def _read(self, timeout: float, need: int) -> Block | None:
        if self._lost_port:
            raise self._lost_port
        parts: list[Block] = []
        now = time.monotonic()
        deadline = now + timeout
        while True:
            # The samples still lacking have yet to be taken, so most of that time can be slept through.
            nap = 0.9 * (self._heard + need / self.description.rate_hz - self._burst_s - now)
            if napped := nap > 0.001 and not self.context.fast:
                time.sleep(max(0.0, min(nap, deadline - now)))
            try:
                block = self._fetch(max(0.0, deadline - time.monotonic()))
            except PortLost as error:
                self._lost_port = error
                if not parts:
                    raise
                break
            now = time.monotonic()
            if block is None:
                self._silent_until = now
            else:
                block.lost += self._dropout(block)
                block.arrived = self._heard = now
                parts.append(block)
                need -= len(block.emg)
                self._learn(len(block.emg), waited=not napped, overslept=napped and need <= 0)
            if need <= 0 or now >= deadline or (block and block.lost):
                break
        return _join(parts) if parts else None

    def _learn(self, samples: int, *, waited: bool, overslept: bool) -> None:
        """Sleep closer to the end for a device that is seen to send each sample as it is taken."""
        if overslept:
            self._burst_s = self.burst_s
        elif waited:
            seen = samples / self.description.rate_hz + 0.0005
            self._burst_s = min(self.burst_s, max(seen, 0.98 * self._burst_s))

    def _dropout(self, block: Block) -> int:
        """The samples that a long silence held, beyond those that came late or that the driver counted."""
        silence = self._silent_until - self._heard
        if silence < _DROPOUT_S or not (self._heard and self.blind_to) or self.context.fast:
            return 0
        unexplained = silence * self.description.rate_hz - len(block.emg) - block.lost
        return self.blind_to * max(0, round(unexplained / self.blind_to))


def _join(parts: list[Block]) -> Block:
    last = parts[-1]
    if len(parts) > 1:
        last.emg = np.concatenate([part.emg for part in parts])
        if last.acc is not None:
            last.acc = np.concatenate([part.acc for part in parts if part.acc is not None])
        last.lost = sum(part.lost for part in parts)
    return last
