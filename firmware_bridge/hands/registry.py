"""Find the driver that a hand's name asks for. A new one is a folder here and a line in `DRIVERS`."""

from __future__ import annotations

import os
from importlib import import_module

from ...core.errors import InputError
from ..address import Address
from ..buses import Buses
from .base import Hand
from .maps.map_file import MapFile
from .paired import PairedHand

DRIVERS = {
    "ability": "ability.driver:Ability",
    "inspire": "inspire.driver:Inspire",
    "pca9685": "pca9685.driver:Pca9685",
    "lines": "lines.driver:Lines",
    "link": "link.driver:LinkHand",
    "sim": "sim.driver:SimHand",
}


def make_hand(text: str, *, new_map: bool = False, buses: Buses | None = None) -> tuple[Hand, MapFile]:
    """Check a hand's name and read its map, touching no hardware. With `new_map`, that need not exist yet."""
    address = Address(text, "hand")
    hand = _driver(address, buses)
    if not hand.channels and (wrist := address.nested("wrist")):
        servos = _driver(wrist, buses)
        wrist.finish()
        if not servos.channels:
            raise InputError(f"{wrist.kind} cannot be a wrist; name servos, as in wrist=pca9685:1")
        hand = PairedHand(hand, servos)
    path = address.text("map", None)
    address.finish()
    if path == "":
        raise address.refuse("map", "the name of a TOML file")
    file = MapFile(path and os.path.expanduser(path), may_be_new=new_map)
    hand.joints = file.joints(hand)
    return hand, file


def _driver(address: Address, buses: Buses | None) -> Hand:
    address.check_kind(DRIVERS)
    module, _, name = DRIVERS[address.kind].partition(":")
    hand: Hand = getattr(import_module(f"{__package__}.{module}"), name)(address)
    hand.buses = buses or hand.buses
    return hand


def hand_connection(text: str) -> str:
    """Where a hand is connected. It is the same for every name of one hand, whatever its map or its link."""
    address = Address(text, "hand")
    if address.kind == "pca9685":
        return f"/dev/i2c-{address.where or 1}:{address.integer('address', 0x40, 0, 0x7F):#x}"
    return os.path.realpath(address.where) if address.where else address.kind
