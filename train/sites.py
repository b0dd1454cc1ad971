"""The request for direct control: which gestures close, open and switch, and any settings given."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..core.control.direct import ROLES
from ..core.errors import InputError
from ..core.recording import Recording
from ..recordings.labels.gesture_names import name_key
from ..recordings.labels.repetitions import numbers_in
from .options import BuildOptions

_USUAL_NAMES = {
    "close": ("flexion", "wrist flexion", "close", "hand close", "close hand", "fist", "power"),
    "open": ("extension", "wrist extension", "open", "hand open", "open hand", "fingers spread"),
    "cocontraction": ("co-contraction", "cocontraction", "co contraction"),
}
"""The likeliest first."""
_SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


@dataclass(frozen=True)
class DirectPlan:
    gestures: tuple[int, ...]
    """The label of each site, in the order of ROLES."""
    cocontraction: int | None
    """Its label, if it was recorded."""
    channels: tuple[int | None, ...]
    """From 0, for each site whose channel was given."""
    alternate: bool
    levels: dict[str, Any]
    """Those that were given, for `DirectSettings.adjusted`."""
    warnings: tuple[str, ...]

    @property
    def labels(self) -> list[int]:
        return [*self.gestures, *([] if self.cocontraction is None else [self.cocontraction])]


def plan_direct(recording: Recording, options: BuildOptions) -> DirectPlan:
    assert recording.labels is not None
    given, present = dict(options.variants), numbers_in(recording.labels)
    if recording.rest_label not in present:
        raise InputError(
            f"direct control sets its thresholds above rest, and the recording has none (label "
            f"{recording.rest_label}); record rest too, or name its label with --rest-label"
        )
    offered = list(dict.fromkeys(options.classes or sorted(present)))
    offered = [label for label in offered if label != recording.rest_label]
    chosen = {
        role: _find(recording, present, f"{role}.gesture", str(given.pop(f"{role}.gesture")))
        for role in _USUAL_NAMES
        if f"{role}.gesture" in given
    }
    for role, names in _USUAL_NAMES.items():
        free = {name_key(recording.name(label)): label for label in offered if label not in chosen.values()}
        if role not in chosen and (found := [free[name] for name in names if name in free]):
            chosen[role] = found[0]
    cocontraction = chosen.pop("cocontraction", None)
    spare = [label for label in offered if label != cocontraction and label not in chosen.values()]
    sites = _whole(
        given.pop("sites", min(2, max(1, len(chosen) + len(spare)), recording.channels)), "sites", 2
    )
    if sites > recording.channels:
        raise InputError("two sites need two channels, and the recording has one; give --set sites=1")
    if sites == 1 and "close" not in chosen and "open" in chosen:
        chosen["close"] = chosen["open"]

    lacking, warnings = [role for role in ROLES[:sites] if role not in chosen], []
    if lacking and len(spare) != len(lacking):
        listed = ", ".join(f"{label} ({recording.name(label)})" for label in offered) or "none"
        raise InputError(
            f"direct control needs a gesture to {' and one to '.join(lacking)} the hand, and the gestures "
            f"are {listed:.200}; choose with --classes CLOSE,OPEN"
        )
    for role, label in zip(lacking, spare, strict=False):
        chosen[role] = label
        if sites > 1:
            warnings.append(
                f"{recording.name(label)} was taken to {role} the hand; --set {role}.gesture=LABEL chooses"
            )
    channels = tuple(
        _whole(given.pop(key), key, recording.channels) - 1 if (key := f"{role}.channel") in given else None
        for role in ROLES[:sites]
    )
    if len(channels) > len(set(channels)) and channels[0] is not None:
        raise InputError("the two sites use the same channel; give each its own")
    alternate = _SWITCHES.get(str(given.pop("alternate", False)).lower())
    if alternate is None or (alternate and sites > 1):
        raise InputError("alternate is on or off, and is for one site; give --set sites=1 --set alternate=on")
    gestures = tuple(chosen[role] for role in ROLES[:sites])
    plan = DirectPlan(
        gestures, cocontraction if sites > 1 else None, channels, alternate, given, (*warnings,)
    )
    if len(set(plan.labels)) < len(plan.labels):
        raise InputError("each site and a co-contraction must have a gesture of their own")
    return plan


def _find(recording: Recording, present: set[int], key: str, text: str) -> int:
    gestures = sorted(present - {recording.rest_label})
    for label in gestures:
        if name_key(text) in (str(label), name_key(recording.name(label))):
            return label
    names = ", ".join(map(recording.name, gestures))
    raise InputError(f"{key} cannot be {text!r:.40}; give a label, or one of {names:.200}")


def _whole(value: Any, key: str, most: int) -> int:
    if str(value).strip() not in map(str, range(1, most + 1)):
        raise InputError(f"{key} must be a whole number from 1 to {most}, not {value!r:.40}")
    return int(value)
