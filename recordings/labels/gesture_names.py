"""Label numbers for gestures that a file gives by name."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from itertools import count

REST_NAMES = frozenset(
    ("rest", "resting", "relax", "relaxed", "idle", "neutral", "none", "no motion", "no movement", "nomotion")
)


def name_key(name: str) -> str:
    """Spellings that differ only in case, spacing or encoding are one gesture."""
    spaced = unicodedata.normalize("NFKC", name).replace("_", " ").replace("\0", " ")
    return " ".join(spaced.rstrip(". ").casefold().split())


def number_names(names: Iterable[str], rest_label: int) -> dict[str, int]:
    """Number gestures from 1 in alphabetical order, so that the order of recording does not matter."""
    keys = {name: name_key(name) for name in names}
    free = (number for number in count(1) if number != rest_label)
    numbers = dict(zip(sorted(set(keys.values()) - REST_NAMES), free, strict=False))
    return {name: numbers.get(key, rest_label) for name, key in keys.items()}
