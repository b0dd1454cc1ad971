"""Which prompted rounds `calibrate` refuses: true ones, and the same with a fault put in.

    MYOEDGE_DATA=... python benchmarks/refusals.py [--model lda]

It builds on each person's first recording, and calibrates on repetition 1 of the later ones.
"""

import argparse
from collections import Counter
from dataclasses import replace

import numpy as np
from visits import LATER, built, people, read

import myoedge

OPEN_AND_CLOSE = {"myo-visits": (2, 7), "electrode-shift": (1, 2), "unibo": (1, 5)}


def one_round(recording):
    kept = recording.repetitions == 1
    fields = {name: getattr(recording, name)[kept] for name in ("emg", "labels", "repetitions")}
    return replace(recording, **fields, starts=(0,), files=recording.files[:1])


def rounds(recording, pair):
    made, rng = one_round(recording), np.random.default_rng(0)
    labels = np.arange(made.labels.max() + 1, dtype=np.int32)
    labels[list(pair)] = pair[::-1]
    rest = recording.emg[recording.labels == 0]
    table = rng.normal(0, 1, made.emg.shape).round() + rest.min(axis=0).clip(0)
    yield "A true round", made
    yield "Rest alone", replace(made, emg=np.resize(rng.permutation(rest), made.emg.shape))
    yield "A band on a table", replace(made, emg=table.astype(np.float32))
    yield "Open and close swapped", replace(made, labels=labels[made.labels])


def verdict(bundle, recording):
    try:
        return myoedge.calibrate(bundle, recording).manifest.figures["verdict"]
    except myoedge.CalibrationRefused:
        return "refused"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="lda")
    model = parser.parse_args().model
    print("| Set | Round | good | doubtful | refused |\n|---|---|--:|--:|--:|")
    for name, pair in OPEN_AND_CLOSE.items():
        counts = {}
        for person in people(name):
            for later in LATER[name]:
                for kind, recording in rounds(read(person, later), pair):
                    counts.setdefault(kind, Counter())[verdict(built(person, model), recording)] += 1
        for kind, found in counts.items():
            print(
                f"| {name} | {kind} | {found['good']} | {found['doubtful']} | {found['refused']} |",
                flush=True,
            )
