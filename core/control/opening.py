"""Whether a gesture can open the hand. A hand's map, `tune` and a running controller all ask here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from .tuning import turned_off


def labels_meaning(meaning: str, meanings: Mapping[int, str]) -> set[int]:
    """The gestures that have this meaning in a hand's map or in direct control, on or off."""
    return {label for label, each in meanings.items() if each == meaning}


def usable(labels: Iterable[int], decision: object) -> set[int]:
    """Those of the labels that the decoder has not turned off."""
    return set(labels) - turned_off(decision)


def can_open(meanings: Mapping[int, str], decision: object) -> bool:
    """Whether a gesture can open the hand. If none can, only a release or a relaxing rest opens it."""
    return bool(usable(labels_meaning("open", meanings), decision))
