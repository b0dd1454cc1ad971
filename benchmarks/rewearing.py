"""What happens when the electrodes are put on again: with no adaptation, with no prompts, and with prompts.

    MYOEDGE_DATA=... python benchmarks/rewearing.py [--model lda] [unprompted|fit|prompted|rounds|days]

Half A of each set is every second person, from the first.
wear.py, beside the data, shuffles a visit into ordinary use.
"""

import argparse
import sys
import time

import numpy as np
from kept import with_decision
from visits import DATA, LATER, built, people, read

import myoedge
from myoedge.evaluation.evaluate import evaluate

sys.path.append(str(DATA.parent))
import wear

LAST = {"electrode-shift": ["after"], "myo-visits": ["visit3"], "unibo": LATER["unibo"][::3]}
CONTROL = ("right_move", "wrong_move", "false_activation")
EVERYDAY = ("walk", "type", "write", "phone", "other")


def show(title, heads, rows):
    print(f"\n| {title} | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}")
    for name, values in rows.items():
        print(f"| {name} | {' | '.join(f'{value:.1f}' for value in values)} |", flush=True)


def by_half(name, measure):
    """`measure` gives a person's rows."""
    rows = [list(measure(person)) for person in people(name)]
    parts = {"half A": rows[::2], "half B": rows[1::2], "all": rows}
    return {
        f"{name}, {half}": np.array([row for each in part for row in each]) for half, part in parts.items()
    }


def scores(bundle, recording, scored=None):
    scored = np.ones(recording.samples, bool) if scored is None else scored
    return evaluate(bundle, recording, scored).figures()["int8"]


def accuracy(bundle, recording, scored=None):
    return scores(bundle, recording, scored)["balanced_accuracy"]


def shuffled(person, visit):
    emg, rate_hz, labels, repetitions = wear.shuffled(person / f"{visit}.mat")
    return myoedge.Recording(emg.astype("f4"), rate_hz, labels.astype("i4"), repetitions.astype("i4"))


def unprompted(model):
    """It adapts on the first third. A refusal leaves the old bundle, and counts with its score."""

    def measure(person):
        old = built(person, model)
        for visit in LAST[person.parent.name]:
            use = shuffled(person, visit)
            third, began = use.samples // 3, time.process_time()
            try:
                new = myoedge.calibrate(old, myoedge.Recording(use.emg[:third], use.rate_hz), unprompted=True)
            except myoedge.CalibrationRefused as refusal:
                print(f"{person.name} {visit}: {refusal}", file=sys.stderr)
                new = old
            seconds, scored = time.process_time() - began, np.arange(use.samples) >= third
            yield accuracy(old, use, scored), accuracy(new, use, scored), new is old, seconds

    rows = {}
    for name in LAST:
        for half, found in by_half(name, measure).items():
            before, after, refused, seconds = found.T
            rows[half] = (
                before.mean(),
                after.mean(),
                (after - before).min(),
                refused.sum(),
                len(found),
                seconds.max(),
            )
    show("No prompts", ["Before", "After", "Worst change", "Refused", "Of", "Most CPU seconds"], rows)


def poor_after_s(bundle, recording):
    decisions = myoedge.Controller(bundle).push(recording.emg)
    return next((each.time_s for each in decisions if each.fit == "poor"), np.inf)


def fit(model):
    def control(person):
        bundle, later = built(person, model), read(person, "visit3")
        each = (with_decision(bundle, fit=None, gate=None), with_decision(bundle, gate=None), bundle)
        yield [found[key] for found in (scores(one, later) for one in each) for key in CONTROL]

    heads = [f"{key}, {how}" for how in ("no fit or gate", "fit", "fit and gate") for key in CONTROL]
    show(
        "Visit 3, not adapted", heads, {k: v.mean(axis=0) for k, v in by_half("myo-visits", control).items()}
    )

    def noticed(person):
        for visit in LATER[person.parent.name]:
            use = shuffled(person, visit)
            yield accuracy(built(person, model), use), poor_after_s(built(person, model), use)

    rows = {}
    for name in LATER:
        for half, found in by_half(name, noticed).items():
            groups = found[found[:, 0] < 60, 1], found[found[:, 0] > 85, 1]
            rows[half] = [
                each for s in groups for each in (len(s), *((s <= most).sum() for most in (30, 60, 1e9)))
            ]
    heads = ["poor within 30 s", "within 60 s", "ever"]
    show("Visits", ["Under 60%", *heads, "Over 85%", *heads], rows)

    def everyday(person):
        options = myoedge.BuildOptions(model="lda", classes=[1, 2, 3, 4])
        bundle = myoedge.build(read(person, "day1"), None, options)
        yield [poor_after_s(bundle, read(person, activity)) < np.inf for activity in EVERYDAY]

    show(
        "Ever poor, with lda",
        EVERYDAY,
        {k: v.sum(axis=0) for k, v in by_half("daily-life", everyday).items()},
    )


def prompted(model):
    """Both are scored on the repetitions that the new build holds out."""

    def measure(person):
        for visit in LAST[person.parent.name]:
            later, anew = read(person, visit), built(person, model, visit)
            new = myoedge.calibrate(built(person, model), later, reps=[1], force=True)
            tested = np.isin(later.repetitions, anew.manifest.split.test_repetitions)
            refused = new.manifest.figures["verdict"] == "unusable"
            yield (
                *(accuracy(each, later, tested) for each in (built(person, model), new, anew)),
                100 * refused,
            )

    rows = {k: v.mean(axis=0) for name in ("myo-visits", "unibo") for k, v in by_half(name, measure).items()}
    show("One round", ["Before", "Calibrated", "Built anew", "Refused, %"], rows)


def rounds(model):
    """Rounds in postures 2, 3 and 4 of day 1, or on days 2, 3 and 4. No scored recording has a round."""
    rows = {}
    for name, visits, unseen in (
        ("Postures", [f"day1-posture{p}" for p in (2, 3, 4)], ["day1-posture1"]),
        ("Days", [f"day{d}-posture1" for d in (2, 3, 4)], [f"day{d}-posture1" for d in (5, 6, 7, 8)]),
    ):
        found = []
        for person in people("unibo"):
            bundles, tests = [built(person, model)], [read(person, visit) for visit in unseen]
            for visit in visits:
                bundles.append(myoedge.calibrate(bundles[-1], read(person, visit), reps=[1], force=True))
            held_out = bundles[0].manifest.split.test_repetitions
            found += [[accuracy(b, r, np.isin(r.repetitions, held_out)) for b in bundles] for r in tests]
        rows[name] = np.mean(found, axis=0)
    show("unibo", ["No round", "1", "2", "3"], rows)


def days(model):
    rows = {}
    for person in people("unibo"):
        files = sorted(person.glob("day*.mat"))
        bundle = myoedge.build(files[:20], None, myoedge.BuildOptions(model=model, test_reps=[]))
        found = [scores(bundle, myoedge.read(file)) for file in files[20:]]
        rows[person.name] = [
            np.mean([each[key] for each in found]) for key in ("accuracy", "balanced_accuracy")
        ]
    show(
        "Days 1 to 5, then 6 to 8", ["Plain", "Balanced"], rows | {"Mean": np.mean([*rows.values()], axis=0)}
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    parser.add_argument("--model", help="by default myonet, and lda for `days`, which has much to learn")
    args = parser.parse_args()
    tables = {each.__name__: each for each in (unprompted, fit, prompted, rounds, days)}
    for name in args.tables or tables:
        tables[name](args.model or ("lda" if name == "days" else "myonet"))
