"""How often the signal guards stop the hand on public recordings, in which nothing is known to be wrong.

    MYOEDGE_DATA=... python benchmarks/false_trips.py

Each person gets an lda bundle from the training repetitions of a first visit. Every sample of every visit is
then replayed through it. A decision counts against the guards if it would be another without them.
"""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

import myoedge
from myoedge import ReadOptions
from myoedge.core.control.guards import Guards

DATA = Path(os.environ["MYOEDGE_DATA"])


def people():
    """The set's name, a person's visits, and how to read them."""
    for name in ("ninapro-db1", "ninapro-db5"):
        for file in sorted((DATA / name).glob("*.mat")):
            yield name, [file], None
    for person in sorted((DATA / "myo-armband").glob("*/*")):
        if visits := sorted(person.glob("training0")) + sorted(person.glob("Test*")):
            yield "myo-armband", visits, None
    for first in sorted((DATA / "myo-readings").glob("*-1")):
        visits = sorted(first.parent.glob(first.name[:-1] + "*"))
        yield "myo-readings", visits, ReadOptions(rate_hz=200, label_column=9)
    for person in sorted((DATA / "3dc").glob("Participant*")):
        options = ReadOptions(rate_hz=1000, pattern="3dc_EMG_gesture_{repetition}_{label}.txt")
        yield "3dc", [person / "train", person / "test"], options


def states(visits, options):
    recordings = [myoedge.read(visit, options) for visit in visits]
    bundle = myoedge.build(recordings[0], options=myoedge.BuildOptions(model="lda"))
    controller, found = myoedge.Controller(bundle), Counter()
    unguarded = myoedge.Controller(replace(bundle, manifest=replace(bundle.manifest, guards=Guards())))
    for recording in recordings:
        for part in recording.parts:
            controller.reset()
            unguarded.reset()
            counts = bundle.signal.counts(recording, part)
            for guarded, free in zip(
                controller.push_counts(counts), unguarded.push_counts(counts), strict=True
            ):
                found["ok" if guarded == free else "put off" if guarded.state == "ok" else "stopped"] += 1
    return found


def main():
    sets = {}
    for name, visits, options in people():
        sets.setdefault(name, []).append(states(visits, options))
    print("| Set | People | Decisions | Stopped | Put off | Together | Worst person |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, each in sets.items():
        whole = sum(each, Counter())
        together, *own = (1 - found["ok"] / found.total() for found in (whole, *each))
        counts = f"{whole.total():,} | {whole['stopped']} | {whole['put off']}"
        print(f"| {name} | {len(each)} | {counts} | {together:.3%} | {max(own):.3%} |")


if __name__ == "__main__":
    main()
