"""1,000 seeded faults against the real control loop, on the simulated subject and a simulated clock.

    python benchmarks/faults.py

Each fault starts at a random moment, in a gesture or at rest, and lasts 0.4 to 2 s.
"""

from collections import defaultdict
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

import myoedge
from myoedge.core.tflite.classifier import Classifier
from myoedge.edge.runtime.actuator import Actuator
from myoedge.edge.runtime.commands import Commands
from myoedge.edge.runtime.intake import Intake
from myoedge.edge.runtime.loop import Loop
from myoedge.edge.runtime.observer import Observer
from myoedge.edge.runtime.run import STALL_MS
from myoedge.firmware_bridge.address import Address
from myoedge.firmware_bridge.errors import PortLost
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.maps.map_file import MapFile
from myoedge.firmware_bridge.hands.sim.driver import SimHand
from myoedge.firmware_bridge.sources.base import Block, Context, Description, Source

LIMITS_MS = {
    "silence": 100,
    "backlog": 100,
    "unplugged": 100,
    "model fails": 100,
    "hand is silent": 100,
    "flat": 300,
    "rail": 300,
    "mains": 300,
}
RECOVERY_S = 25


class Trial(Source, Observer):
    """A live source whose clock runs only while it is read, and the witness of what the hand is told."""

    def __init__(self, recording, seed):
        super().__init__(Address("trial", "source"), Context(myoedge.ReadOptions(), fast=True))
        random = np.random.default_rng(seed)
        self.kind, self.emg, self.rate = (
            list(LIMITS_MS)[seed % len(LIMITS_MS)],
            recording.emg,
            recording.rate_hz,
        )
        onsets = np.flatnonzero(np.diff((recording.labels != 0).astype(int)) > 0)
        self.origin = random.choice(onsets[:-1]) - round(0.6 * self.rate)
        self.start = random.uniform(0.3, 3)
        self.end = self.start + random.uniform(0.4, 2)
        self.at_rest = not recording.labels[
            self.origin + np.rint((self.start + np.r_[-0.4, 0, 0.4]) * self.rate).astype(int)
        ].any()
        self.channel, self.sign = random.integers(recording.channels), random.choice([-1, 1])
        self.hum = random.uniform(800, 4000), random.choice([50, 60]) + random.uniform(-0.5, 0.5)
        self.now, self.given, self.log = 0.0, 0, []
        self._describe(Description(recording.channels, self.rate))

    def broken(self, kind):
        return kind == self.kind and self.start <= self.now < self.end

    def decided(self, report):
        self.log.append((self.now, report))

    def _open(self):
        if self.broken("unplugged"):
            self.now, self.given = self.end, int(self.end * self.rate)

    def _close(self):
        pass

    def _read(self, timeout, need):
        self.now += min(timeout, need / self.rate) + 1e-9
        if self.broken("unplugged"):
            raise PortLost("unplugged")
        mute = self.broken("silence") or self.broken("backlog")
        if self.kind == "silence" and self.given >= int(self.start * self.rate):
            self.given = max(self.given, int(min(self.now, self.end) * self.rate))
        index = np.arange(self.given, int((self.start if mute else self.now) * self.rate))
        if not len(index):
            return None
        self.given += len(index)
        emg, times = self.emg[(self.origin + index) % len(self.emg)], index / self.rate
        hit = (times >= self.start) & (times < self.end)
        if self.kind in ("flat", "rail"):
            emg[hit, self.channel] = 2047 * self.sign * (self.kind == "rail")
        elif self.kind == "mains":
            emg[hit, self.channel] += self.hum[0] * np.sin(2 * np.pi * self.hum[1] * times[hit])
        return Block(emg.clip(-2048, 2047), arrived=self.now)


@dataclass
class Outcome:
    kind: str
    stop_ms: float
    """From the fault's start to the command to stop."""
    moved: bool
    """Whether the hand moved from then until the wearer had rested."""
    recovered: bool
    twitch: float
    """If the wearer was at rest: the share of its travel that a joint moved before the stop."""


def run_trial(bundle, recording, seed):
    trial = Trial(recording, seed)

    class Failing(Classifier):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            works = self.invoke
            self.invoke = lambda: 1 / 0 if trial.broken("model fails") else works()

    class Hand(SimHand):
        silent = property(lambda _: trial.broken("hand is silent"))

    with patch("myoedge.core.control.controller.Classifier", Failing):
        controller = myoedge.Controller(bundle)
    hand, commands = Hand(Address("sim", "hand")), Commands()
    actuator = Actuator(hand, join_map(hand, MapFile(None), bundle.decision), commands, paced=False)
    actuator.open()
    trial._is_open = True
    intake = Intake(trial, STALL_MS / 1000, False, lambda: trial.now)
    loop = Loop(controller, intake, actuator, commands, [trial], clock=lambda: trial.now)
    recovered = False
    while not recovered and trial.now < trial.end + RECOVERY_S:
        loop.turn()
        recovered = trial.now > trial.end and any(actuator.motion.velocity)
    after = [(time, report) for time, report in trial.log if time >= trial.start]
    # A hand that has not yet seen rest is stopped already, while the state is still ok.
    stops = (i for i, (_, report) in enumerate(after) if report.command == "stop" and report.state != "ok")
    stop = next(stops, None)
    if stop is None:
        return Outcome(trial.kind, np.inf, True, recovered, 1)
    # The controller can go on without a bad electrode, so that fault need not have ended.
    over = after[stop][0] if trial.kind in ("flat", "rail", "mains") else trial.end
    rested = next((time for time, report in after if time > over and report.raw == 0), np.inf)
    still = [report for time, report in after[stop:] if time <= rested]
    moved = any(
        report.command != "stop" or not np.allclose(report.joints, still[0].joints, atol=1e-3)
        for report in still
    )
    before = [report for time, report in trial.log if time < trial.start][-1]
    twitch = np.abs(np.subtract(still[0].joints, before.joints)).max() * (
        trial.at_rest and before.gesture == 0
    )
    return Outcome(trial.kind, 1000 * (after[stop][0] - trial.start), moved, recovered, twitch)


def wearer():
    return myoedge.simulate(visit=1, hold_s=1.2, rest_s=1.5)


def main():
    bundle = myoedge.build(myoedge.simulate(), options=myoedge.BuildOptions(model="lda"))
    recording, found = wearer(), defaultdict(list)
    for seed in range(1000):
        outcome = run_trial(bundle, recording, seed)
        found[outcome.kind].append(outcome)
    print("| Fault | Trials | Slowest stop, ms | Limit, ms | Moved after it | Recovered | Largest twitch |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for kind, each in found.items():
        stop = f"{max(o.stop_ms for o in each):.0f} | {LIMITS_MS[kind]}"
        after = f"{sum(o.moved for o in each)} | {sum(o.recovered for o in each)}"
        print(f"| {kind} | {len(each)} | {stop} | {after} | {max(o.twitch for o in each):.1%} |")


if __name__ == "__main__":
    main()
