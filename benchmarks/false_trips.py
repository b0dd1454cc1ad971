"""How often the signal guards stop the hand on public recordings, in which nothing is known to be wrong.

    MYOEDGE_DATA=... python benchmarks/false_trips.py

Each person gets an lda bundle, with no gate, from a first visit. Every sample of every visit is
then replayed through it. A decision counts against the guards if they stop it, or if its gesture would be
another without them.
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
    for name, first in (
        ("myo-visits", "visit1"),
        ("daily-life", "day1"),
        ("effort", "50"),
        ("unibo", "day1-posture1"),
    ):
        for person in sorted((DATA / name).glob("P*")):
            files = sorted(person.glob("*.mat"))
            yield name, sorted(files, key=lambda file: file.stem != first), None


def states(visits, options):
    recordings = [myoedge.read(visit, options) for visit in visits]
    bundle = myoedge.build(recordings[0], options=myoedge.BuildOptions(model="lda", gate="off"))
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
                same = guarded.gesture == free.gesture
                found["stopped" if guarded.state != "ok" else "ok" if same else "changed"] += 1
                found["ignoring"] += bool(guarded.ignored_channels)
                found["all"] += 1
    return found


def main():
    sets = {}
    for name, visits, options in people():
        sets.setdefault(name, []).append(states(visits, options))
    print("| Set | People | Decisions | Stopped | Worst person | Another gesture | A channel ignored |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, each in sets.items():
        whole, worst = sum(each, Counter()), max(found["stopped"] / found["all"] for found in each)
        stopped, changed, ignoring = (
            f"{whole[key] / whole['all']:.2%}" for key in ("stopped", "changed", "ignoring")
        )
        print(
            f"| {name} | {len(each)} | {whole['all']:,} | {stopped} | {worst:.2%} | {changed} | {ignoring} |"
        )


if __name__ == "__main__":
    main()
