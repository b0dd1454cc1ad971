"""A decoder's settings, changed by hand: the part of `tune` that needs no recording."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from ...core.bundle import Decoder
from ...core.control.decision import DecisionSettings
from ...core.control.direct import ROLES, DirectSettings
from ...core.control.tuning import GestureTuning
from ...core.errors import InputError
from ...recordings.labels.gesture_names import REST_NAMES, name_key

Gesture = str | int
"""Its name, or its label."""
_LONGEST_NAME = 40


def label_of(decision: Decoder, gesture: Gesture) -> int:
    gestures = [each for each in decision.classes if each.label != decision.rest_label]
    labels = {key: each.label for each in gestures for key in (str(each.label), f"gesture {each.label}")}
    labels |= {name_key(each.name): each.label for each in gestures}
    if (key := name_key(str(gesture))) not in labels:
        known = ", ".join(each.name for each in gestures) or "none"
        raise InputError(f"the bundle has no gesture {gesture!r:.60} to tune; it has {known:.300}")
    return labels[key]


def adjust(
    decision: Decoder,
    sensitivity: Mapping[Gesture, float],
    speed: Mapping[Gesture, float],
    off: Iterable[Gesture],
    on: Iterable[Gesture],
    names: Mapping[Gesture, str],
    levels: Mapping[str, float | str],
) -> Decoder:
    """The gestures have the names that they had before."""
    wanted: dict[int, dict[str, Any]] = {}
    given = [
        *(("sensitivity", gesture, _number(value)) for gesture, value in sensitivity.items()),
        *(("speed", gesture, _number(value)) for gesture, value in speed.items()),
        *(("enabled", gesture, False) for gesture in ([off] if isinstance(off, str) else off)),
        *(("enabled", gesture, True) for gesture in ([on] if isinstance(on, str) else on)),
    ]
    for setting, gesture, value in given:
        if wanted.setdefault(label_of(decision, gesture), {}).setdefault(setting, value) != value:
            raise InputError(f"the gesture {gesture!r:.60} is given two settings that disagree; give it one")
    renamed = _renamed(decision, {label_of(decision, gesture): name for gesture, name in names.items()})
    if isinstance(decision, DirectSettings):
        return _adjust_direct(decision, renamed, wanted, levels)
    if levels:
        raise InputError("only direct control has levels; change a gesture's sensitivity or speed instead")
    return (
        _adjust_classifier(decision, renamed, wanted) if isinstance(decision, DecisionSettings) else decision
    )


def _number(value: object) -> float:
    if not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"a sensitivity or a speed is a number, not {value!r:.40}")
    return float(value)


def _renamed(decision: Decoder, names: Mapping[int, str]) -> tuple[Any, ...]:
    for name in names.values():
        if not (
            isinstance(name, str) and name.isprintable() and len(name) <= _LONGEST_NAME and name_key(name)
        ):
            raise InputError(
                f"a gesture's name has 1 to {_LONGEST_NAME} printable characters, not {name!r:.60}"
            )
        if name_key(name) in REST_NAMES or name_key(name).lstrip("-").isdecimal():
            raise InputError(f"{name!r} would be taken for rest or for a label; choose another name")
    classes = tuple(
        replace(c, name=names[c.label].strip()) if c.label in names else c for c in decision.classes
    )
    keys = [name_key(each.name) for each in classes]
    if twice := [name for name in names.values() if keys.count(name_key(name)) > 1]:
        raise InputError(f"two gestures would be named {twice[0]!r}; choose another name")
    return classes


def _adjust_classifier(
    decision: DecisionSettings, classes: tuple[Any, ...], wanted: Mapping[int, dict[str, Any]]
) -> DecisionSettings:
    tuned = []
    for before, after in zip(decision.classes, classes, strict=True):
        tuning = replace(decision.tuning_of(before.label), **wanted.get(before.label, {}))
        recorded_as = tuning.recorded_as or before.name
        tuned.append(replace(tuning, recorded_as="" if recorded_as == after.name else recorded_as))
    if not any(each.enabled for each in tuned if each.label != decision.rest_label):
        raise InputError("with every gesture off there would be no way to open the hand; keep one on")
    changed = tuple(each for each in tuned if each != GestureTuning(each.label))
    return replace(decision, classes=classes, tuning=changed or None)


def _adjust_direct(
    decision: DirectSettings,
    classes: tuple[Any, ...],
    wanted: Mapping[int, dict[str, Any]],
    levels: Mapping[str, float | str],
) -> DirectSettings:
    """A site's speed is its gain."""
    roles, gains = {site.label: role for site, role in zip(decision.sites, ROLES, strict=False)}, {}
    for label, settings in wanted.items():
        if settings.keys() != {"speed"} or label not in roles:
            raise InputError(
                "direct control has levels in place of sensitivity, and no gesture to turn off; "
                f"change one of {', '.join(decision.levels())}"
            )
        gains[f"{roles[label]}.gain"] = settings["speed"]
    for before, after in zip(decision.classes, classes, strict=True):
        if before != after and name_key(before.name) != f"gesture {before.label}":
            raise InputError(f"direct control finds {before.name!r:.60} in recordings by that name; keep it")
    return replace(decision, classes=classes).adjusted({**gains, **levels})


def settings_of(decision: Decoder) -> dict[str, Any]:
    """All that can be tuned, as JSON."""
    gestures: list[dict[str, Any]] = []
    for each in (c for c in decision.classes if c.label != decision.rest_label):
        gestures.append({"label": each.label, "name": each.name})
        if isinstance(decision, DecisionSettings):
            tuning = decision.tuning_of(each.label)
            gestures[-1] |= {"sensitivity": tuning.sensitivity, "speed": tuning.speed, "on": tuning.enabled}
    return {"gestures": gestures, "levels": decision.levels() if isinstance(decision, DirectSettings) else {}}


def changes_between(old: Decoder, new: Decoder) -> list[str]:
    before, after, changes = settings_of(old), settings_of(new), []
    for was, now in zip(before["gestures"], after["gestures"], strict=True):
        name = now["name"]
        if was["name"] != name:
            changes.append(f"{was['name']}: named {name}")
        if was.get("on") != now.get("on"):
            changes.append(f"{name}: turned {'on' if now['on'] else 'off'}")
        changed = [key for key in ("sensitivity", "speed") if was.get(key) != now.get(key)]
        changes += [f"{name}: {key} from {was[key]:g} to {now[key]:g}" for key in changed]
    levels = ((name, before["levels"][name], value) for name, value in after["levels"].items())
    return changes + [f"{name}: from {was:.4g} to {now:.4g}" for name, was, now in levels if was != now]
