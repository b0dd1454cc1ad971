"""The settings of c/myo_guard.c. train/guards.py fits them."""

from __future__ import annotations

from dataclasses import dataclass

from ..frontend.front_end import FrontEnd
from ..structs import Struct
from .electrodes import Electrodes

Limits = tuple[int, int, int, int, int, int]
"""low, high, still, rest, clip and hum, as in `myo_guard_limits`."""

MAX_BLOCK = 32


@dataclass(frozen=True)
class EnvelopeGuard:
    """The fields of `myo_guard_envelope`."""

    high: int = 0
    blocks: int = 0
    slowing: int = 0
    rough: int = 0


@dataclass(frozen=True)
class Guards:
    """The fields of `myo_guard_config`, and `electrodes`. With no `limits`, nothing is guarded."""

    stride: int = 1
    block: int = 1
    shift: int = 0
    limits: tuple[Limits, ...] = ()
    waves: tuple[int, ...] = ()
    together: bool = False
    envelope: EnvelopeGuard | None = None
    electrodes: Electrodes | None = None
    """Without it, no channel is ever ignored."""

    def suit(self, front_end: FrontEnd) -> bool:
        """Whether they are in range, and made for these channels."""
        envelope = self.envelope or EnvelopeGuard()
        return (
            1 <= self.stride <= 1024
            and 1 <= self.block <= MAX_BLOCK
            and 0 <= self.shift <= 24
            and len(self.limits) in (0, front_end.signal.channels)
            and len(self.waves) in (0, 4 * self.block)
            and all(-128 <= value <= 127 for value in self.waves)
            and all(0 <= value < 2**15 for value in (envelope.blocks, envelope.slowing))
            and (not self.electrodes or (bool(self.limits) and self.electrodes.suit(front_end)))
        )

    def config(self) -> Struct:
        if len(self.waves) not in (0, 4 * self.block):
            raise ValueError("the guards' waves do not fit their block")
        values = vars(self) | {
            "envelope": Struct("myo_guard_envelope", **vars(self.envelope or EnvelopeGuard()))
        }
        del values["electrodes"]
        return Struct("myo_guard_config", channels=len(self.limits), **values)

    def electrodes_config(self, front_end: FrontEnd) -> Struct:
        return (self.electrodes or Electrodes()).config(front_end)
