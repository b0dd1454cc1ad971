"""The sets in which a person's electrodes were put on again, and the bundles of their first recordings."""

import os
from pathlib import Path

from kept import KEPT

import myoedge

DATA = Path(os.environ["MYOEDGE_DATA"])
FIRST = {"myo-visits": "visit1", "electrode-shift": "before", "unibo": "day1-posture1", "daily-life": "day1"}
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
    """With no gate, which would hide what the measure of fit holds back."""
    visit = visit or FIRST[person.parent.name]
    path = KEPT / f"{person.parent.name}-{person.name}-{visit}-{model}.myo"
    if not path.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        myoedge.build(read(person, visit), path, myoedge.BuildOptions(model=model, gate="off"))
    return myoedge.load(path)
