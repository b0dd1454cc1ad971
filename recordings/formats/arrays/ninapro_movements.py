"""Ninapro's movements, and which of them a file holds (Atzori et al. 2014, doi:10.1038/sdata.2014.53)."""

from __future__ import annotations

from dataclasses import dataclass

_FINGERS = ("index", "middle", "ring", "little finger")
EXERCISES = {
    "A": (
        *(f"{finger} {way}" for finger in _FINGERS for way in ("flexion", "extension")),
        "thumb adduction", "thumb abduction", "thumb flexion", "thumb extension",
    ),
    "B": (
        "thumb up", "index and middle extended", "ring and little flexed", "thumb to little finger",
        "fingers spread", "fist", "pointing index", "fingers together",
        "supination about middle finger", "pronation about middle finger",
        "supination about little finger", "pronation about little finger",
        "wrist flexion", "wrist extension", "radial deviation", "ulnar deviation",
        "wrist extension with closed hand",
    ),
    "C": (
        "large diameter grasp", "power grip", "fixed hook grasp", "index extension grasp", "medium wrap",
        "ring grasp", "prismatic four finger grasp", "stick grasp", "writing tripod grasp",
        "power sphere grasp", "three finger sphere grasp", "precision sphere grasp", "tripod grasp",
        "prismatic pinch", "tip pinch", "quadpod grasp", "lateral grasp", "parallel extension grasp",
        "extension type grasp", "power disk grasp", "open a bottle", "turn a screw", "cut something",
    ),
    "D": tuple(f"force pattern {number}" for number in range(1, 10)),
}  # fmt: skip

FORCE_CODES = (1, 2, 4, 6, 8, 9, 16, 32, 40)
"""How some files of DB2 and DB3 code exercise D, whose labels are 41 to 49 elsewhere."""


@dataclass(frozen=True)
class Movements:
    exercise: str
    names: dict[int, str]
    """By the file's own labels."""
    offset: int
    """From the file's own labels to their places in the database's one list."""


def identify(labels: list[int], order: str, number: int | None) -> Movements | None:
    """Tell which exercise has these sorted labels, rest left out.

    `order` is the database's exercises, such as "ABC". `number` is the file's place in it, if that is known;
    without it, the smallest exercise that fits is taken. A file's labels restart at 1 or continue the list.
    """
    listed = [name for letter in order for name in EXERCISES[letter]]
    if not labels or labels[0] < 1 or labels[-1] > len(listed):
        return None
    fits: list[tuple[int, Movements]] = []
    before = 0
    for place, letter in enumerate(order, 1):
        names = EXERCISES[letter]
        if before < labels[0] and labels[-1] <= before + len(names):
            fits.append((place, Movements(letter, dict(enumerate(names, before + 1)), 0)))
        elif labels[-1] <= len(names):
            fits.append((place, Movements(letter, dict(enumerate(names, 1)), before)))
        before += len(names)
    if not fits:  # Several exercises, joined already.
        return Movements(order, dict(enumerate(listed, 1)), 0)
    return dict(fits).get(number or 0, fits[0][1])
