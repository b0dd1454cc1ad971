"""The gate and gentle effort, each beside the same network without them.

usage: MYOEDGE_DATA=FOLDER python benchmarks/everyday.py [daily|harm|effort ...] [--model lda] [--people N]

To save time, myonet is built with no distillation and no fine-tuning in int8.
"""

import argparse
import os
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from unittest import mock

import numpy as np

import myoedge
from myoedge.evaluation.evaluate import evaluate
from myoedge.evaluation.everyday import everyday_figures
from myoedge.evaluation.metrics import Timeline
from myoedge.recordings.join import end_to_end
from myoedge.train import gentle

DATA = Path(os.environ["MYOEDGE_DATA"])
ACTIVITIES = ("walk", "type", "write", "phone", "other")
CHOSEN_ON = ("P1", "P4", "P8", "P12")
CLASSES, TEST_REPS = [1, 2, 3, 4], [2, 5, 8, 11, 14]
LEARNED_S, LATE_S = 30, 0.3
HARM = {
    "DB1": "ninapro-db1/*.mat",
    "DB5": "ninapro-db5/*.mat",
    "myo-visits": "myo-visits/*/visit1.mat",
    "unibo": "unibo/*/day1-posture1.mat",
}
CONTROL = ("balanced_accuracy", "right_move", "wrong_move", "onset_ms", "unasked_per_minute")


def build(recording, model, **options):
    return myoedge.build(
        recording, None, myoedge.BuildOptions(model=model, distill="off", qat="off", **options)
    )


def ungated(bundle):
    return replace(bundle, manifest=replace(bundle.manifest, decision=replace(bundle.decision, gate=None)))


def cut(recording, start_s, stop_s=None):
    rows = slice(round(start_s * recording.rate_hz), stop_s and round(stop_s * recording.rate_hz))
    return replace(recording, emg=recording.emg[rows], labels=None, repetitions=None, acc=None)


def movements(recording):
    edges = np.r_[0, np.flatnonzero(np.diff(recording.labels)) + 1, recording.samples]
    return [(a, b) for a, b in pairwise(edges) if recording.labels[a] in CLASSES]


def got_through(made, label, start, stop):
    """It was the output three times in a row."""
    return b"\1\1\1" in bytes(each.gesture == int(label) for each in made if start < each.sample <= stop)


def hits(bundle, recording):
    made, late = myoedge.Controller(bundle).push(recording.emg), LATE_S * recording.rate_hz
    return 100 * np.mean(
        [got_through(made, recording.labels[a], a, b + late) for a, b in movements(recording)]
    )


def hits_after(bundle, recording, activities, pause_s):
    """Each test gesture, spliced on after 12 s of an activity and a pause of the wearer's own rest."""
    rate, found = round(recording.rate_hz), []
    rest = recording.emg[Timeline(recording).at(np.arange(recording.samples) + 1).settled]
    tested = [(a, b) for a, b in movements(recording) if recording.repetitions[a] in TEST_REPS]
    for index, (a, b) in enumerate(tested):
        activity = activities[1 + index % 4].emg[2 * rate * index :][: 12 * rate]
        before = np.r_[activity, rest[rate * index :][: rate * pause_s]]
        emg = np.r_[before, recording.emg[max(0, a - rate // 10) : b + round(LATE_S * rate)]]
        found.append(
            got_through(myoedge.Controller(bundle).push(emg), recording.labels[a], len(before), len(emg))
        )
    return 100 * np.mean(found)


def row(name, values, digits=1):
    print(f"| {name} | {' | '.join(f'{value:,.{digits}f}' for value in values)} |", flush=True)


def daily(model, people):
    found = {}
    for person in sorted((DATA / "daily-life").glob("P*"))[:people]:
        day1, day2, positions, *whole = (
            myoedge.read(person / f"{name}.mat") for name in ("day1", "day2", "positions", *ACTIVITIES)
        )
        scored = [cut(each, LEARNED_S) for each in whole]
        default, own = (
            build(day1, model, classes=CLASSES, test_reps=TEST_REPS, everyday=everyday)
            for everyday in (None, end_to_end([cut(each, 0, LEARNED_S) for each in whole]))
        )
        found[person.name] = []
        for bundle in (ungated(default), default, own):
            rates = [everyday_figures(bundle, each, learned=False)["per_hour"] for each in scored]
            through = [hits(bundle, each) for each in (day1, day2, positions)]
            after = [hits_after(bundle, day1, scored, pause_s) for pause_s in (0, 1)]
            found[person.name].append([np.mean(rates), *rates, *through, *after])
    print(f"\n{model}: unasked movements an hour (mean, {', '.join(ACTIVITIES)}); gestures that get through")
    print("(day 1, day 2, positions, straight after activity, after a pause of 1 s)")
    groups = {"all": list(found), "chosen on": [name for name in found if name in CHOSEN_ON]}
    groups["the others"] = [name for name in found if name not in CHOSEN_ON]
    for group, names in (groups | {name: [name] for name in found}).items():
        for index, gate in enumerate(("no gate", "default", "own activity") if names else ()):
            row(f"{group}, {gate}", np.mean([found[name][index] for name in names], axis=0))


def scores(bundle, recording, scored):
    figures = evaluate(bundle, recording, scored).figures()["int8"]
    return [figures[key] or 0 for key in CONTROL]


def held_out(bundle, recording):
    return np.isin(recording.repetitions, bundle.manifest.split.test_repetitions)


def harm(model, people, sets=HARM):
    print(f"\n{model} on test repetitions: {', '.join(CONTROL)}")
    for name in sets:
        found = []
        for path in sorted(DATA.glob(HARM[name]))[:people]:
            bundle = build(recording := myoedge.read(path), model)
            found.append(
                [scores(each, recording, held_out(each, recording)) for each in (ungated(bundle), bundle)]
            )
        for gate, values in zip(("no gate", "gate"), np.mean(found, axis=0), strict=True):
            row(f"{name}, {len(found)} people, {gate}", values, 2)


def effort(model, people):
    print(f"\n{model} on effort: balanced accuracy and right movement, at 20%, 50% and 80% of full effort")
    for name, source, steady in (
        ("at 50%", "50", 2),
        ("with gentler copies", "50", gentle.STEADY),
        ("rising", "ramp", 2),
    ):
        found = []
        for person in sorted((DATA / "effort").glob("P*"))[:people]:
            with mock.patch.object(gentle, "STEADY", steady):
                bundle = build(person / f"{source}.mat", model)
            found.append([])
            for level in ("20", "50", "80"):
                recording = myoedge.read(person / f"{level}.mat")
                scored = held_out(bundle, recording) | (level != source)
                found[-1] += scores(bundle, recording, scored)[:2]
        row(f"Trained {name}", np.mean(found, axis=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["daily", "harm", "effort"])
    parser.add_argument("--model", default="myonet")
    parser.add_argument("--people", type=int)
    args = parser.parse_args()
    for part in args.parts:
        {"daily": daily, "harm": harm, "effort": effort}[part](args.model, args.people)
