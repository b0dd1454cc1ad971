"""Join a hand's map to a bundle's gestures, and refuse any result that could lock the hand shut."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....core.control.decision import UNIT, DecisionSettings
from ....core.control.grip import MAX_GRIPS, Action, GripSettings
from ....core.errors import InputError
from ....recordings.labels.gesture_names import name_key
from ..base import JOINT_NAMES, Hand, Joint
from .map_file import MapFile

_DEEDS = {
    "open": Action.OPEN,
    "relax": Action.OPEN,  # The same, for a gesture too slight to be relied on as the way to open.
    "close": Action.CLOSE,
    "next grip": Action.NEXT_GRIP,
    "nothing": Action.NOTHING,
}
_MOTION = {
    "travel_ms": (100, 20_000),
    "least_speed": (0.05, 1),
    "ramp_ms": (0, 2000),
    "switch_ms": (0, 2000),
    "back_off": (0, 0.2),
    "settle_ms": (20, 5000),
}
_AJAR = 0.2  # How far a joint may be from open while the hand still counts as open.
Pose = tuple[int, ...]


@dataclass(frozen=True)
class HandMap:
    joints: tuple[Joint, ...]
    grip: GripSettings
    grip_names: tuple[str, ...]
    meanings: dict[int, str]
    """What each gesture but rest does, by label."""


def join_map(hand: Hand, file: MapFile, decision: DecisionSettings | None) -> HandMap:
    """With no `decision` there are no gestures, which is enough to stop or release the hand."""
    defaults = tomllib.loads(Path(__file__).with_name("defaults.toml").read_text("utf-8"))
    motion = defaults["motion"] | {"back_off": hand.back_off}
    for key, value in file.table(file.content.get("motion", {}), "[motion]", _MOTION).items():
        motion[key] = file.number(value, f"motion.{key}", *_MOTION[key], whole=key.endswith("_ms"))
    grips = _grips(hand.joints, file, defaults["grips"])
    cycle = _cycle(file, grips, defaults["cycle"])
    meanings = _meanings(file, decision, grips, defaults["gestures"], cycle[0]) if decision else {}
    names = tuple(dict.fromkeys([*cycle, *(each for each in meanings.values() if each not in _DEEDS)]))
    if len(names) > MAX_GRIPS:
        raise file.refuse(f"it uses {len(names)} grips, and may use {MAX_GRIPS}")
    poses = tuple(grips[name] for name in names)
    settings = GripSettings(
        actions=tuple(
            (label, _DEEDS[meaning], 0) if meaning in _DEEDS else (label, Action.GRIP, names.index(meaning))
            for label, meaning in meanings.items()
        ),
        poses=poses,
        opened=tuple(
            max(joint) + round(_AJAR * UNIT) for joint in zip(*(pose[0] for pose in poses), strict=True)
        ),
        n_cycled=len(cycle),
        rest_label=decision.rest_label if decision else 0,
        relax=bool(decision) and _relaxes(file, meanings),
        travel_ms=motion["travel_ms"],
        min_speed=round(motion["least_speed"] * UNIT),
        ramp_ms=max(1, motion["ramp_ms"]),
        switch_ms=max(1, motion["switch_ms"]),
        back_off=round(motion["back_off"] * UNIT),
        settle_ms=motion["settle_ms"],
    )
    return HandMap(hand.joints, settings, names, meanings)


def _grips(
    joints: tuple[Joint, ...], file: MapFile, defaults: dict[str, Any]
) -> dict[str, tuple[Pose, Pose]]:
    """Each grip's two poses. Default grips that move none of this hand's joints are left out."""
    names = [joint.name for joint in joints]
    # Joints of a builder's own naming, such as a gripper's single one, close in the power grip.
    defaults["power"]["closed"] |= {name: 1 for name in names if name not in JOINT_NAMES}
    given = file.table(file.content.get("grips", {}), "[grips]")
    for name, grip in given.items():
        if name_key(name) in _DEEDS:
            raise file.refuse(f"a grip cannot be called {name!r}, which is something that a gesture does")
        for end, pose in file.table(grip, f"[grips.{name:.40}]", ("open", "closed")).items():
            for joint, value in file.table(pose, f"grips.{name:.40}.{end}", names).items():
                file.number(value, f"grips.{name:.40}.{end}.{joint}", 0, 1)
    grips = {}
    for name, grip in (*defaults.items(), *given.items()):
        at_open = grip.get("open", {})
        opened, closed = (
            tuple(round(pose.get(joint, 0) * UNIT) for joint in names)
            for pose in (at_open, at_open | grip.get("closed", {}))
        )
        if max(end - start for start, end in zip(opened, closed, strict=True)) >= UNIT // 20:
            grips[name_key(name)] = opened, closed
        elif grip is given.get(name):
            raise file.refuse(f"no joint of the grip {name!r:.60} is further open at `open` than at `closed`")
    return grips


def _cycle(file: MapFile, grips: dict[str, Any], default: list[str]) -> list[str]:
    cycle = file.content.get("cycle", [name for name in default if name in grips] or list(grips)[:1])
    if not isinstance(cycle, list) or not cycle:
        raise file.refuse('cycle must list one grip or more, as in cycle = ["power", "pinch"]')
    for name in cycle:
        if not isinstance(name, str) or name_key(name) not in grips:
            raise file.unknown("cycle", name, grips)
    return list(dict.fromkeys(map(name_key, cycle)))


def _meanings(
    file: MapFile, decision: DecisionSettings, grips: dict[str, Any], defaults: dict[str, str], first: str
) -> dict[int, str]:
    if decision.rest_index < 0:
        raise InputError(
            "the bundle has no rest class, so it could never tell a hand to stay still; "
            "build it from a recording with rest, naming that with --rest-label if it is not 0"
        )
    names = {c.label: name_key(c.name) for c in decision.classes if c.label != decision.rest_label}
    known = [*_DEEDS, *grips]
    meanings = dict.fromkeys(names, "nothing")
    if "gestures" in file.content:
        labels = {name: label for label, name in names.items()} | {str(label): label for label in names}
        for gesture, meaning in file.table(file.content["gestures"], "[gestures]").items():
            if name_key(gesture) not in labels:
                raise file.unknown("[gestures], for this bundle,", gesture, labels)
            if not isinstance(meaning, str) or name_key(meaning) not in known:
                raise file.unknown(f"gestures.{gesture:.40}", meaning, known)
            meanings[labels[name_key(gesture)]] = name_key(meaning)
    else:
        meanings |= {label: m for label, name in names.items() if (m := defaults.get(name, name)) in known}
        if "next grip" not in meanings.values():
            # Otherwise a hand that had once pinched would have no way back to its first grip.
            meanings = {label: first if each == "close" else each for label, each in meanings.items()}
    if set(meanings.values()) == {"nothing"}:
        raise file.refuse(
            f"none of the bundle's gestures ({', '.join(names.values()):.120}) has a meaning for a hand; "
            f'give map=hand.toml, with lines such as {next(iter(names))} = "close" under [gestures]'
        )
    return meanings


def _relaxes(file: MapFile, meanings: dict[int, str]) -> bool:
    can_open = "open" in meanings.values()
    rest = file.content.get("rest", "hold" if can_open or "gestures" in file.content else "relax")
    if rest not in ("hold", "relax"):
        raise file.unknown("rest", rest, ("hold", "relax"))
    if rest == "hold" and not can_open:
        raise file.refuse(
            'rest holds the grip and no gesture means "open", so the hand could lock shut; '
            'make one of them "open", or put rest = "relax" at the top'
        )
    return bool(rest == "relax")
