"""The sets in which a person's electrodes were put on again, and the bundles of their first recordings."""

import os
from pathlib import Path

from kept import kept_bundle

import myoedge

DATA = Path(os.environ["MYOEDGE_DATA"])
FIRST = {
    "myo-visits": "visit1",
    "electrode-shift": "before",
    "unibo": "day1-posture1",
    "daily-life": "day1",
    "effort": "50",
}
LATER = {
    "myo-visits": ["visit2", "visit3"],
    "electrode-shift": ["after"],
    "unibo": [f"day{day}-posture1" for day in range(2, 9)],
}


def people(name):
    return sorted((DATA / name).glob("P*"))


def read(person, visit):
    return myoedge.read(person / f"{visit}.mat")


def built(person, model, visit=None):
    """With the default settings, from the person's first visit unless another is named."""
    first = FIRST[person.parent.name]
    name = f"{model}-{person.parent.name}-{person.name}" + (f"-{visit}" if visit not in (None, first) else "")
    file, options = person / f"{visit or first}.mat", myoedge.BuildOptions(model=model)
    return myoedge.load(kept_bundle(name, lambda: myoedge.build(file, None, options)))
