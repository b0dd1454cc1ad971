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


def test_an_iterator_that_hangs_is_a_stall_for_a_real_hand(sim_bundle, sim_recording, monkeypatch):
    make_hand, freed = registry.make_hand, threading.Event()
    monkeypatch.setattr(registry, "make_hand", lambda name: make_hand("sim"))

    def device():
        for block in np.split(sim_recording.emg[:100], 5):
            time.sleep(0.02)
            yield block
        freed.wait()

    try:
        result = module.run(sim_bundle, device(), "lines:stands-in", seconds=0.5)
    finally:
        freed.set()
    assert result["fault"] == "no samples are coming from arrays" and result["states"]["stalled"]
