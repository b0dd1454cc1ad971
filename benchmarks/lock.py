"""The lock on `daily-life`: how often everyday activity unlocks the hand, and how often its gesture does.

usage: lock.py [MODEL ...]

Each bundle has four gestures and the lock's. The wearer's own activity is the first 30 s of each of the
five files, and the other 90 s are scored. After an unlock by accident the hand is locked again at once.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from everyday import ACTIVITIES, CLASSES, LATE_S, LEARNED_S, TEST_REPS, own_activity
from kept import kept_bundle
from visits import people, read

import myoedge
from myoedge.core.control.grip import Gripper
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand

LOCKS = {"snap": 8, "double tap": 9}


def built(person, model, label, own):
    everyday = own_activity(person) if own else None
    options = myoedge.BuildOptions(
        model=model, classes=(*CLASSES, label), test_reps=TEST_REPS, everyday=everyday
    )
    name = f"{model}-daily-life-{person.name}-lock{label}{'-own' * own}"
    return myoedge.load(kept_bundle(name, lambda: myoedge.build(person / "day1.mat", None, options)))


def unlocks(bundle, label, recording):
    """The samples at which a locked hand is unlocked."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "map").write_text(
            f'locked = true\n[gestures]\n1 = "open"\n2 = "close"\n{label} = "lock"'
        )
        gripper = Gripper(join_map(*make_hand(f"sim,map={folder}/map"), bundle.decision).grip)
    step_ms, found = round(1000 * bundle.front_end.layout.step / recording.rate_hz), []
    for decision in myoedge.Controller(bundle).push(recording.emg):
        gripper.intend(decision, step_ms)
        gripper.step(step_ms)
        if not gripper.locked:
            found.append(decision.sample)
            gripper.lock(True)
    return np.array(found)


def meant(bundle, label, recording, repetitions=None):
    """For each time that the lock's gesture was made, whether it unlocked the hand."""
    at, edges = unlocks(bundle, label, recording), np.diff(recording.labels == label, prepend=0, append=0)
    return [
        ((at > start) & (at <= stop + LATE_S * recording.rate_hz)).any()
        for start, stop in np.flatnonzero(edges).reshape(-1, 2)
        if repetitions is None or recording.repetitions[start] in repetitions
    ]


def row(model, name, own):
    accidents, first, second = np.zeros(len(ACTIVITIES), int), [], []
    for person in people("daily-life"):
        bundle = built(person, model, label := LOCKS[name], own)
        for index, recording in enumerate(read(person, each) for each in ACTIVITIES):
            accidents[index] += (unlocks(bundle, label, recording) > LEARNED_S * recording.rate_hz).sum()
        first += meant(bundle, label, read(person, "day1"), TEST_REPS)
        second += meant(bundle, label, read(person, "day2"))
    cells = [
        f"`{model}`",
        name,
        "150 s" if own else "none",
        f"{accidents.sum()} ({', '.join(map(str, accidents))})",
    ]
    cells += [f"{100 * np.mean(each):.0f}% of {len(each)}" for each in (first, second)]
    return f"| {' | '.join(cells)} |"


def main(models):
    print(
        f"| Model | Gesture | Own activity | By accident ({', '.join(ACTIVITIES)}) | Meant, day 1 | Day 2 |"
    )
    print("|---|---|---|--:|--:|--:|")
    for model in models:
        for name in LOCKS:
            for own in (False, True) if model == "lda" else (True,):
                print(row(model, name, own), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ("lda", "myonet"))
