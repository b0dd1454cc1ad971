"""The rate meter and the gathering of samples, on a clock of the test's own."""

import numpy as np
import pytest

from myoedge.firmware_bridge.address import Address
from myoedge.firmware_bridge.sources.base import Block, Context, Description
from myoedge.firmware_bridge.sources.common import gathering
from myoedge.firmware_bridge.sources.common.meter import RateMeter
from myoedge.recordings.options import ReadOptions


@pytest.mark.parametrize("true_hz", [250, 460, 498, 500, 510, 540, 1000])
def test_the_true_rate_shows_through_uneven_delays(true_hz):
    meter, random, verdicts = RateMeter(), np.random.default_rng(0), []
    taken = np.arange(1, true_hz) * 10 / true_hz
    for arrived in np.maximum.accumulate(taken + random.exponential(0.005, len(taken))):
        meter.add(arrived, 10, 500)
        verdicts.append((arrived, meter.wrong))
    assert meter.rate_hz == pytest.approx(true_hz, rel=0.003)
    wrong = abs(true_hz / 500 - 1) > 0.05
    assert all(verdict == wrong for arrived, verdict in verdicts if arrived > 4 or not wrong)


@pytest.mark.parametrize("backlog", [0, 1500])
def test_a_pause_is_no_wrong_rate_whether_or_not_its_samples_come_later(backlog):
    meter = RateMeter()
    for tick in (*range(100), *range(250, 500)):
        meter.add(tick / 50, 10 + backlog * (tick == 250), 500)
        assert not meter.wrong
    assert meter.rate_hz == pytest.approx(500)


class Ticking(gathering.Gathering):
    """A device that says 1000 Hz, and is its own clock."""

    blind_to = 1

    def __init__(self, true_hz=1000):
        super().__init__(Address("ticking", "source"), Context(ReadOptions()))
        self.true_hz, self.now, self.given, self.wakes, self.quiet_until = true_hz, 1.0, true_hz, 0, 0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now, self.wakes = self.now + seconds, self.wakes + 1

    def _open(self):
        self._describe(Description(1, 1000.0))

    def _fetch(self, timeout):
        self.given = max(self.given, round(self.quiet_until * self.true_hz))
        if (wait := min(timeout, (self.given + 1) / self.true_hz - self.now)) > 0:
            self.sleep(wait)
        count = max(0, int(self.now * self.true_hz + 1e-6) - self.given)
        self.given += count
        return Block(np.zeros((count, 1))) if count else None

    def _close(self):
        pass


@pytest.fixture
def ticking(monkeypatch):
    def make(*arguments):
        monkeypatch.setattr(gathering, "time", source := Ticking(*arguments))
        source.open()
        return source

    return make


def test_a_read_ends_with_the_last_sample_needed_and_wakes_for_few_of_the_others(ticking):
    source = ticking()
    for step in range(1, 21):
        block = source.read(1, 50)
        assert (len(block.emg), block.arrived) == (50, pytest.approx(1 + step * 0.05))
    assert source.wakes <= 20 * 9


def test_a_timeout_gives_what_there_is(ticking):
    assert len(ticking().read(0.02, 50).emg) == 20


def test_the_samples_of_a_dropout_are_counted_without_a_counter(ticking):
    source = ticking()
    source.read(1, 50)
    source.quiet_until = source.now + 2
    while (block := source.read(0.02, 10)) is None:
        pass
    assert block.lost == pytest.approx(2000, abs=25)


def test_a_source_names_its_wrong_rate(ticking):
    source = ticking(800)
    while source.now < 3.6:
        source.read(0.02, 50)
    assert "delivers 800 samples a second, not 1000" in source.wrong_rate
