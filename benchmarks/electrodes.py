"""What a bad electrode, an artefact and a drifting envelope do to the hand.

    MYOEDGE_DATA=... python benchmarks/electrodes.py [MODEL]

The first two tables are of each person's first visit in myo-visits. The faults are in tests/artefacts.py.
"""

import sys
from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import visits
from kept import ROOT

import myoedge
from myoedge.evaluation.metrics import Timeline, control_metrics

sys.path.append(str(ROOT / "tests"))
from artefacts import ARTEFACTS, FAULTS, disturbance, drifting, firm_level, hand_travel, separated

METRICS = ("right_move", "wrong_move", "false_activation")
SIZES = (0.1, 0.25, 0.5, 1, 3)
"""Of an artefact, as shares of a firm contraction."""
MOVED = 0.05
"""Of a finger's travel."""


def without(bundle):
    """With only the guards for a flat, stuck or swamped channel."""
    guards = replace(bundle.manifest.guards, electrodes=None, envelope=None)
    return replace(bundle, manifest=replace(bundle.manifest, guards=guards))


def decide(bundle, emg, rails=(-128, 127)):
    return myoedge.Controller(bundle).push(np.rint(emg).clip(*rails))


def scores(bundle, recording, decisions):
    truth = Timeline(recording).at(np.array([decision.sample for decision in decisions]))
    tested = np.isin(truth.repetitions, bundle.manifest.split.test_repetitions)
    gestures = np.array([decision.gesture for decision in decisions])
    found = control_metrics(truth[tested], gestures[tested], bundle.front_end.layout.step)
    return np.array([found[name] for name in METRICS])


def faults(people):
    found, clean = defaultdict(list), []
    for bundle, recording in people:
        clean.append(scores(bundle, recording, decide(bundle, recording.emg)))
        firm = firm_level(recording)
        for name, spoil in FAULTS.items():
            for channel in range(recording.channels):
                emg, random = recording.emg.astype(float), np.random.default_rng(channel)
                emg[:, channel] = spoil(emg[:, channel], recording.rate_hz, firm, random)
                made = decide(bundle, emg)
                named = next((d.time_s for d in made if channel + 1 in d.ignored_channels), np.inf)
                found[name].append([*(scores(bundle, recording, made) - clean[-1]), named])
    print(f"| {len(people)} people | {' | '.join(METRICS)} | Named within a minute | Median time, s |")
    print("|---|--:|--:|--:|--:|--:|")
    print("| Clean | " + " | ".join(f"{value:.1f}" for value in np.mean(clean, axis=0)) + " | | |")
    for name, rows in found.items():
        table = np.reshape(rows, (len(people), -1, len(METRICS) + 1))
        changes, named = table[..., :-1], table[..., -1]
        worst = np.column_stack([changes[..., 0].min(axis=1), changes[..., 1:].max(axis=1)]).mean(axis=0)
        cells = (
            f"{mean:+.1f} ({each:+.1f})" for mean, each in zip(changes.mean(axis=(0, 1)), worst, strict=True)
        )
        print(f"| {name} | {' | '.join(cells)} | {np.mean(named < 60):.0%} | {np.median(named):.1f} |")


def artefacts(people):
    """Each lasts for 2 s, in the rest with which the recording starts."""
    moved, random = defaultdict(list), np.random.default_rng(0)
    for bundle, recording in people:
        rest, firm = recording.emg[:850], firm_level(recording)
        if any(decision.gesture for decision in decide(without(bundle), rest)):
            continue
        for name in ARTEFACTS:
            for count in (1, 3, 8):
                for size in SIZES:
                    emg, hit = rest.astype(float), (random.integers(8) + np.arange(count)) % 8
                    emg[300:700] += size * firm * disturbance(name, 400, recording.rate_hz, 8, hit, random)
                    moved[name, count].append([travel(decide(b, emg)) for b in (without(bundle), bundle)])
    print(f"\n| Of {len(moved['hum', 1])} trials | One channel | Three | All eight |\n|---|--:|--:|--:|")
    for name in ARTEFACTS:
        counts = (np.sum(np.array(moved[name, count]) > MOVED, axis=0) for count in (1, 3, 8))
        print(f"| {name} | " + " | ".join(f"{now} ({before})" for before, now in counts) + " |")


def travel(decisions):
    """How far a finger would go if every gesture meant close."""
    closing = [myoedge.Decision((*d[:4], 2 * bool(d.gesture), *d[5:])) for d in decisions]
    return hand_travel(two_sites(0)[0], closing).max()


@cache
def two_sites(seed):
    """A simulated wearer of two envelope sensors, with a 12-bit converter."""
    recording = myoedge.simulate(seed=seed, kind="envelope", channels=2, gestures=2, rate_hz=200)
    recording = separated(recording)
    return myoedge.build(recording, options=myoedge.BuildOptions(model="lda")), recording


def drifts():
    print("\n| Time constant, ms | Slowest stop, ms | Opened, of its travel | Without this test |")
    print("|--:|--:|--:|--:|")
    for tau_s in (0.02, 0.05, 0.1, 0.2, 0.5):
        rows = []
        for bundle, recording in map(two_sites, range(10)):
            closing, rest = (recording.emg[recording.labels == label][100:300] for label in (2, 0))
            for onset in np.arange(4, 4.05, 0.01):
                emg = drifting(np.vstack([rest, closing, closing, *[rest] * 5]), 200, 0, onset, tau_s, 4000)
                emg += np.random.default_rng(0).normal(0, 2, emg.shape)
                now, before = (decide(each, emg, (0, 4095)) for each in (bundle, without(bundle)))
                stop = next((d.time_s for d in now if d.state != "ok"), np.inf) - onset
                positions = (hand_travel(bundle, made) for made in (now, before))
                rows.append([1000 * stop, *(each.max() - each[-1] for each in positions)])
        stop, opened, unguarded = np.max(rows, axis=0)
        print(f"| {1000 * tau_s:.0f} | {stop:.0f} | {opened:.0%} | {unguarded:.0%} |")


def main(model="myonet"):
    people = [
        (visits.built(each, model), visits.read(each, "visit1")) for each in visits.people("myo-visits")
    ]
    faults(people)
    artefacts(people)
    drifts()


if __name__ == "__main__":
    main(*sys.argv[1:])
