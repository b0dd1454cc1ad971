"""What a hand's driver must write. Positions are in the hand's own units: degrees, microseconds or steps.

The constructor reads its options and touches no hardware. One thread makes all the other calls, every 30 ms
or sooner, so they may wait a few milliseconds for an answer.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from ..address import Address
from ..buses import Buses

JOINT_NAMES = ("index", "middle", "ring", "little", "thumb", "thumb_rotation")
LEAVE = math.nan
"""As a target: leave this joint alone. As a position: it is not known."""


@dataclass(frozen=True)
class Joint:
    """`open` and `closed` are its end points, in either order, so they also give its direction."""

    name: str
    channel: int
    open: float
    closed: float
    force: int | None = None
    role: str = "finger"
    """Or the wrist's "rotation", which is pronated at `closed`, or its "flexion", which is flexed there."""

    @property
    def start(self) -> float:
        """Where it is taken to be until it can tell."""
        return self.open if self.role == "finger" else self.place(0.5)

    def place(self, fraction: float) -> float:
        return self.open + fraction * (self.closed - self.open)

    def fraction(self, place: float) -> float:
        return (place - self.open) / (self.closed - self.open)


def six_joints(opened: float, closed: float) -> tuple[Joint, ...]:
    return tuple(Joint(name, channel, opened, closed) for channel, name in enumerate(JOINT_NAMES))


class Hand(ABC):
    """The driver of a hand. docs/hands.md shows how to write one."""

    joints: tuple[Joint, ...]
    """The driver's defaults, until a map's take their place."""
    buses = Buses()
    """`open` gets its port or bus from here. `make_hand` may hand over another."""
    unit: ClassVar[str]
    channels: ClassVar[int] = 0
    """How many outputs there are, if the builder chooses the joints. 0 if the maker has."""
    most_force: ClassVar[int] = 0
    """The largest `force` that a joint may be given. 0 if the hand cannot limit it."""
    back_off: ClassVar[float] = 0.0
    moves_singly: ClassVar[bool] = False
    """Whether `move` takes LEAVE among its targets. If not, it gets those joints' present positions."""
    previews: ClassVar[bool] = False
    """Whether it takes the map of any other hand, in that hand's units."""

    def __init__(self, address: Address) -> None:
        self.name = address.kind + (f":{address.where}" if address.where else "")

    @abstractmethod
    def reach(self, joint: Joint) -> tuple[float, float]:
        """The lowest and highest position that the joint may be sent to."""

    @abstractmethod
    def open(self) -> None:
        """Connect without moving anything. Raises `PortLost` if nothing is there."""

    @abstractmethod
    def sense(self) -> list[float] | None:
        """Where the joints were last known to be. This, `move` and `stop` may raise `PortLost`."""

    @abstractmethod
    def move(self, command: str, targets: list[float]) -> None:
        """Go to `targets`, which are never far from where the joints are."""

    @abstractmethod
    def stop(self, command: str) -> None:
        """Stay at the present position, and keep the hand's own watchdog fed."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the port. Must not raise, even if it is lost or was never open."""

    def park(self) -> None:
        """Stop the hand if that is still possible, and let go of it. Whatever went wrong, this is last."""
        for _ in range(2):  # In case noise takes one.
            with suppress(Exception):
                self.stop("stop")
        self.close()

    def by_channel(self, targets: list[float]) -> dict[int, float]:
        """The targets other than LEAVE."""
        pairs = zip(self.joints, targets, strict=True)
        return {joint.channel: target for joint, target in pairs if not math.isnan(target)}

    def driver(self, role: str) -> Hand:
        """What drives the joints that have this role."""
        return self

    @property
    def fault(self) -> str:
        """Why it must follow no gesture now, or nothing."""
        return f"{self.name} has stopped answering" if self.silent else ""

    @property
    def silent(self) -> bool:
        """Whether a hand that used to answer no longer does."""
        return False

    @property
    def answering(self) -> bool:
        """Whether it has answered just now, if it ever does. Only then does a release count as delivered."""
        return not self.silent
