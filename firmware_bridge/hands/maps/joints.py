"""A map's [joints]: each joint's role, output and end points."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....core.control.grip import MAX_JOINTS, ROLES
from ..base import JOINT_NAMES, Hand, Joint

if TYPE_CHECKING:
    from .map_file import MapFile

_ROLES_BY_NAME = {
    "wrist": "rotation",
    "wrist_rotation": "rotation",
    "wrist_flex": "flexion",
    "wrist_flexion": "flexion",
}
_ANY_UNIT = (-32768, 32767)


def usual_role(name: str) -> str:
    return _ROLES_BY_NAME.get(name.lower().replace("-", "_"), "finger")


def read_joints(file: MapFile, hand: Hand) -> tuple[Joint, ...]:
    """The fingers, then the wrist's rotation, then its flexion."""
    given = file.table(file.content.get("joints", {}), "[joints]")
    roles = {name: _role(file, name, table) for name, table in given.items()}
    joints: list[Joint] = []
    for driver in dict.fromkeys(map(hand.driver, ROLES)):
        own = {name: role for name, role in roles.items() if hand.driver(role) is driver}
        found = [
            _joint(file, driver, each, given.get(each.name, {})) for each in _defaults(file, driver, own)
        ]
        if len({joint.channel for joint in found}) < len(found) and not driver.previews:
            raise file.refuse("each joint needs a channel of its own")
        joints += found
    if len(joints) > MAX_JOINTS:
        raise file.refuse(f"it has {len(joints)} joints, and there may be {MAX_JOINTS} at most")
    joints.sort(key=lambda joint: ROLES.index(joint.role))
    if joints[0].role != "finger":
        raise file.refuse("it has a wrist and no finger; list the fingers under [joints] too")
    for role in ROLES[1:]:
        if len(same := [joint.name for joint in joints if joint.role == role]) > 1:
            raise file.refuse(f"{same[0]} and {same[1]} are both the wrist's {role}; give one another role")
    return tuple(joints)


def _role(file: MapFile, name: str, table: Any) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", name):
        raise file.refuse(f"a joint's name is letters, digits, - and _, not {name!r:.60}")
    # Version 1 had no roles, so a joint that its grips place is a finger, whatever its name.
    usual = "finger" if file.version == 1 and name in _named_by_grips(file) else usual_role(name)
    role = file.table(table, f"[joints.{name}]").get("role", usual)
    if role not in ROLES:
        raise file.unknown(f"joints.{name}.role", role, ROLES)
    return str(role)


def _named_by_grips(file: MapFile) -> set[str]:
    grips = file.table(file.content.get("grips", {}), "[grips]")
    poses = [pose for grip in grips.values() if isinstance(grip, dict) for pose in grip.values()]
    return {name for pose in poses if isinstance(pose, dict) for name in pose}


def _defaults(file: MapFile, driver: Hand, roles: dict[str, str]) -> list[Joint]:
    """A maker's hand keeps the joints that the file leaves out. A builder's has only those in it."""
    if not driver.channels:
        if wrists := [name for name, role in roles.items() if role != "finger"]:
            raise file.refuse(
                f"{driver.name} has no wrist for joints.{wrists[0]}; pair it with a servo, "
                "by adding an option such as wrist=pca9685:1 to the hand"
            )
        file.table(roles, "[joints]", [joint.name for joint in driver.joints])
        return list(driver.joints)
    if driver.previews and _is_for_a_makers_hand(file, roles):
        roles = dict.fromkeys(JOINT_NAMES, "finger") | roles
    first = driver.joints[0]
    listed = [replace(first, name=name, role=roles[name], channel=i) for i, name in enumerate(roles)]
    return listed or list(driver.joints)


def _is_for_a_makers_hand(file: MapFile, roles: dict[str, str]) -> bool:
    fingers = {name: file.content["joints"][name] for name, role in roles.items() if role == "finger"}
    if not fingers.keys() <= set(JOINT_NAMES) or any("channel" in table for table in fingers.values()):
        return False
    unlisted = _named_by_grips(file) - roles.keys()
    return not fingers or bool(unlisted) or any("force" in table for table in fingers.values())


def _joint(file: MapFile, driver: Hand, default: Joint, table: dict[str, Any]) -> Joint:
    place = f"joints.{default.name}"
    ranges = dict.fromkeys(("open", "closed"), _ANY_UNIT if driver.previews else driver.reach(default))
    ranges |= {"channel": (0, driver.channels - 1)} if driver.channels else {}
    ranges |= {"force": (1, driver.most_force)} if driver.most_force else {}
    for key, value in file.table(table, f"[{place}] of {driver.name}", [*ranges, "role"]).items():
        if key != "role":
            file.number(value, f"{place}.{key}", *ranges[key], whole=key in ("channel", "force"))
    joint = replace(default, **table)
    if abs(joint.closed - joint.open) >= 1:
        return joint
    if driver.previews and (left_out := {"open", "closed"} - table.keys()):
        # The end that the map leaves out would be the real hand's own.
        return replace(joint, open=joint.open + 100) if "open" in left_out else replace(joint, closed=-100)
    raise file.refuse(f"{place} is open and closed at the same place, so it could never open")
