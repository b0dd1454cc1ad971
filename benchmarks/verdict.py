"""The verdict on every labelled public set, beside the figures that it judges.

usage: MYOEDGE_DATA=FOLDER python benchmarks/verdict.py [--model lda|myonet] [--each] [SET ...]

A bundle is judged on its own test repetitions, and on later recordings of the same person. The figures are
kept, and the verdict is worked out anew, so a change of limits costs no training.
"""

import argparse
import json
import os
from collections import Counter
from pathlib import Path

from accuracy import built, people
from kept import KEPT

import myoedge
from myoedge import ReadOptions
from myoedge.evaluation.verdict import judge

MYO_READINGS = ReadOptions(rate_hz=200, label_column=9)
# For each set: its folder, each person's first recording, and the later ones.
VISITS = {
    "myo-visits": ("visit1.mat", ["visit2.mat", "visit3.mat"]),
    "daily-life": ("day1.mat", ["day2.mat", "positions.mat"]),
    "electrode-shift": ("before.mat", ["after.mat"]),
    "unibo": ("day1-posture1.mat", ["day1-posture3.mat", "day8-posture1.mat"]),
    "effort": ("50.mat", ["20.mat", "80.mat"]),
}
SETS = ("DB1", "DB5", "myo-armband", "3dc", "myo-readings", *VISITS)
MYONET_SETS, MYONET_PEOPLE = ("DB1", "DB5", "myo-visits", "daily-life", "electrode-shift", "unibo"), 2
SHOWN = ("right_move", "wrong_move", "false_activation", "unasked_per_minute")


def cases(data_set):
    """Each person as `accuracy.people` gives one, with that person's later recordings."""
    folder = Path(os.environ["MYOEDGE_DATA"]) / data_set
    if data_set == "myo-readings":
        firsts = sorted(folder.glob("*-1"))
        return [((f"{data_set}-{f.name}", f, MYO_READINGS), [f.with_name(f"{f.name[:-1]}3")]) for f in firsts]
    if data_set in VISITS:
        first, later = VISITS[data_set]
        return [
            ((f"{data_set}-{f.name}", f / first, None), [f / name for name in later])
            for f in sorted(folder.glob("P*"))
        ]
    return [(person, []) for person in people(data_set)]


def judged(model, data_set):
    """When, whose, the figures and the verdict, for each recording."""
    for person, later in cases(data_set)[: None if model == "lda" else MYONET_PEOPLE]:
        name, first, read_options = person
        bundle = myoedge.load(built(model, person))
        for when, files in [("test repetitions", first), *(("later", each) for each in later)]:
            title = name if files is first else f"{name}-{files.stem}"
            kept = KEPT / f"{model}-{title}.json"
            if not kept.exists():
                kept.write_text(json.dumps(myoedge.verify(bundle, files, read_options=read_options)))
            figures = json.loads(kept.read_text())
            yield when, title, figures["int8"], judge(figures, bundle.decision)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", metavar="SET", help=", ".join(SETS))
    parser.add_argument("--model", choices=("lda", "myonet"), action="append")
    parser.add_argument("--each", action="store_true", help="also print each verdict, with its first reason")
    args = parser.parse_args()
    print("| Set | Model | Scored on | Good | Doubtful | Unusable |\n|---|---|---|--:|--:|--:|")
    for model in args.model or ("lda", "myonet"):
        for data_set in args.sets or (SETS if model == "lda" else MYONET_SETS):
            counts = {}
            for when, title, control, verdict in judged(model, data_set):
                counts.setdefault(when, Counter())[verdict.level] += 1
                if args.each:
                    shown = " ".join(f"{control[key] or 0:5.1f}" for key in SHOWN)
                    print(f"    {title:36} {shown} {verdict.level:8} {' '.join(verdict.reasons[:1])}")
            for when, count in counts.items():
                levels = " | ".join(str(count[level]) for level in ("good", "doubtful", "unusable"))
                print(f"| {data_set} | `{model}` | {when} | {levels} |", flush=True)


if __name__ == "__main__":
    main()
