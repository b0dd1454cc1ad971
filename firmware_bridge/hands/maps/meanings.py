"""What each of a bundle's gestures means to a hand: from the map's [gestures], or else from their names."""

from __future__ import annotations

import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ....core.bundle import Decoder
from ....core.control.grip import Action
from ....core.errors import InputError
from ....recordings.labels.gesture_names import name_key
from .map_file import MapFile

FIRST_ACTIONS = {
    "open": Action.OPEN,
    "relax": Action.OPEN,  # The same, for a gesture too slight to be relied on as the way to open.
    "close": Action.CLOSE,
    "next grip": Action.NEXT_GRIP,
    "nothing": Action.NOTHING,
}
"""Those of version 1. A map of that version may have a grip with the name of a later one."""
ACTIONS = FIRST_ACTIONS | {
    "lock": Action.LOCK,
    "pronate": Action.PRONATE,
    "supinate": Action.SUPINATE,
    "wrist flex": Action.WRIST_FLEX,
    "wrist extend": Action.WRIST_EXTEND,
    "switch joint": Action.SWITCH_JOINT,
}
ROLE_NEEDED = {
    "pronate": "rotation",
    "supinate": "rotation",
    "wrist flex": "flexion",
    "wrist extend": "flexion",
}


def read_defaults() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("defaults.toml").read_text("utf-8"))


def read_meanings(file: MapFile, decision: Decoder, grips: Collection[str]) -> dict[int, str]:
    """By label, from the map's [gestures]."""
    names, known = _gesture_names(decision), [*ACTIONS, *grips]
    renamed = [each for each in getattr(decision, "tuning", None) or () if each.recorded_as]
    labels = {name_key(each.recorded_as): each.label for each in renamed}
    labels |= {name: label for label, name in names.items()} | {str(label): label for label in names}
    meanings = dict.fromkeys(names, "nothing")
    for gesture, meaning in file.table(file.content["gestures"], "[gestures]").items():
        if name_key(gesture) not in labels:
            raise file.unknown("[gestures], for this bundle,", gesture, labels)
        if not isinstance(meaning, str) or name_key(meaning) not in known:
            raise file.unknown(f"gestures.{gesture:.40}", meaning, known)
        meanings[labels[name_key(gesture)]] = name_key(meaning)
    return meanings


def default_meanings(
    decision: Decoder, grips: Collection[str], first_grip: str, roles: Collection[str]
) -> dict[int, str]:
    """By label, from the gestures' names, for a hand whose joints have these `roles`."""
    names, defaults = _gesture_names(decision), read_defaults()
    possible = {*grips, *(each for each in ACTIONS if ROLE_NEEDED.get(each, "finger") in roles)}
    if set(roles) == {"finger"} and "switch joint" not in grips:
        possible.remove("switch joint")

    own: dict[int, str] = getattr(decision, "meanings", {})  # Direct control knows what its sites are for.

    def by_name(table: dict[str, str]) -> dict[int, str]:
        found = {label: table.get(name, name) for label, name in names.items()} | own
        return {label: meaning if meaning in possible else "nothing" for label, meaning in found.items()}

    meanings = by_name(defaults["gestures"])
    if "flexion" in roles:
        flexing = by_name(defaults["gestures"] | defaults["flexing_wrist"])
        if "open" in flexing.values() and {"close", *grips} & set(flexing.values()):
            meanings = flexing
    if "next grip" not in meanings.values():
        # Otherwise a hand that had once pinched would have no way back to its first grip.
        return {label: first_grip if each == "close" else each for label, each in meanings.items()}
    if "switch joint" in possible and not ROLE_NEEDED.keys() & meanings.values():
        # No gesture of its own moves the wrist, so co-contraction gives it `open` and `close`.
        return {
            label: "switch joint" if meaning == "next grip" != names[label] else meaning
            for label, meaning in meanings.items()
        }
    return meanings


def _gesture_names(decision: Decoder) -> dict[int, str]:
    if decision.rest_index < 0:
        raise InputError(
            "the bundle has no rest class, so it could never tell a hand to stay still; "
            "build it from a recording with rest, naming that with --rest-label if it is not 0"
        )
    return {c.label: name_key(c.name) for c in decision.classes if c.label != decision.rest_label}
