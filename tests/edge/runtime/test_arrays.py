"""`run` on samples that a program gives it."""

import threading
import time

import numpy as np
import pytest

import myoedge
from myoedge.edge.runtime import run as module
from myoedge.firmware_bridge.hands import registry


class Log(myoedge.Observer):
    def __init__(self):
        self.reports = []

    def decided(self, report):
        self.reports.append(report)


def refilled(emg):
    """As a maker's library does: one buffer, written again for each block."""
    buffer = np.empty((100, 8), np.float32)
    for block in np.split(emg, len(emg) // 100):
        buffer[:] = block
        yield buffer


@pytest.mark.parametrize(
    "given",
    [
        lambda emg: iter(np.array_split(emg, 37)),
        lambda emg: [emg[:0], emg[:1], emg[1:].astype(float)],
        lambda emg: (row for row in emg),
        lambda emg: emg,
        lambda emg: myoedge.Recording(emg, 1000),
        refilled,
    ],
)
def test_it_decides_as_the_controller_does(sim_bundle, sim_recording, given):
    emg, log = sim_recording.emg[:3000], Log()
    result = myoedge.run(sim_bundle, given(emg), observers=[log])
    wanted = [(each.sample, each.gesture) for each in myoedge.Controller(sim_bundle).push(emg)]
    assert [(each.sample, each.gesture) for each in log.reports] == wanted and wanted[-1][1] == 1
    assert (result["samples"], result["dropped"], result["fault"]) == (3000, 0, None)


def test_no_more_is_taken_than_is_used(sim_bundle, sim_recording):
    blocks = iter(np.split(sim_recording.emg[:1000], 10))
    assert myoedge.run(sim_bundle, blocks, "sim", fast=True, seconds=0.5)["samples"] == 500
    assert len(list(blocks)) == 5


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (np.ones((8, 50)), r"shape \(samples, 8\), not \(8, 50\)"),
        (np.full((50, 8), np.nan), "NaN"),
        ("1,2,3", "must be an array of real numbers"),
    ],
)
def test_a_bad_array_is_refused(sim_bundle, block, message):
    with pytest.raises(myoedge.InputError, match=message):
        myoedge.run(sim_bundle, iter([block]))


def test_a_recording_must_suit_the_bundle(sim_bundle, sim_recording):
    with pytest.raises(myoedge.InputError, match="rate of 500 Hz"):
        myoedge.run(sim_bundle, myoedge.Recording(sim_recording.emg[:900], 500))


def test_the_iterators_own_error_reaches_the_caller(sim_bundle):
    with pytest.raises(ZeroDivisionError):
        myoedge.run(sim_bundle, (1 / 0 for _ in "a"), "sim")


def test_a_source_that_can_be_iterated_is_still_a_source(sim_bundle):
    with myoedge.open_source("sim", fast=True) as source:
        source.__class__ = type("Own", (type(source),), {"__iter__": lambda _: iter(())})
        assert myoedge.run(sim_bundle, source, fast=True, seconds=0.3)["samples"] == 300


@pytest.fixture
def real_hand(monkeypatch):
    make_hand = registry.make_hand
    monkeypatch.setattr(registry, "make_hand", lambda name: make_hand("sim"))
    return "lines:stands-in"


def test_an_iterator_is_asked_again_after_a_lost_port(sim_bundle, sim_recording, real_hand):
    def read(block):
        if block is None:
            raise myoedge.PortLost("unplugged")
        return block

    log, blocks = Log(), map(read, [None, *np.split(sim_recording.emg[:20], 2)])
    result = module.run(sim_bundle, blocks, real_hand, seconds=5, observers=[log])
    assert (log.reports[0].state, log.reports[0].reason) == ("stalled", "unplugged")
    assert result["samples"] + result["dropped"] == 20


def test_an_iterator_that_hangs_is_a_stall_for_a_real_hand(sim_bundle, sim_recording, real_hand):
    freed = threading.Event()

    def device():
        for block in np.split(sim_recording.emg[:100], 5):
            time.sleep(0.02)
            yield block
        freed.wait()

    try:
        result = module.run(sim_bundle, device(), real_hand, seconds=0.5)
    finally:
        freed.set()
    assert result["fault"] == "no samples are coming from arrays" and result["states"]["stalled"]
