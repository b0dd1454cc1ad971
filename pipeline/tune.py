"""`myoedge tune`: the same network with other thresholds, speeds and names. Nothing is trained."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.bundle import Bundle, BundleLike, load
from ..core.bundle.figures import SiteFigures
from ..core.control.decision import DecisionSettings
from ..core.control.direct import DirectSettings
from ..core.control.opening import labels_meaning, usable
from ..core.errors import InputError
from ..core.outputs import BUNDLE, check_output
from ..core.recording import Recording, guess_kind
from ..core.schema import to_json
from ..evaluation.checks import OPENING_NAMES, RECALL
from ..evaluation.effect import gesture_effects
from ..recordings.find_files import files_of
from ..recordings.labels.gesture_names import name_key
from ..recordings.labels.matching import relabel
from ..recordings.read import Data, ReadOptions, as_recording
from ..train.adapt.adjust import Gesture, adjust, changes_between, label_of, settings_of

_LEAST_UNCHECKED = -3
"""An opening gesture may have a sensitivity below this only if a recording shows that it still works."""
_MOST_HISTORY = 200


def tune(
    bundle: BundleLike,
    output: str | os.PathLike[str] | None = None,
    *,
    sensitivity: Mapping[Gesture, float] | None = None,
    speed: Mapping[Gesture, float] | None = None,
    off: Iterable[Gesture] = (),
    on: Iterable[Gesture] = (),
    names: Mapping[Gesture, str] | None = None,
    levels: Mapping[str, float | str] | None = None,
    opening: Iterable[Gesture] | None = None,
    data: Data | Recording | None = None,
    read_options: ReadOptions | None = None,
) -> Bundle:
    """A gesture is a name or a label. Values replace earlier ones: 0 and 1 are the gesture as it was built.

    `levels` are direct control's. `opening` are the gestures that open the hand, if their names do not tell.
    `manifest.figures["tuning"]` says what has changed, and with `data`, the effect before and after.
    """
    check_output(output, BUNDLE, [bundle, *([] if data is None else files_of(data, read_options))])
    old = load(bundle)
    if not isinstance(old.decision, DecisionSettings | DirectSettings):
        raise InputError(
            "a regression has no gestures or levels to tune; "
            "set each joint's gain, dead zone and speed under [targets] in the hand's map"
        )
    decision = adjust(old.decision, sensitivity or {}, speed or {}, off, on, names or {}, levels or {})
    new = old.with_wearer(replace(old.wearer, decision=decision))
    changes, figures = changes_between(old.decision, decision), dict(old.manifest.figures)
    history = [*old.manifest.recorded().tuning.history, *changes][-_MOST_HISTORY:]
    tuning: dict[str, Any] = {"changes": changes, "history": history, "settings": settings_of(decision)}
    if data is not None:
        tuning |= _effects(
            old, new, as_recording(data, read_options, accelerometers=bool(old.signal.acc_channels))
        )
    _check_opening(
        old, new, None if opening is None else {label_of(decision, each) for each in opening}, tuning
    )
    if isinstance(decision, DirectSettings):
        figures["sites"] = to_json(SiteFigures.of(decision))
    if "classes" in figures:
        figures["classes"] = [{"label": each.label, "name": each.name} for each in decision.classes]
    new = replace(new, manifest=replace(new.manifest, figures=figures | {"tuning": tuning}))
    if output is not None:
        new.save(output)
    return new


def _effects(old: Bundle, new: Bundle, recording: Recording) -> dict[str, Any]:
    """The scores before and after, on data that the bundle has not learned from, if there is any."""
    acc_channels = 0 if recording.acc is None else recording.acc.shape[1]
    warnings = old.signal.accept(
        "the recording", channels=recording.channels, acc_channels=acc_channels, rate_hz=recording.rate_hz,
        kind=recording.kind or guess_kind(recording.emg, recording.rate_hz), device=recording.device,
        unit=recording.unit,
    )  # fmt: skip
    scored = np.ones(recording.samples, bool)
    if recording.labels is not None:
        if (trained := old.manifest.split.trained(recording)).all():
            warnings.append("the bundle learned from all of this recording, so both scores are too high")
        else:
            scored = ~trained
        recording = relabel(recording, old.decision)
    before, after = (gesture_effects(each, recording, scored) for each in (old, new))
    return {"before": before, "after": after, "warnings": [*recording.warnings, *warnings]}


def _openers(bundle: Bundle, given: set[int] | None) -> set[int]:
    decision = bundle.decision
    if given is None and isinstance(decision, DirectSettings):
        given = labels_meaning("open", decision.meanings)
    elif given is None:
        given = {each.label for each in decision.classes if name_key(each.name) in OPENING_NAMES}
    return usable(given, decision)


def _check_opening(old: Bundle, new: Bundle, given: set[int] | None, tuning: dict[str, Any]) -> None:
    """Where no gesture is known to open the hand, rest does, or else its map is checked when it is run."""
    before, after = _openers(old, given), _openers(new, given)
    names = ", ".join(each.name for each in old.decision.classes if each.label in (after or before))
    refusal = "this tuning would leave no way to open the hand"
    if before and not after:
        raise InputError(f"{refusal}; keep one of these on, and named as it is: {names:.200}")

    def works(when: str, labels: set[int]) -> float | None:
        found = [
            each["works"] for each in tuning.get(when, {}).get("gestures", ()) if each["label"] in labels
        ]
        return max((share for share in found if share is not None), default=None)

    share = works("after", after)
    if share is not None and share >= RECALL.unusable:
        return
    if share is not None and share < (works("before", before) or 0):
        raise InputError(f"{refusal}: {names:.200} would work only {share:.0f}% of the time; change it less")
    if isinstance(old.decision, DirectSettings) and isinstance(new.decision, DirectSettings):
        was, now = (each.sites[-1] for each in (old.decision, new.decision))
        if after and now.threshold >= was.full:
            raise InputError(
                f"this tuning might leave no way to open the hand; keep that threshold below {was.full:.4g}, "
                "which gave full speed, or give a recording that shows that it still works"
            )
    elif after and _keenest(new, after) < min(_LEAST_UNCHECKED, _keenest(old, before)):
        raise InputError(
            f"this tuning might leave no way to open the hand; keep the sensitivity of {names:.200} at "
            f"{_LEAST_UNCHECKED} or more, or give a recording that shows that it still works"
        )


def _keenest(bundle: Bundle, labels: set[int]) -> float:
    rows = settings_of(bundle.decision)["gestures"]
    return max((each.get("sensitivity", 0) for each in rows if each["label"] in labels), default=0)
