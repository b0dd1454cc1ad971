"""`link:PORT`: the servos of a board that runs our firmware with no bundle. docs/link.md has the protocol."""

from __future__ import annotations

from ....core.errors import DeviceError
from ...address import Address
from ...buses.serial_port import MAX_BAUD, MIN_BAUD
from ...errors import PortLost
from ...link.client import Link
from ..base import LEAVE, Hand, Joint, six_joints


class LinkHand(Hand):
    joints = six_joints(1000, 2000)
    unit = "microseconds"
    channels = 16
    back_off = 0.03
    moves_singly = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._path = address.required("/dev/ttyACM0")
        self._baud = address.integer("baud", None, MIN_BAUD, MAX_BAUD)
        self._wait_s = address.number("wait", 2.0, 0.05, 600)
        self._link: Link | None = None
        self._sent: dict[int, float] = {}

    def reach(self, joint: Joint) -> tuple[float, float]:
        return 500, 2500

    def open(self) -> None:
        self._link = Link(self._path, self._baud, self._wait_s, self.buses)
        if any(self._link.identity.digest):
            self.close()
            raise DeviceError(
                f"the board on {self._path} holds a bundle, which drives its servos; flash it with no bundle"
            )

    def sense(self) -> list[float] | None:
        """Servos report nothing, so the last pulses stand for their positions."""
        return [self._sent.get(joint.channel, LEAVE) for joint in self.joints] if self._sent else None

    def move(self, command: str, targets: list[float]) -> None:
        pulses = self.by_channel(targets)
        self._send({channel: round(pulse) for channel, pulse in pulses.items()})
        self._sent |= pulses

    def stop(self, command: str) -> None:
        """The pulses stay as they are. The empty request shows whether the board is still there."""
        self._send({})

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    def _send(self, pulses: dict[int, int]) -> None:
        if not self._link:
            raise PortLost(f"{self.name} is not connected")
        self._link.set_servos(pulses)
