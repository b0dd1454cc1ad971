"""What every source of samples offers, and what a driver must write.

A driver's constructor reads its options and touches no hardware. Its `_open`, `_read` and `_close` deal in
the device's own codes; this class picks the channels, converts to units and keeps the statistics.
"""

from __future__ import annotations

import logging
import re
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from ...core.errors import InputError
from ...core.limits import MAX_CHANNELS
from ...core.recording import Kind
from ...recordings.options import ReadOptions, parse_channels
from ..address import Address
from ..buses import Buses
from .common.meter import RateMeter

if TYPE_CHECKING:
    from ...core.signal import Signal

_log = logging.getLogger(__name__)


class EndOfStream(Exception):
    """The source has no more samples and never will. This is no fault."""


@dataclass(frozen=True)
class Description:
    channels: int
    rate_hz: float
    """The nominal rate. `Source.wrong_rate` says if the true one differs."""
    kind: Kind | None = "raw"
    """None where the driver cannot know, as with an ADC that may have either kind of sensor on it."""
    device: str = ""
    unit: str = ""
    acc_channels: int = 0
    rails: tuple[float, float] | None = None
    """The lowest and the highest value that the device can give, in `unit`."""
    live: bool = True
    """False if samples wait for the reader, so that they are never lost and never stale."""


@dataclass(slots=True)
class Block:
    """One sample or more. The arrays may be views of a recording: do not write to them."""

    emg: np.ndarray
    """Finite float32 of shape (samples, channels), in the description's unit."""
    acc: np.ndarray | None = None
    """float32 of shape (samples, acc_channels), held between the accelerometer's own readings."""
    lost: int = 0
    """Samples that went missing just before this block or within it."""
    arrived: float = 0.0
    """`time.monotonic()` when the last sample was taken, or where that is not known, when it was read."""
    lead_off: int = 0
    """Bit c is set if the device says that an electrode of channel c, from 0, is off."""
    starts_file: bool = False
    """The first sample begins another file, so no window may reach back past it."""


@dataclass(frozen=True)
class Stats:
    """Counts run from the first `open`, across reconnections. None is not known, or not yet."""

    samples: int
    lost: int
    rate_hz: float | None
    """The rate achieved over the last ten seconds, with the lost samples counted in."""
    jitter_us: float | None
    """The standard deviation of the sample clock's error, where this computer keeps or sees that clock."""
    battery_percent: int | None


@dataclass(frozen=True)
class Context:
    """What the caller knows besides the source's name."""

    options: ReadOptions
    fast: bool = False
    wanted: Signal | None = None
    """The bundle's signal. A driver that must be told its rate or channels takes them from here."""
    buses: Buses = field(default_factory=Buses)
    """A driver gets its port or bus from here, and opens none itself."""

    @property
    def rate_hz(self) -> float | None:
        """The rate for such a driver, if its own options give none."""
        return self.options.rate_hz or (self.wanted.rate_hz if self.wanted else None)


class Source(ABC):
    """Use it from one thread. As a context manager it closes itself."""

    step: float = 1.0
    """Units per code. A driver may set it and `zero`, the code of no signal; `scale=` and `zero=` win."""
    zero: float = 0.0
    lost: int = 0
    jitter_us: float | None = None
    battery_percent: int | None = None
    warnings: tuple[str, ...] = ()
    """Doubts to show the user once, after `open`."""

    def __init__(self, address: Address, context: Context) -> None:
        self.name = address.kind + (f":{address.where}" if address.where else "")
        self.context = context
        self.samples = 0
        self._meter = RateMeter()
        self._description: Description | None = None
        self._is_open = False
        self._scale = address.number("scale", None, 1e-30, 1e30)
        self._zero = address.number("zero", None, -1e30, 1e30)
        self._kind = address.choice("signal", context.options.kind, ("raw", "envelope"))
        self.picked = _picked(address, context.options)
        """The device's channels that the user asked for, from 0, or None for all of them."""

    @abstractmethod
    def _open(self) -> None:
        """Connect, start the stream, and call `_describe` unless the constructor has."""

    @abstractmethod
    def _read(self, timeout: float, need: int) -> Block | None:
        """As `read`, but in codes of any numeric type, with all channels. `arrived` may be left at 0."""

    @abstractmethod
    def _close(self) -> None:
        """Stop the device and let go of it. Must not raise, even after a failed `_open` or a lost port."""

    @property
    def known(self) -> Description | None:
        """The description, or None before `open` if only the device can tell."""
        return self._description

    @property
    def description(self) -> Description:
        if self._description is None:
            raise InputError(f"only the device can say what {self.name} gives; open it first")
        return self._description

    def open(self) -> None:
        """Connect, which can take seconds. Raises `PortLost` if nothing is there, or any MyoedgeError."""
        try:
            self._open()
        except BaseException as error:
            _log.info("%s does not open: %s", self.name, error)
            self._close()
            raise
        self._is_open, self._meter = True, RateMeter()
        _log.info("%s is streaming: %s", self.name, self._description)

    def reopen(self) -> None:
        """Connect again after `PortLost`, to a device of the same description. May be tried repeatedly."""
        self.close()
        self.open()

    def close(self) -> None:
        if self._is_open:
            _log.info("%s closes after %d samples, with %d lost", self.name, self.samples, self.lost)
            self._is_open = False
            self._close()

    def read(self, timeout: float, need: int = 1) -> Block | None:
        """Sleep until `need` samples are there or `timeout` seconds are up, and return all that are there.

        None is silence. Asking for the samples that the next decision lacks saves waking for each one. A
        block may still be shorter, at a file's end or a fault; a much longer one from a live source is a
        backlog. Raises `PortLost` or `EndOfStream`, and no other error for anything that a device sends.
        """
        if not self._is_open:
            raise InputError(f"{self.name} is not open")
        block = self._read(timeout, need)
        if block is None:
            return None
        if self._columns is not None:
            block.emg = block.emg[:, self._columns]
            if block.lead_off:
                block.lead_off = sum((block.lead_off >> c & 1) << i for i, c in enumerate(self._columns))
        block.emg = self._to_units(block.emg)
        block.arrived = block.arrived or time.monotonic()
        self.samples += len(block.emg)
        if block.lost:
            self.lost += block.lost
            _log.info("%s lost %d samples", self.name, block.lost)
        self._meter.add(block.arrived, len(block.emg) + block.lost, self.description.rate_hz)
        return block

    @property
    def wrong_rate(self) -> str | None:
        """A message while the true rate is over 5% from the nominal one, which takes 2 s to tell. Cheap."""
        if not self._meter.wrong or self.context.fast or not self.description.live:
            return None
        return (
            f"{self.name} delivers {self._meter.rate_hz:.4g} samples a second, not "
            f"{self.description.rate_hz:g}; fix the device's rate, or record and build at the true one"
        )

    def stats(self) -> Stats:
        return Stats(self.samples, self.lost, self._meter.rate_hz, self.jitter_us, self.battery_percent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _describe(self, device: Description, *, already_picked: bool = False) -> None:
        """Say what `_read` gives, with the rails as codes. Set `step` and `zero` first."""
        columns = None if already_picked else self.picked
        if columns and max(columns) >= device.channels:
            raise InputError(
                f"{self.name} has {device.channels} channels, so no channel {max(columns) + 1}; "
                "correct channels="
            )
        self._gain = self.step if self._scale is None else self._scale
        self._offset = self.zero if self._zero is None else self._zero
        rails = device.rails and self._to_units(np.array(device.rails)).tolist()
        described = replace(
            device,
            channels=len(columns) if columns else device.channels,
            kind=self._kind or device.kind,
            unit=device.unit if self._scale is None else "",
            rails=(rails[0], rails[1]) if rails else None,
        )
        if self.samples and (before := self._description) and described != before:
            raise InputError(
                f"{self.name} came back as another device, with {described.channels} channels at "
                f"{described.rate_hz:g} Hz; connect the first one again"
            )
        self._columns, self._description = columns, described

    def _to_units(self, codes: np.ndarray) -> np.ndarray:
        if self._gain != 1 or self._offset:
            # In float64, so that 24 codes of 0.0001 are the very float32 that a file's 0.0024 is.
            codes = (np.subtract(codes, self._offset, dtype=np.float64) * self._gain).clip(-3e38, 3e38)
        return np.asarray(codes, np.float32, order="C")


def _picked(address: Address, options: ReadOptions) -> list[int] | None:
    """`channels=4` is the first four. A list is as for --channels: 1,3,5-7, or 3-3 for the third alone."""
    text = address.text("channels", None)
    if text is None:
        return (
            None if options.channels is None else parse_channels(options.channels, MAX_CHANNELS, "a source")
        )
    try:
        return parse_channels(f"1-{text}" if re.fullmatch("[0-9]+", text) else text, MAX_CHANNELS, "")
    except InputError:
        raise address.refuse("channels", "a count, or different numbers from 1 such as 1,3,5-7") from None
