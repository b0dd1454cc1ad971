"""Find an emulator by its device's kind. A new one is a file beside its driver, and a line here."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ...core.errors import InputError
from ...core.limits import check_range
from ...core.recording import Recording
from ..address import Address
from .base import Emulator, Play
from .pty_device import PtyDevice

SOURCES = {
    "mcp3008": "..sources.spi.emulator:McpEmulator",
    "mcp3208": "..sources.spi.emulator:McpEmulator",
    "ads1299": "..sources.spi.emulator:AdsEmulator",
    "ads1298": "..sources.spi.emulator:AdsEmulator",
    "pieeg": "..sources.spi.emulator:AdsEmulator",
    "ads1115": "..sources.ads1x15.emulator:Ads1x15Emulator",
    "ads1015": "..sources.ads1x15.emulator:Ads1x15Emulator",
    "myo": "..sources.myo.emulator:MyoEmulator",
    "myo-ble": "..sources.myo.ble_emulator:MyoBleEmulator",
    "cyton": "..sources.cyton.emulator:CytonEmulator",
    "chords": "..sources.chords.emulator:ChordsEmulator",
    "emgpro": "..sources.emgpro.emulator:EmgProEmulator",
    "lines": "..sources.lines.emulator:LinesEmulator",
    "lsl": "..sources.lsl.emulator:LslEmulator",
}
# Each is a PtyDevice, made from a path or None. Its `status()`, if it has one, is a line to show.
HANDS = {
    "ability": "..hands.ability.emulator:AbilityEmulator",
    "inspire": "..hands.inspire.emulator:InspireEmulator",
    "lines-hand": "..hands.lines.emulator:LinesEmulator",
}


def make_emulator(
    text: str, recording: Recording, *, paced: bool = True, loop: bool = False, speed: float = 1.0
) -> Emulator:
    """The emulator of a source, not yet plugged in. `text` is `kind:PATH,option=value`, or just the kind."""
    address = Address(text, "emulator")
    address.check_kind(SOURCES)
    check_range("the emulator's speed", speed, 0.01, 100)
    if not recording.samples:
        raise InputError("the recording has no samples to play; give another")
    emulator: Emulator = _load(SOURCES[address.kind])(address, Play(recording, paced, loop, speed))
    try:
        address.finish()
    except InputError:
        emulator.close()
        raise
    return emulator


def make_hand_emulator(text: str) -> PtyDevice:
    address = Address(text, "emulator")
    address.check_kind(HANDS)
    address.finish()
    hand: PtyDevice = _load(HANDS[address.kind])(path=address.where or None)
    return hand


def is_hand(text: str) -> bool:
    address = Address(text, "emulator")
    address.check_kind({*SOURCES, *HANDS})
    return address.kind in HANDS


def _load(name: str) -> Any:
    module, _, member = name.partition(":")
    return getattr(import_module(module, __package__), member)
