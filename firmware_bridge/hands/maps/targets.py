"""A map's [targets]: which of a regression's targets each joint follows, and how."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from ....core.control.grip import Tie
from ....core.control.intent import UNIT
from ....recordings.labels.gesture_names import name_key
from ..base import Joint
from .map_file import MapFile

_KEYS = ("target", "control", "dead_zone", "travel_ms", "gain", "reverse")
_DEAD_ZONES = {"position": 0.02, "velocity": 0.15}
_LEAST_OPENING = 0.05
_AXES = {"finger": "hand", "rotation": "wrist rotation", "flexion": "wrist flexion"}
"""For each role, the target that a moving cue gives it."""
_BOTH_WAYS = 0.3


class Target(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def rest(self) -> float:
        """Its value at rest, as a share of its range."""


def read_ties(
    file: MapFile, joints: Sequence[Joint], targets: Sequence[Target], motion: Mapping[str, Any]
) -> tuple[Tie, ...]:
    """With no [targets], a joint follows the target of its own name, or else that of its role."""
    known = {name_key(target.name): index for index, target in enumerate(targets)}
    usual: dict[str, Any] = {joint.name: {} for joint in joints if name_key(joint.name) in known}
    # Opposite cues give a target that rests in the middle, which suits a velocity.
    for joint in joints:
        if (axis := _AXES[joint.role]) in known and _BOTH_WAYS < targets[known[axis]].rest < 1 - _BOTH_WAYS:
            if joint.name != "thumb_rotation" and name_key(joint.name) not in known.keys() - {axis}:
                usual[joint.name] = {"target": axis, "control": "velocity"}
        elif axis in known and joint.name != "thumb_rotation":
            usual.setdefault(joint.name, {"target": axis})
    names = [joint.name for joint in joints]
    if not (given := file.table(file.content.get("targets", usual), "[targets]", names)):
        raise file.refuse(
            f"no joint follows any of the bundle's targets ({', '.join(known):.120}); give map=hand.toml, "
            f"with lines such as {names[0]} = 1 under [targets]"
        )
    known = {str(index + 1): index for index in range(len(targets))} | known
    ties = []
    for name, entry in given.items():
        joint, place = joints[names.index(name)], f"targets.{name}"
        table = file.table(entry if isinstance(entry, dict) else {"target": entry}, place, _KEYS)
        if (target := name_key(str(table.get("target", name)))) not in known:
            raise file.unknown(f"{place}, for this bundle,", table.get("target", name), known)
        travel_ms = motion["travel_ms" if joint.role == "finger" else "wrist_ms"]
        how = _how(file, place, {"travel_ms": travel_ms} | table, targets[known[target]].rest, joint)
        ties.append(Tie(known[target], names.index(name), *how))
    return tuple(ties)


def _how(file: MapFile, place: str, table: dict[str, Any], rest: float, joint: Joint) -> tuple[int, ...]:
    """The fields of a `Tie` after its joint."""
    if (control := table.get("control", "position")) not in tuple(_DEAD_ZONES):
        raise file.unknown(f"{place}.control", control, _DEAD_ZONES)
    if not isinstance(reverse := table.get("reverse", False), bool):
        raise file.refuse(f"{place}.reverse must be true or false, with no quotes, not {reverse!r:.40}")
    dead_zone = file.number(table.get("dead_zone", _DEAD_ZONES[control]), f"{place}.dead_zone", 0, 0.5)
    travel_ms = file.number(table["travel_ms"], f"{place}.travel_ms", 100, 20_000, whole=True)
    gain = file.number(table.get("gain", 1), f"{place}.gain", 1, 8)
    if control == "velocity":
        gain /= max(rest, 1 - rest)
        if joint.role == "finger" and gain * (1 - rest if reverse else rest) < dead_zone + _LEAST_OPENING:
            raise file.refuse(
                f"{place} could close and never open, since its target rests at the end of its range; "
                'use control = "position"'
            )
    signed = round(256 * gain) * (-1 if reverse else 1)
    return control == "velocity", round(rest * UNIT), signed, round(dead_zone * UNIT), travel_ms
