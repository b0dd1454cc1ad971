"""The settings of c/myo_direct.c: direct control from one muscle site or two, with no network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from .. import _native, limits
from ..errors import InputError
from ..frontend.front_end import LOG_ONE, FrontEnd
from ..structs import Struct
from .decision import GestureClass
from .intent import UNIT

ROLES = ("close", "open")
"""What each site does, in the order of `DirectSettings.sites`."""
_LEVELS = {
    "threshold": (1e-30, 1e30),
    "hysteresis": (0, 0.9),
    "full": (1e-30, 1e30),
    "gain": (0.05, 20),
    "cocontraction": (1e-30, 1e30),
}
_MOST_SUM = 2**31 - 1


@dataclass(frozen=True)
class Site:
    """Levels are the channel's mean amplitude over the window, in the recording's unit."""

    label: int
    channel: int
    """From 1."""
    threshold: float
    hysteresis: float
    """The share of the threshold by which the level must fall below it to end a movement."""
    full: float
    """The level of full speed, at a gain of 1."""
    cocontraction: float
    """This site's threshold for a co-contraction."""
    gain: float = 1.0

    @property
    def release(self) -> float:
        return self.threshold * (1 - self.hysteresis)


@dataclass(frozen=True)
class DirectSettings:
    TAG: ClassVar = "direct"
    outputs: ClassVar = 0

    classes: tuple[GestureClass, ...]
    """In the order of their labels."""
    sites: tuple[Site, ...]
    sum_per_unit: float
    """The front end's sum over its window for an amplitude of 1."""
    step_ms: float
    rest_label: int = 0
    second_label: int | None = None
    """The label of a co-contraction.

    With one site, the label of the alternate contractions that open the hand.
    """
    second_ms: float = 0.0
    """How soon after the first site a co-contraction must begin, or how long a contraction must last."""
    second_recorded: bool = False
    """Whether the wearer was recorded making `second_label`, so that it can be scored."""

    def __post_init__(self) -> None:
        limits.check_range("the number of sites", len(self.sites), 1, len(ROLES))
        limits.check_range("the sum for one unit", self.sum_per_unit, 1e-30, 1e40)
        limits.check_range("the step in ms", self.step_ms, 1e-3, 1e5)
        limits.check_range(self._second_name, self.second_ms, 0, 2000)
        used = [self.rest_label, *self.meanings]
        if self.labels != sorted(used) or len(set(used)) != 1 + len(self.sites) + (
            self.second_label is not None
        ):
            raise InputError("rest, each site and a co-contraction must each have a gesture of their own")
        if len({site.channel for site in self.sites}) < len(self.sites):
            raise InputError("the two sites use the same channel; give each its own")
        for role, site in zip(ROLES, self.sites, strict=False):
            limits.check_range(f"{role}.channel", site.channel, 1, limits.MAX_CHANNELS)
            for name, (low, high) in _LEVELS.items():
                limits.check_range(f"{role}.{name}", getattr(site, name), low, high)
            if site.threshold >= site.full:
                raise InputError(
                    f"{role}.threshold, {site.threshold:g}, must be below {role}.full, {site.full:g}, or the "
                    f"wearer could hardly {role} the hand; lower the one or raise the other"
                )

    @property
    def labels(self) -> list[int]:
        return [each.label for each in self.classes]

    @property
    def rest_index(self) -> int:
        return self.labels.index(self.rest_label)

    @property
    def alternates(self) -> bool:
        return len(self.sites) == 1 and self.second_label is not None

    @property
    def meanings(self) -> dict[int, str]:
        """What each gesture does to a hand whose map does not say."""
        found = {site.label: role for role, site in zip(ROLES, self.sites, strict=False)}
        if self.second_label is not None:
            found[self.second_label] = "open" if self.alternates else "next grip"
        return found

    @property
    def unrecorded(self) -> int | None:
        """The label that no recording is expected to have."""
        return None if self.second_recorded else self.second_label

    def suit(self, front_end: FrontEnd) -> bool:
        return all(site.channel <= front_end.signal.channels for site in self.sites)

    def levels(self) -> dict[str, float]:
        """All that `adjusted` can change, by name."""
        names = [name for name in _LEVELS if len(self.sites) > 1 or name != "cocontraction"]
        sites = zip(ROLES, self.sites, strict=False)
        found = {f"{role}.{name}": getattr(site, name) for role, site in sites for name in names}
        return found if self.second_label is None else found | {self._second_name: self.second_ms}

    def adjusted(self, given: Mapping[str, Any]) -> DirectSettings:
        """A copy with some of `levels` changed. Each value is a number, or a number as text."""
        levels = self.levels()
        for name, value in given.items():
            if name not in levels:
                raise InputError(f"direct control has no level {name!r:.40} here; it has {', '.join(levels)}")
            try:
                levels[name] = float(value)
            except (TypeError, ValueError):
                raise InputError(f"{name} takes a number, not {value!r:.40}") from None
        sites = []
        for role, site in zip(ROLES, self.sites, strict=False):
            own: dict[str, Any] = {n: levels[f"{role}.{n}"] for n in _LEVELS if f"{role}.{n}" in levels}
            sites.append(replace(site, **own))
        second_ms = levels.get(self._second_name, self.second_ms)
        if self.alternates and not second_ms:
            raise InputError("with a reverse_ms of 0 nothing would open the hand; give 200, say")
        return replace(self, sites=tuple(sites), second_ms=second_ms)

    def config(self, output_scale: float = 0.0) -> Struct:
        def summed(level: float) -> int:
            return min(max(1, round(level * self.sum_per_unit)), _MOST_SUM)

        def row(site: Site) -> tuple[int, ...]:
            threshold, release = summed(site.threshold), summed(site.release)
            gain = min(round(site.gain * (UNIT << 24) / max(1, summed(site.full) - release)), _MOST_SUM)
            together = max(threshold, summed(site.cocontraction))
            return site.label, site.channel - 1, threshold, release, gain, together

        on = self.second_label is not None and self.second_ms > 0
        return Struct(
            "myo_direct_config",
            n_sites=len(self.sites),
            second_label=self.second_label or 0,
            second_steps=max(1, round(self.second_ms / self.step_ms)) if on else 0,
            sites=[row(site) for site in self.sites],
        )

    def native(self, output_scale: float = 0.0) -> _native.Decoder:
        """A C decoder with no history."""
        return _native.Decoder(self.TAG, self.config().pack(), 0)

    @property
    def _second_name(self) -> str:
        return "cocontraction_ms" if len(self.sites) > 1 else "reverse_ms"


def sum_per_unit(front_end: FrontEnd) -> float:
    return front_end.window * front_end.signal.counts_per_unit / 2**front_end.shift


def amplitudes(front_end: FrontEnd, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each decision's level of every channel, within 1%, in the recording's unit; and its end."""
    logs, ends, _ = replace(front_end, floors=(0,)).stream(scaled=False).push(counts)
    return np.exp2(logs[:, 0, :, 0] / LOG_ONE) / sum_per_unit(front_end), ends
