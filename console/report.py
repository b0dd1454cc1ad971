"""Gathers a participant's files into the report for their file."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.bundle import Bundle, load
from ..core.errors import InputError
from ..evaluation.verdict import Verdict
from ..firmware_bridge.hands.maps.gesture_map import join_map
from ..firmware_bridge.hands.registry import make_hand
from ..reports.fitting import Fitting, fitting_report
from ..train.adapt.adjust import settings_of
from .library import Participant
from .listing import describe_usage
from .settings import Settings


def report_on(person: Participant, files: list[dict[str, Any]], settings: Settings, date: str) -> str:
    """The report on the kept bundle, or else on the one on trial. `files` come from `list_files`."""
    files = [file for file in files if "error" not in file]
    name = person.choice.kept or person.choice.trial
    model = next((file for file in files if file["name"] == name), None)
    bundle, usage = load(person.path(name)) if model else None, describe_usage(person)
    set_up = {"Armband": _armband(bundle) if bundle else settings.source, "Hand": settings.hand or "none"}
    fitting = Fitting(
        person=person.code,
        date=date,
        set_up=set_up,
        visits=[file | {"name": _title(file["name"])} for file in files if file["kind"] == "recording"],
        model=_origin(model, kept=bool(person.choice.kept)) if model else "none",
        bundle=bundle,
        verdict=Verdict(model["verdict"], tuple(model["reasons"])) if model else None,
        gestures=_gestures(model, bundle, settings.hand) if model and bundle else [],
        tuning=_tuning(bundle) if bundle else [],
        tests=[file | {"bundle": _title(file["bundle"])} for file in files if file["kind"] == "test"],
        usage=None if "error" in usage else usage,
        simulated=bundle.signal.device == "simulated" if bundle else settings.source.startswith("sim"),
    )
    return fitting_report(fitting)


def _title(name: str) -> str:
    """As the page shows it: "visit-2.db" is "Visit 2", and "model-1.myo" is "Bundle 1"."""
    name = re.sub(r"^model(?=-[0-9]+\.myo$)", "bundle", name)
    return Path(name).stem.replace("-", " ").replace("_", " ").capitalize()


def _armband(bundle: Bundle) -> str:
    signal = bundle.signal
    kind = "raw EMG" if signal.kind == "raw" else "EMG envelope"
    return f"{signal.device or 'not named'}, {signal.channels} channels of {kind} at {signal.rate_hz:g} Hz"


def _origin(model: dict[str, Any], kept: bool) -> str:
    facts = [
        f"{_title(model['name'])} ({model['model']})",
        "kept" if kept else "on trial, and not kept",
        model["date"] and f"made on {model['date'][:10]}",
        model["parent"] and f"from {_title(model['parent'])}",
        model["recordings"] and f"learned from {', '.join(map(_title, model['recordings']))}",
    ]
    return "; ".join(filter(None, facts))


def _tuning(bundle: Bundle) -> list[str]:
    """Each gesture's settings that are not as it was built, or all of direct control's levels."""
    settings = settings_of(bundle.decision)
    lines = [
        f"{each['name']}: "
        + (f"sensitivity {each['sensitivity']:+g}, speed × {each['speed']:g}" if each["on"] else "off")
        for each in settings["gestures"]
        if "on" in each and (each["on"], each["sensitivity"], each["speed"]) != (True, 0, 1)
    ]
    lines += [
        f"{site.role}: {site.gesture}, on channel {site.channel}" for site in bundle.manifest.recorded().sites
    ]
    return lines + [f"{name.replace('.', ' ')}: {level:.3g}" for name, level in settings["levels"].items()]


def _gestures(model: dict[str, Any], bundle: Bundle, hand: str | None) -> list[dict[str, Any]]:
    meanings: dict[int, str] = {}
    with suppress(InputError):
        meanings = join_map(*make_hand(hand or "sim"), bundle.decision).meanings
    shares = [row[index] if any(row) else None for index, row in enumerate(model["confusion"])]
    return [
        {"name": each["name"], "meaning": meanings.get(each["label"], "nothing"), "recognised": share}
        for each, share in zip(model["classes"], shares or [None] * len(model["classes"]), strict=True)
        if each["label"] != model["rest"]
    ]
