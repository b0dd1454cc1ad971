"""Recalibration and onset labels on myo-readings, and recalibration on DB1.

    MYOEDGE_DATA=... python benchmarks/calibration.py [--visit 2] [lda] [fingers] [onsets]

It builds on visit 1, calibrates on repetition 1 of a later visit, and scores that visit's other repetitions.
"""

import argparse
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import accuracy
import numpy as np
from kept import KEPT, kept_bundle

import myoedge
from myoedge.evaluation.evaluate import evaluate
from myoedge.recordings.labels.onset import follow_muscles

DATA = Path(os.environ["MYOEDGE_DATA"], "myo-readings")
PEOPLE = sorted(path.name.partition("-")[0] for path in DATA.glob("*-1"))
FELT = ("right_move", "wrong_move", "false_activation")


def read(person, visit):
    return myoedge.read(DATA / f"{person}-{visit}", myoedge.ReadOptions(rate_hz=200, label_column=9))


def built(person, visit, model):
    options = myoedge.BuildOptions(model=model)
    return kept_bundle(f"{person}-{visit}-{model}", lambda: myoedge.build(read(person, visit), None, options))


def show(heads, rows):
    print(f"| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for name, values in rows.items():
        print(f"| {name} | {' | '.join(f'{value:.1f}' for value in values)} |")


def recalibration(model, visit):
    rows = {}
    for person in PEOPLE:
        old, later = built(person, 1, model), read(person, visit)
        figures = myoedge.calibrate(old, later, reps=[1]).manifest.figures
        fist_alone = replace(later, labels=np.where(np.isin(later.labels, (0, 7)), later.labels, 99))
        turned = myoedge.calibrate(old, fist_alone, reps=[1])
        rows[person] = [
            figures["before"]["balanced_accuracy"],
            evaluate(turned, later, later.repetitions != 1).figures()["int8"]["balanced_accuracy"],
            figures["int8"]["balanced_accuracy"],
            myoedge.load(built(person, visit, model)).manifest.figures["int8"]["balanced_accuracy"],
            *(figures["int8"][key] for key in FELT),
        ]
    rows["Mean"] = np.mean(list(rows.values()), axis=0)
    show(["Person", "Not calibrated", "Fist alone", "Calibrated", "Built anew", *FELT], rows)
    command = ["calibrate", old, DATA / f"{person}-{visit}", "-o", KEPT / "timed.myo", "--reps", "1"]
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "myoedge", *command, "--rate=200", "--label-column=9"],
        check=True,
        capture_output=True,
    )
    print(f"\nThe whole command, for {model}: {time.perf_counter() - began:.1f} s\n")


def fingers():
    """DB1's ring of eight is turned by two channels."""
    rows = []
    for person in accuracy.people("DB1"):
        old, recording = myoedge.load(accuracy.built("myonet", person)), myoedge.read(person[1])
        turned = replace(recording, emg=recording.emg[:, [*np.roll(range(8), 2), 8, 9]])
        tested = np.isin(recording.repetitions, recording.test_repetitions)
        pairs = (old, recording), (old, turned), (myoedge.calibrate(old, turned, reps=[1]), turned)
        rows.append([evaluate(*pair, tested).figures()["int8"]["balanced_accuracy"] for pair in pairs])
    show(["DB1", "Unturned", "Turned", "Calibrated"], {f"n={len(rows)}": np.mean(rows, axis=0)})
    print()


def onsets(visit):
    """Each lda is scored against both labellings, and where the two agree, which favours neither."""
    found = {"cue": [], "onset": []}
    for person in PEOPLE:
        cued = read(person, visit)
        moved = follow_muscles(cued)
        tested = np.isin(cued.repetitions, (2, 5))
        agreed = replace(cued, labels=np.where(cued.labels == moved.labels, cued.labels, 99))
        for name, recording in (("cue", cued), ("onset", moved)):
            bundle = myoedge.build(recording, None, myoedge.BuildOptions(model="lda"))
            scores = [evaluate(bundle, truth, tested).figures()["int8"] for truth in (cued, agreed, moved)]
            control_metrics = [scores[2][key] for key in (*FELT, "onset_ms")]
            found[name].append([score["balanced_accuracy"] for score in scores] + control_metrics)
    heads = ["Trained on", "Against cues", "Where both agree", "Against onsets", *FELT, "onset_ms"]
    show(heads, {name: np.mean(rows, axis=0) for name, rows in found.items()})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    parser.add_argument("--visit", type=int, default=3)
    args = parser.parse_args()
    tables = {
        "lda": lambda: recalibration("lda", args.visit),
        "fingers": fingers,
        "onsets": lambda: onsets(args.visit),
    }
    for name in args.tables or tables:
        tables[name]()
