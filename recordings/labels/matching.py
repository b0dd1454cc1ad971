"""Which of a bundle's classes a recording's labels are. Named gestures may be numbered otherwise."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...core.bundle import Decoder
from ...core.control.tuning import tunings
from ...core.recording import Recording
from .gesture_names import name_key
from .repetitions import numbers_in, renumbered


def match_labels(recording: Recording, labels: Iterable[int], decision: Decoder) -> dict[int, int]:
    """The bundle's label for each of `labels` that it knows: by name where both have one, else by number."""
    names = {each.label: name_key(each.name) for each in decision.classes}
    by_name = {name: label for label, name in names.items()}
    # A gesture that `tune` has named may have its first name in the recording.
    first = {each.label: name_key(each.recorded_as) for each in tunings(decision) if each.recorded_as}
    names |= first
    by_name |= {name: label for label, name in first.items()}
    same = {}
    for label in labels:
        name, nameless = name_key(recording.name(label)), name_key(f"gesture {label}")
        if label == recording.rest_label:
            found: int | None = decision.rest_label
        elif label in names and (names[label] in (name, nameless) or name == nameless):
            found = label
        else:
            found = by_name.get(name)
        if found is not None and found in names:
            same[label] = found
    return same


def relabel(recording: Recording, decision: Decoder) -> Recording:
    """The recording in the bundle's labels. A gesture that it lacks gets a number that it lacks too."""
    assert recording.labels is not None
    present = sorted(numbers_in(recording.labels))
    new = match_labels(recording, present, decision)
    if recording.rest_label in present:
        new[recording.rest_label] = decision.rest_label
    taken = {*decision.labels, decision.rest_label}
    free = (number for number in range(1, 2**31) if number not in taken and number not in present)
    new |= {label: next(free) if label in taken else label for label in present if label not in new}
    return replace(
        recording,
        labels=renumbered(recording.labels, new),
        names={new[label]: recording.name(label) for label in present},
        rest_label=decision.rest_label,
    )
