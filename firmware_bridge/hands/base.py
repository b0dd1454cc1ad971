"""What a hand's driver must write. Positions are in the hand's own units: degrees, microseconds or steps.

The constructor reads its options and touches no hardware. One thread makes all the other calls, every 30 ms
or sooner, so they may wait a few milliseconds for an answer.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from ..address import Address
from ..buses import Buses

JOINT_NAMES = ("index", "middle", "ring", "little", "thumb", "thumb_rotation")


@dataclass(frozen=True)
class Joint:
    """`open` and `closed` are its end points, in either order, so they also give its direction."""

    name: str
    channel: int
    open: float
    closed: float
    force: int | None = None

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

    @property
    def silent(self) -> bool:
        """Whether a hand that used to answer no longer does."""
        return False

    @property
    def answering(self) -> bool:
        """Whether it has answered just now, if it ever does. Only then does a release count as delivered."""
        return not self.silent
