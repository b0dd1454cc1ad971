"""A source that delivers in lumps is named as that, and the advice works. The clock is simulated."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

import myoedge
from myoedge.edge.runtime.intake import Intake, Stall
from myoedge.firmware_bridge.address import Address
from myoedge.firmware_bridge.sources.base import Block, Context, Description, Source

RATE_HZ = 250


class Lumpy(Source):
    """Every `period_s` it hands over what has gathered, in pieces of `piece` samples at most."""

    def __init__(self, period_s, piece=10_000):
        super().__init__(Address("dongle", "source"), Context(myoedge.ReadOptions()))
        self.period_s, self.piece, self.now, self.due, self.ready = period_s, piece, 1.0, 1.0, 0
        self._describe(Description(2, RATE_HZ))
        self.open()

    def _open(self):
        pass

    _close = _open

    def _read(self, timeout, need):
        self.now += 0.001 if self.ready > self.samples else min(timeout, max(0.001, self.due - self.now))
        if self.now >= self.due:
            self.ready, self.due = round((self.now - 0.98) * RATE_HZ), self.now + self.period_s
        count = min(self.piece, self.ready - self.samples)
        emg = np.random.default_rng(self.samples).normal(size=(count, 2))
        return Block(emg, arrived=self.now) if count else None


def stalls(intake, seconds, busy_s=0.0):
    source, reasons = intake.source, []
    end = source.now + seconds
    while source.now < end:
        source.now += busy_s
        try:
            intake.read(12)
        except Stall as stall:
            reasons.append(str(stall))
    return reasons


def intake_of(source, stall_ms=65):
    return Intake(source, stall_ms / 1000, False, lambda: source.now)


@pytest.mark.parametrize("piece", [10, 10_000])
@pytest.mark.parametrize("period_s", [0.08, 0.12, 0.5])
def test_run_names_the_lumps_and_a_stall_time_that_works(period_s, piece):
    intake = intake_of(Lumpy(period_s, piece))
    stalls(intake, 4 * period_s)
    (reason,) = set(stalls(intake, 5))
    assert f"bursts, every {period_s:.2f} s" in reason and "latency timer" in reason
    advised = int(re.search(r"--stall-ms (\d+)", reason)[1])
    assert stalls(intake_of(Lumpy(period_s, piece), advised), 20) == []


def test_silence_after_lumps_is_silence():
    intake = intake_of(source := Lumpy(0.12))
    stalls(intake, 2)
    source.due = np.inf
    assert "no samples" in stalls(intake, 0.5)[-1]


def test_neither_a_busy_computer_nor_a_pause_now_and_then_is_taken_for_lumps():
    intake = intake_of(source := Lumpy(0.02))
    reasons = stalls(intake, 3, busy_s=0.15)
    for _ in range(5):
        source.due += 0.2
        reasons += stalls(intake, 1)
    assert reasons and not any("bursts" in reason for reason in reasons)


@pytest.mark.parametrize(("period_s", "lumpy"), [(0.02, False), (0.05, False), (0.12, True), (0.5, True)])
def test_doctor_finds_them(monkeypatch, period_s, lumpy):
    source = Lumpy(period_s)
    monkeypatch.setattr("myoedge.edge.doctor.doctor.make_source", lambda *_, **__: source)
    monkeypatch.setattr("myoedge.edge.doctor.signal.time", SimpleNamespace(monotonic=lambda: source.now))
    report = myoedge.doctor("dongle", seconds=1)
    assert ["bursts" in each and "--stall-ms" in each for each in report["problems"]] == [True] * lumpy
    assert report["signal"]["lump_ms"] == (pytest.approx(1000 * period_s, abs=3) if lumpy else None)
