"""Join a hand's map to a bundle's gestures, and refuse any result that could lock the hand shut."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ....core.bundle import Decoder
from ....core.control.decision import UNIT
from ....core.control.grip import MAX_GRIPS, ROLES, Action, GripSettings, LockSettings
from ....core.control.opening import can_open, labels_meaning, usable
from ....core.control.tuning import turned_off
from ....core.errors import InputError
from ....recordings.labels.gesture_names import name_key
from ..base import JOINT_NAMES, Hand, Joint
from .joints import usual_role
from .map_file import MapFile
from .meanings import ACTIONS, FIRST_ACTIONS, ROLE_NEEDED, default_meanings, read_defaults, read_meanings
from .targets import read_ties

_MOTION = {
    "travel_ms": (100, 20_000),
    "least_speed": (0.05, 1),
    "ramp_ms": (0, 2000),
    "switch_ms": (0, 2000),
    "back_off": (0, 0.2),
    "settle_ms": (20, 5000),
    "let_go_ms": (0, 2000),
    "wrist_ms": (100, 20_000),
    "switch_back_ms": (1000, 600_000),
    "lock_ms": (20, 5000),
    "lock_rest_ms": (200, 5000),
}
_AJAR = 0.2  # How far a joint may be from open while the hand still counts as open.
Pose = tuple[int, ...]


@dataclass(frozen=True)
class HandMap:
    joints: tuple[Joint, ...]
    """The fingers, then the wrists."""
    grip: GripSettings
    grip_names: tuple[str, ...]
    meanings: dict[int, str]
    """What each gesture but rest does, by label."""
    off: frozenset[int] = frozenset()
    """The gestures that the bundle has turned off."""

    @property
    def fingers(self) -> tuple[Joint, ...]:
        return self.joints[: len(self.grip.opened)]

    @property
    def wrists(self) -> tuple[Joint, ...]:
        return self.joints[len(self.grip.opened) :]

    @property
    def warnings(self) -> list[str]:
        locks = labels_meaning("lock", self.meanings)
        if locks and locks <= self.off:
            return ['each gesture that means "lock" is turned off, so the lock needs a button or a command']
        if self.grip.lock.start and (self.meanings or self.grip.ties) and not locks:
            return [
                'the hand starts locked and no gesture means "lock", so only a button or a command unlocks it'
            ]
        return []

    def retuned(self, decision: Decoder, *, locked: bool) -> HandMap:
        """The same map under a new tuning of its bundle. Refuses one that would leave the hand shut."""
        if self.meanings and not (self.grip.relax or can_open(self.meanings, decision)):
            raise InputError("with this hand's map it would leave no way to open the hand")
        locks = labels_meaning("lock", self.meanings) - self.off
        if locked and locks and not usable(locks, decision):
            raise InputError(
                "it turns off the gesture that unlocks the hand, which is locked; unlock it first"
            )
        return replace(self, off=frozenset(turned_off(decision)))


def join_map(hand: Hand, file: MapFile, decision: Decoder | None) -> HandMap:
    """With no `decision` there are no gestures, which is enough to stop or release the hand."""
    defaults = read_defaults()
    motion = defaults["motion"] | {"back_off": hand.driver("finger").back_off}
    for key, value in file.table(file.content.get("motion", {}), "[motion]", _MOTION).items():
        motion[key] = file.number(value, f"motion.{key}", *_MOTION[key], whole=key.endswith("_ms"))
    grips = _grips(hand.joints, file, defaults["grips"])
    cycle = _cycle(file, grips, defaults["cycle"])
    targets = getattr(decision, "targets", ())
    meanings = _meanings(hand, file, decision, grips, cycle[0]) if decision and not targets else {}
    if targets and hand.previews and "joints" not in file.content:
        tied = file.table(
            file.content.get("targets", dict.fromkeys(each.name.replace(" ", "_") for each in targets)),
            "[targets]",
        )
        for role in (each for each in ROLES if each in map(usual_role, tied) and each != "finger"):
            _add_wrist(hand, next(name for name in tied if usual_role(name) == role), role)
    if "targets" in file.content and decision and not targets:
        raise file.refuse("it has [targets], and this bundle gives gestures; use a map with no [targets]")
    names = tuple(dict.fromkeys([*cycle, *(each for each in meanings.values() if each in grips)]))
    if len(names) > MAX_GRIPS:
        raise file.refuse(f"it uses {len(names)} grips, and may use {MAX_GRIPS}")
    poses = tuple(grips[name] for name in names)
    places = {joint.role: index for index, joint in enumerate(hand.joints)}
    if not isinstance(locked := file.content.get("locked", False), bool):
        raise file.refuse(f"locked must be true or false, with no quotes, not {locked!r:.40}")
    settings = GripSettings(
        actions=tuple(
            (label, Action.GRIP, names.index(meaning)) if meaning in grips else (label, ACTIONS[meaning], 0)
            for label, meaning in meanings.items()
        ),
        poses=poses,
        opened=tuple(
            max(joint) + round(_AJAR * UNIT) for joint in zip(*(pose[0] for pose in poses), strict=True)
        ),
        n_cycled=len(cycle),
        rest_label=decision.rest_label if decision else 0,
        relax=bool(meanings) and _relaxes(file, meanings, decision),
        ties=read_ties(file, hand.joints, targets, motion) if targets else (),
        travel_ms=motion["travel_ms"],
        min_speed=round(motion["least_speed"] * UNIT),
        ramp_ms=max(1, motion["ramp_ms"]),
        switch_ms=max(1, motion["switch_ms"]),
        back_off=round(motion["back_off"] * UNIT),
        settle_ms=motion["settle_ms"],
        let_go_ms=motion["let_go_ms"],
        rotation=places.get("rotation", 0),
        flexion=places.get("flexion", 0),
        wrist_ms=motion["wrist_ms"],
        switch_back_ms=motion["switch_back_ms"],
        lock=LockSettings(locked, motion["lock_ms"] * ("lock" in meanings.values()), motion["lock_rest_ms"]),
    )
    return HandMap(hand.joints, settings, names, meanings, frozenset(turned_off(decision)))


def _grips(
    joints: tuple[Joint, ...], file: MapFile, defaults: dict[str, Any]
) -> dict[str, tuple[Pose, Pose]]:
    """Each grip's two poses. Default grips that move none of this hand's joints are left out."""
    names = [joint.name for joint in joints if joint.role == "finger"]
    # Joints of a builder's own naming, such as a gripper's single one, close in the power grip.
    defaults["power"]["closed"] |= {name: 1 for name in names if name not in JOINT_NAMES}
    given = file.table(file.content.get("grips", {}), "[grips]")
    for name, grip in given.items():
        if name_key(name) in (FIRST_ACTIONS if file.version == 1 else ACTIONS):
            raise file.refuse(f"a grip cannot be called {name!r}, which is something that a gesture does")
        for end, pose in file.table(grip, f"[grips.{name:.40}]", ("open", "closed")).items():
            for joint, value in file.table(pose, f"grips.{name:.40}.{end}", [j.name for j in joints]).items():
                if joint not in names:
                    raise file.refuse(f"the grip {name!r:.60} places {joint}, and a grip moves only fingers")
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
    hand: Hand, file: MapFile, decision: Decoder, grips: dict[str, Any], first_grip: str
) -> dict[int, str]:
    """A preview whose map lists no joints is given the wrist that the meanings need."""
    any_wrist = hand.previews and "joints" not in file.content
    roles = {joint.role for joint in hand.joints}
    if "gestures" in file.content:
        meanings = read_meanings(file, decision, grips)
    else:
        meanings = default_meanings(decision, grips, first_grip, roles)
        turning = default_meanings(decision, grips, first_grip, {*roles, "rotation"})
        meanings = turning if any_wrist and "pronate" in turning.values() else meanings
    if set(meanings.values()) == {"nothing"}:
        names = ", ".join(name_key(each.name) for each in decision.classes if each.label in meanings)
        raise file.refuse(
            f"none of the bundle's gestures ({names:.120}) has a meaning for a hand; "
            f'give map=hand.toml, with lines such as {next(iter(meanings))} = "close" under [gestures]'
        )
    used = set(meanings.values()) - grips.keys()
    needed = {ROLE_NEEDED[meaning]: meaning for meaning in sorted(used & ROLE_NEEDED.keys())}
    if "switch joint" in used and not needed and roles == {"finger"}:
        needed["rotation"] = "switch joint"
    for role in (each for each in ROLES if each in needed.keys() - roles):
        name = f"wrist_{role}".removesuffix("_rotation")
        if not any_wrist:
            pairing = (
                "" if hand.driver(role).channels else ", and give the hand an option such as wrist=pca9685:1"
            )
            raise file.refuse(
                f'a gesture means "{needed[role]}", and no joint has the role "{role}"; '
                f"add [joints.{name}]{pairing}"
            )
        _add_wrist(hand, name, role)
    return meanings


def _add_wrist(preview: Hand, name: str, role: str) -> None:
    preview.joints += (replace(preview.joints[0], name=name, channel=len(preview.joints), role=role),)


def _relaxes(file: MapFile, meanings: dict[int, str], decision: Decoder | None) -> bool:
    opens = can_open(meanings, decision)
    rest = file.content.get("rest", "hold" if opens or "gestures" in file.content else "relax")
    if rest not in ("hold", "relax"):
        raise file.unknown("rest", rest, ("hold", "relax"))
    if rest == "hold" and "open" in meanings.values() and not opens:
        raise file.refuse(
            'each gesture that means "open" is turned off in this bundle, so the hand could lock shut; '
            "turn one on with `myoedge tune`"
        )
    if rest == "hold" and not opens:
        raise file.refuse(
            'rest holds the grip and no gesture means "open", so the hand could lock shut; '
            'make one of them "open", or put rest = "relax" at the top'
        )
    return bool(rest == "relax")
