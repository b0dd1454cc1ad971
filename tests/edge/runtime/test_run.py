"""`myoedge.run`: replay, observers, and sources that misbehave on a scripted clock."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.edge.runtime.actuator import Actuator
from myoedge.edge.runtime.commands import Commands
from myoedge.edge.runtime.intake import Intake, Stall
from myoedge.edge.runtime.loop import Loop
from myoedge.edge.runtime.observer import Observer
from myoedge.firmware_bridge.address import Address
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand
from myoedge.firmware_bridge.hands.sim.driver import SimHand
from myoedge.firmware_bridge.sources.base import Block, Context, Description, Source
from myoedge.firmware_bridge.sources.registry import open_source


class Log(Observer):
    def __init__(self):
        self.reports, self.counts, self.warnings, self.events = [], [], [], []

    def started(self, bundle, source):
        self.events.append("started")

    def sampled(self, block, counts):
        self.counts.append(counts)

    def decided(self, report):
        self.reports.append(report)

    def warned(self, text):
        self.warnings.append(text)

    def ended(self):
        self.events.append("ended")


class Scripted(Source):
    """Gives `emg` 20 ms at a time, unless told otherwise."""

    def __init__(self, emg):
        super().__init__(Address("scripted", "source"), Context(myoedge.ReadOptions()))
        self.emg, self.now, self.count, self.pause, self.extra = emg, 1.0, 20, 0.02, {}
        self._describe(Description(8, 1000))
        self.open()

    def _open(self):
        pass

    _close = _open

    def _read(self, timeout, need):
        self.now += self.pause
        emg = self.emg[self.samples : self.samples + self.count]
        return Block(emg, **{"arrived": self.now} | self.extra) if self.count else None


@pytest.fixture
def scripted(sim_recording):
    source = Scripted(sim_recording.emg)
    intake = Intake(source, 0.065, False, lambda: source.now)
    assert intake.read(1)
    return source, intake


def test_observers_get_all_that_is_needed_to_replay_a_run(sim_bundle):
    log = Log()
    result = myoedge.run(sim_bundle, "sim", "sim", fast=True, seconds=9.03, observers=[log])
    replayed = myoedge.Controller(sim_bundle).push_counts(np.concatenate(log.counts))
    assert [report[:7] for report in log.reports] == [tuple(decision) for decision in replayed]
    assert (result["samples"], result["fault"], log.events) == (9030, None, ["started", "ended"])
    assert (log.reports[-1].command, log.reports[-1].joints[0] > 0.2) == ("close", True)


def test_a_failing_observer_is_dropped_and_control_goes_on(sim_bundle):
    class Recorder(Observer):
        def decided(self, report):
            raise OSError("disk full")

    log = Log()
    assert (
        myoedge.run(sim_bundle, "sim", fast=True, seconds=1, observers=[Recorder(), log])["samples"] == 1000
    )
    assert log.warnings == ["Recorder failed, and control goes on without it: disk full"]


def test_a_bundle_that_fails_its_golden_vectors_never_starts(sim_bundle):
    bundle = myoedge.load(sim_bundle)
    wrong = replace(bundle, golden=replace(bundle.golden, outputs=bundle.golden.outputs ^ 1))
    with pytest.raises(myoedge.DeviceError, match="self-test"):
        myoedge.run(wrong, "sim", "sim")


def test_the_hand_stops_by_itself_when_the_loop_hangs_or_raises(sim_bundle, monkeypatch):
    calls, stopped = [], threading.Event()
    monkeypatch.setattr(SimHand, "move", lambda *_: (calls.append("move"), stopped.clear()))
    monkeypatch.setattr(SimHand, "stop", lambda *_: (calls.append("stop"), stopped.set()))

    class Hanging(Observer):
        def decided(self, report):
            if report.gesture == 0:
                source.cue(2)
            elif calls[-1] == "move":
                calls.append("stopped in time" if stopped.wait(30) else "ran on")
                raise SystemExit

    with open_source("sim,gesture=0") as source, pytest.raises(SystemExit):
        myoedge.run(sim_bundle, source, "sim", observers=[Hanging()], seconds=30)
    assert "stopped in time" in calls
    assert calls[-1] == "stop"


def test_a_mistake_in_a_driver_stops_the_hand_and_a_release_still_works():
    hand, file = make_hand("sim")
    calls, opened, commands = [], threading.Event(), Commands()

    def move(command, targets):
        calls.append("move")
        if calls.count("move") == 1:
            raise KeyError("oops")
        opened.set()

    def stop(command):
        calls.append(actuator.fault)

    vars(hand).update(move=move, stop=stop)
    actuator = Actuator(hand, join_map(hand, file, None), commands)
    commands.release()
    actuator.open()
    try:
        assert opened.wait(30)
    finally:
        actuator.close()
    assert calls[:2] == ["move", "the driver of sim failed: KeyError('oops')"]


def test_a_hand_that_cannot_be_read_is_still_told_to_stop():
    hand, file = make_hand("sim")
    stopped = threading.Event()
    vars(hand).update(sense=lambda: 1 / 0, stop=lambda _: stopped.set())
    actuator = Actuator(hand, join_map(hand, file, None), Commands())
    actuator.open()
    try:
        assert stopped.wait(30)
    finally:
        actuator.close()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"count": 0}, "no samples"),
        ({"count": 200}, "came late"),
        ({"count": 60, "pause": 0.001}, "came late"),
        ({"pause": 0.5}, "came late"),
        ({"extra": {"arrived": 0.5}}, "came late"),
        ({"extra": {"lost": 30}}, "were lost"),
    ],
)
def test_missing_or_stale_samples_are_a_stall(scripted, change, words):
    source, intake = scripted
    vars(source).update(change)
    with pytest.raises(Stall, match=words):
        for _ in range(4):
            intake.read(1)
    vars(source).update(count=20, pause=0.02, extra={})
    assert intake.read(1)


def test_bursts_and_a_few_lost_samples_are_no_stall(scripted):
    source, intake = scripted
    for turn in range(300):
        source.count, source.extra = (58, {"lost": 2}) if turn % 3 == 2 else (0, {})
        intake.read(1)
    assert (intake.dropped, source.lost) == (0, 200)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"extra": {"lead_off": 4}}, "electrode of channel 3 is off"), ({"count": 15}, "750")],
)
def test_lead_off_and_a_wrong_rate_hold_the_controller_while_they_last(scripted, sim_bundle, change, words):
    (source, intake), log = scripted, Log()
    loop = Loop(myoedge.Controller(sim_bundle), intake, None, Commands(), [log])
    vars(source).update(change)
    for _ in range(300):
        loop.turn()
    assert (log.reports[-1].state, words in log.reports[-1].reason) == ("bad_signal", True)
    vars(source).update(count=20, extra={})
    for _ in range(1200):
        loop.turn()
    assert log.reports[-1].state == "ok"


def test_a_long_step_does_not_delay_a_guard():
    recording = myoedge.simulate(gestures=2, repetitions=3)
    bundle = myoedge.build(recording, options=myoedge.BuildOptions(model="lda", step_ms=500))
    recording.emg[1010:, 0] = 0
    source, log = Scripted(recording.emg), Log()
    loop = Loop(
        myoedge.Controller(bundle), Intake(source, 0.065, False, lambda: source.now), None, Commands(), [log]
    )
    while loop.samples < 1300:
        loop.turn()
    assert log.reports[-1].reason == "channel 1 is flat"
