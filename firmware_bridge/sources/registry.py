"""Find the driver that a source's name asks for.

A built-in driver is a folder here and a line in `DRIVERS`. Another package adds one with an entry point in
the group `myoedge.sources`, whose name is the kind and whose object is a subclass of `Source`.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from ...core.errors import InputError
from ...core.signal import Signal
from ...recordings.find_files import files_of
from ...recordings.options import ReadOptions
from ..address import Address
from ..buses import Buses
from .base import Context, Source

ENTRY_POINTS = "myoedge.sources"
DRIVERS = {
    "file": "file.driver:FileSource",
    "sim": "sim.driver:SimSource",
    "link": "link.driver:LinkSource",
    "mcp3008": "spi.mcp3x08:Mcp3008",
    "mcp3208": "spi.mcp3x08:Mcp3208",
    "ads1299": "spi.ads1299:Ads1299",
    "ads1298": "spi.ads1299:Ads1298",
    "pieeg": "spi.ads1299:PiEeg",
    "ads1115": "ads1x15.driver:Ads1115",
    "ads1015": "ads1x15.driver:Ads1015",
    "myo": "myo.driver:Myo",
    "myo-ble": "myo.ble_driver:MyoBle",
    "cyton": "cyton.driver:Cyton",
    "chords": "chords.driver:Chords",
    "emgpro": "emgpro.driver:EmgPro",
    "lines": "lines.driver:Lines",
    "lsl": "lsl.driver:Lsl",
    "brainflow": "brainflow.driver:BrainFlow",
}


def make_source(
    text: str,
    options: ReadOptions | None = None,
    *,
    fast: bool = False,
    wanted: Signal | None = None,
    buses: Buses | None = None,
) -> Source:
    """Check a source's name and options, and touch no hardware. `known` says what it will give.

    `fast` replays without waiting, and lets a device run at any rate. `wanted` is a bundle's signal, which
    gives the rate and channels to a device that must be told them. `buses` stands in for this computer's.
    """
    address = Address(text, "source")
    source = _driver(address)(address, Context(options or ReadOptions(), fast, wanted, buses or Buses()))
    address.finish()
    return source


def open_source(
    text: str,
    options: ReadOptions | None = None,
    *,
    fast: bool = False,
    wanted: Signal | None = None,
    buses: Buses | None = None,
) -> Source:
    """`make_source`, connected and streaming."""
    source = make_source(text, options, fast=fast, wanted=wanted, buses=buses)
    source.open()
    return source


def source_files(source: str | Source, options: ReadOptions | None) -> Iterator[Path]:
    """The files that a source reads, for `check_output`."""
    if isinstance(source, Source):
        options, source = source.context.options, source.name
    if (address := Address(source, "source")).kind == "file":
        yield from files_of(os.path.expanduser(address.where), options)


def _driver(address: Address) -> type[Source]:
    driver: type[Source]
    if address.kind in DRIVERS:
        module, _, name = DRIVERS[address.kind].partition(":")
        driver = getattr(import_module(f"{__package__}.{module}"), name)
        return driver
    from importlib.metadata import entry_points  # Slow to import, and seldom needed.

    outside = {point.name.lower(): point for point in entry_points(group=ENTRY_POINTS)}
    address.check_kind({*DRIVERS, *outside})
    point = outside[address.kind]
    try:
        driver = point.load()
    except Exception as error:
        raise InputError(f"{address} cannot be loaded from {point.value}: {error}; reinstall it") from None
    if not (isinstance(driver, type) and issubclass(driver, Source)):
        raise InputError(f"{address} names {point.value}, which is not a Source; correct its entry point")
    return driver
