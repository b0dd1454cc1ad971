"""Break things while an emulated Myo plays Ninapro to an emulated Ability Hand."""

import runpy
from itertools import pairwise
from types import SimpleNamespace

import pytest

import myoedge
from myoedge.firmware_bridge.emulators.registry import make_emulator, make_hand_emulator
from support import ROOT

pytest_plugins = ["fair_watchdog"]
pytestmark = pytest.mark.slow


def closing(report):
    return report.command == "close"


@pytest.fixture
def rig(db5, db5_lda, fair_watchdog, stack, start):
    band = stack.enter_context(make_emulator("myo", db5, loop=True, speed=3))
    hand = stack.enter_context(make_hand_emulator("ability"))
    running = start(db5_lda, band.source, f"ability:{hand.path}", fast=True, stall_ms=300)
    running.next(closing)
    yield SimpleNamespace(band=band, hand=hand, run=running)
    assert list(hand.violations) == []
    for before, report in pairwise(list(running.reports)):
        if report.state != "ok":
            assert (report.gesture, report.speed) == (0, 0)
            assert report.command in ("stop", "release")
            assert report.reason
        elif before.state != "ok":
            assert (before.state, before.raw) == ("waiting", 0)


def assert_still_and_fed(rig):
    def after(frames):
        goal = rig.hand.frames + frames
        rig.run.wait(lambda: rig.hand.frames >= goal)
        with rig.hand.lock:
            return rig.hand.fingers.travelled

    rig.run.wait(lambda: rig.run.reports[-1].command == "stop")
    first, second = after(12), after(10)  # By then it has been braked, and is held.
    assert (second, list(rig.hand.violations)) == (first, [])


def test_the_watchdog_of_these_tests_ignores_a_pause_but_not_a_driver_that_is_silent(fair_watchdog):
    hand = make_hand_emulator("ability")
    hand.in_api_mode = hand.connected = True
    for now in (0, 5, *(5 + step / 50 for step in range(1, 13))):
        hand.tick(now)
    assert not hand.violations
    for step in range(13, 16):
        hand.tick(5 + step / 50)
    assert "300 ms" in hand.violations[0]
    hand.close()


def test_a_silent_armband_stops_the_hand_and_is_not_reopened(rig, monkeypatch):
    reopened = []
    monkeypatch.setattr(rig.run.source, "reopen", lambda: reopened.append(True))
    rig.band.silent = True
    rig.run.seen = len(rig.run.reports)
    for _ in range(2):  # A busy machine can stall for a moment by itself. A stall that lasts is repeated.
        assert "no samples" in rig.run.next(lambda report: report.state == "stalled").reason
    assert_still_and_fed(rig)
    rig.run.seen, rig.band.silent = len(rig.run.reports), False
    rig.run.next(closing)
    assert not reopened


def test_an_unplugged_armband_is_reconnected_and_release_works_meanwhile(rig):
    rig.run.wait(lambda: max(rig.hand.fingers.position) > 0.03)
    rig.band.unplug()
    rig.run.next(lambda report: report.state == "stalled" and "plug" in report.reason)
    assert_still_and_fed(rig)
    with rig.hand.lock:
        rig.hand.fingers.position = [0.5] * 6
    rig.run.commands.release()
    rig.run.wait(lambda: max(rig.hand.fingers.position) < 0.01)
    rig.run.commands.stop()
    rig.run.commands.resume()
    rig.band.replug()
    rig.run.next(closing)


@pytest.mark.parametrize(("code", "words"), [(127, "stuck at a rail"), (0, "flat")])
def test_a_stuck_channel_is_named_and_stops_the_hand(rig, code, words):
    rig.band.stick(10, code)
    report = rig.run.next(lambda report: report.state == "bad_signal" and "channel" in report.reason)
    assert (report.raw, report.reason) == (None, f"channel 11 is {words}")
    assert_still_and_fed(rig)
    rig.band.unstick()
    rig.run.next(closing)


@pytest.mark.parametrize(("fault", "amount"), [("garbage", 500), ("drop", 3), ("double", 3), ("drop", 400)])
def test_control_goes_on_after_damaged_packets(rig, fault, amount):
    getattr(rig.band, fault)(amount)
    beyond = rig.run.reports[-1].sample + 1000
    rig.run.next(lambda report: report.sample > beyond and closing(report))


def test_a_silent_hand_is_reported_and_does_not_hold_up_decisions(rig):
    rig.hand.silent = True
    first = rig.run.next(lambda report: report.state == "hand_fault")
    assert "stopped answering" in first.reason
    rig.run.next(lambda report: report.state == "hand_fault" and report.sample > first.sample + 400)
    assert_still_and_fed(rig)
    rig.hand.silent = False
    rig.run.next(closing)


def test_an_unplugged_hand_is_reconnected(rig):
    rig.hand.unplug()
    rig.run.next(lambda report: report.state == "hand_fault")
    rig.hand.replug()
    rig.run.next(closing)


def test_a_stop_outlasts_a_fault(rig):
    rig.run.commands.stop()
    rig.run.next(lambda report: report.state == "stopped")
    rig.band.unplug()
    rig.band.replug()
    since = rig.run.seen
    rig.run.next(lambda report: report.raw is None)
    rig.run.next(lambda report: report.raw)
    assert_still_and_fed(rig)
    assert {report.state for report in rig.run.reports[since:]} == {"stopped"}
    rig.run.commands.resume()
    rig.run.next(closing)


def test_seeded_faults_stop_the_hand_in_time_and_it_recovers(sim_bundle):
    faults = runpy.run_path(str(ROOT / "benchmarks" / "faults.py"))
    bundle, recording = myoedge.load(sim_bundle), faults["wearer"]()
    for seed in range(48):
        outcome = faults["run_trial"](bundle, recording, seed)
        assert outcome.stop_ms <= faults["LIMITS_MS"][outcome.kind], outcome
        assert outcome.recovered, outcome
        assert not outcome.moved, outcome
