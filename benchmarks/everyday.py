"""The gate and gentle effort, each beside the same network without them.

usage: MYOEDGE_DATA=FOLDER python benchmarks/everyday.py [daily|harm|effort ...] [--model lda]

wear.py, the independent scorer beside the data, counts the movements.
"""

import argparse
import json
import sys
from dataclasses import replace
from functools import partial
from itertools import pairwise
from unittest import mock

import accuracy
import numpy as np
import visits
from kept import KEPT, kept_bundle, with_decision

import myoedge
from myoedge.evaluation.evaluate import evaluate
from myoedge.evaluation.metrics import Timeline
from myoedge.recordings.join import end_to_end
from myoedge.train import gentle

sys.path.append(str(visits.DATA.parent))
import wear

ACTIVITIES = ("walk", "type", "write", "phone", "other")
CHOSEN_ON = ("P1", "P4", "P8", "P12")
CLASSES, TEST_REPS = [1, 2, 3, 4], [2, 5, 8, 11, 14]
LEARNED_S, LATE_S = 30, wear.LATE_S
SHIFTS = (-8, -4, -2, 0, 2, 4)
"""Of the gate's threshold, for the plot."""
CONTROL = ("balanced_accuracy", "right_move", "wrong_move", "onset_ms", "unasked_per_minute")


def cut(recording, start_s, stop_s=None):
    rows = slice(round(start_s * recording.rate_hz), stop_s and round(stop_s * recording.rate_hz))
    return replace(recording, emg=recording.emg[rows], labels=None, repetitions=None, acc=None)


def own_activity(person):
    return end_to_end([cut(visits.read(person, name), 0, LEARNED_S) for name in ACTIVITIES])


def built(person, model, own):
    everyday = own_activity(person) if own else None
    options = myoedge.BuildOptions(model=model, classes=CLASSES, test_reps=TEST_REPS, everyday=everyday)
    name = f"{model}-daily-life-{person.name}-four{'-own' * own}"
    return myoedge.load(kept_bundle(name, lambda: myoedge.build(person / "day1.mat", None, options)))


def lines(bundle, emg):
    return [{"sample": each.sample, "gesture": each.gesture} for each in myoedge.Controller(bundle).push(emg)]


def per_hour(bundle, recording):
    return wear.unasked(lines(bundle, recording.emg), recording.rate_hz)["per_hour"]


def hits(bundle, recording, repetitions=None):
    labels = recording.labels
    if repetitions:
        labels = np.where(np.isin(recording.repetitions, repetitions), labels, 0)
    return wear.hits(lines(bundle, recording.emg), recording.rate_hz, labels, CLASSES)["hit"]


def hits_after(bundle, recording, activities, pause_s):
    """Each test gesture, spliced on after 12 s of an activity and a pause of the wearer's own rest."""
    rate, labels, found = round(recording.rate_hz), recording.labels, []
    rest = recording.emg[Timeline(recording).at(np.arange(recording.samples) + 1).settled]
    runs = pairwise(np.r_[0, np.flatnonzero(np.diff(labels)) + 1, recording.samples])
    tested = [(a, b) for a, b in runs if labels[a] in CLASSES and recording.repetitions[a] in TEST_REPS]
    for index, (a, b) in enumerate(tested):
        activity = activities[1 + index % 4].emg[2 * rate * index :][: 12 * rate]
        before = np.r_[activity, rest[rate * index :][: rate * pause_s]]
        rows = slice(max(0, a - rate // 10), b + round(LATE_S * rate))
        cues = np.r_[np.zeros(len(before), int), labels[rows] * (labels[rows] == labels[a])]
        found.append(wear.hits(lines(bundle, np.r_[before, recording.emg[rows]]), rate, cues, CLASSES)["hit"])
    return np.mean(found)


def shifted(bundle, shift):
    gate = bundle.decision.gate
    return with_decision(bundle, gate=replace(gate, threshold=gate.threshold + shift, hold=gate.hold + shift))


def row(name, values, digits=1):
    print(f"| {name} | {' | '.join(f'{value:,.{digits}f}' for value in values)} |", flush=True)


def daily(model):
    found, curves = {}, []
    for person in visits.people("daily-life"):
        day1, day2, positions = (visits.read(person, name) for name in ("day1", "day2", "positions"))
        scored = [cut(visits.read(person, name), LEARNED_S) for name in ACTIVITIES]
        default, own = (built(person, model, own) for own in (False, True))
        found[person.name] = []
        for bundle in (with_decision(default, gate=None), default, own):
            rates = [per_hour(bundle, each) for each in scored]
            through = [hits(bundle, day1, TEST_REPS), hits(bundle, day2), hits(bundle, positions)]
            after = [hits_after(bundle, day1, scored, pause_s) for pause_s in (0, 1)]
            found[person.name].append([np.mean(rates), *rates, *through, *after])
        for bundle in (shifted(each, shift) for each in (default, own) for shift in SHIFTS):
            rate = np.mean([per_hour(bundle, each) for each in scored])
            curves.append([rate, hits(bundle, day1, TEST_REPS), hits(bundle, day2)])
    print(f"\n{model}: unasked movements an hour (mean, {', '.join(ACTIVITIES)}); gestures that get through")
    print("(day 1, day 2, positions, straight after activity, after a pause of 1 s)")
    groups = {"all": list(found), "chosen on": [name for name in found if name in CHOSEN_ON]}
    groups["the others"] = [name for name in found if name not in CHOSEN_ON]
    for group, names in (groups | {name: [name] for name in found}).items():
        for index, gate in enumerate(("no gate", "default", "own activity")):
            row(f"{group}, {gate}", np.mean([found[name][index] for name in names], axis=0))
    default, own = np.reshape(curves, (-1, 2, len(SHIFTS), 3)).mean(axis=0).tolist()
    ungated = np.mean([each[0] for each in found.values()], axis=0)[[0, 6, 7]].tolist()
    (KEPT / f"everyday-{model}.json").write_text(
        json.dumps({"shifts": SHIFTS, "none": ungated, "default": default, "own": own})
    )


def scores(bundle, recording, scored):
    figures = evaluate(bundle, recording, scored).figures()["int8"]
    return [figures[key] or 0 for key in CONTROL]


def held_out(bundle, recording):
    return np.isin(recording.repetitions, bundle.manifest.split.test_repetitions)


def first_visits(model, name):
    """Each person's bundle, and the recording that built it."""
    if name in visits.FIRST:
        return [
            (visits.built(each, model), visits.read(each, visits.FIRST[name])) for each in visits.people(name)
        ]
    return [
        (myoedge.load(accuracy.built(model, each)), myoedge.read(each[1])) for each in accuracy.people(name)
    ]


def harm(model):
    print(f"\n{model} on test repetitions: {', '.join(CONTROL)}")
    for name in ("DB1", "DB5", "myo-visits", "unibo"):
        found = [
            [scores(each, data, held_out(each, data)) for each in (with_decision(bundle, gate=None), bundle)]
            for bundle, data in first_visits(model, name)
        ]
        for gate, values in zip(("no gate", "gate"), np.mean(found, axis=0), strict=True):
            row(f"{name}, {len(found)} people, {gate}", values, 2)


def effort(model):
    def without_copies(person):
        with mock.patch.object(gentle, "STEADY", 2):
            return myoedge.build(person / "50.mat", None, myoedge.BuildOptions(model=model))

    print(f"\n{model} on effort: balanced accuracy and right movement, at 20%, 50% and 80% of full effort")
    found = {}
    for person in visits.people("effort"):
        plain = kept_bundle(f"{model}-effort-{person.name}-no-copies", partial(without_copies, person))
        for name, source, bundle in (
            ("at 50%, with no gentler copies", "50", myoedge.load(plain)),
            ("at 50%", "50", visits.built(person, model)),
            ("rising", "ramp", visits.built(person, model, "ramp")),
        ):
            found.setdefault(name, []).append([])
            for level in ("20", "50", "80"):
                recording = visits.read(person, level)
                found[name][-1] += scores(bundle, recording, held_out(bundle, recording) | (level != source))[
                    :2
                ]
    for name, rows in found.items():
        row(f"Trained {name}", np.mean(rows, axis=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["daily", "harm", "effort"])
    parser.add_argument("--model", default="myonet")
    args = parser.parse_args()
    for part in args.parts:
        {"daily": daily, "harm": harm, "effort": effort}[part](args.model)
