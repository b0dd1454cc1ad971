import numpy as np
import pytest

from myoedge.core.errors import InputError
from myoedge.firmware_bridge.sources.base import EndOfStream
from myoedge.firmware_bridge.sources.common import pace
from myoedge.recordings.datasets.simulate import simulate
from myoedge.recordings.options import ReadOptions
from myoedge.recordings.read import read


@pytest.fixture
def folder(tmp_path):
    for name, first in (("a.csv", 0), ("b.csv", 300)):
        np.savetxt(tmp_path / name, np.arange(3 * first, 3 * first + 900).reshape(-1, 3) * 7 % 101, "%d", ",")
    return tmp_path


def test_a_file_source_gives_every_sample_and_marks_each_new_file(rig, folder):
    source = rig.source(f"file:{folder},channels=3,1", options=ReadOptions(rate_hz=200))
    blocks = [source.read(1) for _ in range(4)]
    assert [(len(b.emg), b.starts_file) for b in blocks] == [
        (200, False),
        (100, False),
        (200, True),
        (100, False),
    ]
    expected = read(folder, ReadOptions(rate_hz=200)).emg[:, [2, 0]]
    np.testing.assert_array_equal(np.concatenate([block.emg for block in blocks]), expected)
    with pytest.raises(EndOfStream):
        source.read(1)


def test_a_loop_starts_a_new_file(rig, folder):
    source = rig.source(f"file:{folder}/a.csv,rate=500,loop=yes")
    first, again = source.read(1), source.read(1)
    assert again.starts_file and np.array_equal(first.emg, again.emg)


def test_accelerometers_pass_through(rig, ninapro):
    path = ninapro("db5")
    source = rig.source(f"file:{path}")
    assert source.description.acc_channels == 3
    np.testing.assert_array_equal(source.read(1).acc, read(path).acc[:200])


def test_paced_replay_sleeps_until_the_samples_are_due(rig, folder, monkeypatch):
    class Clock:
        now = 0.0
        monotonic = staticmethod(lambda: Clock.now)

        def sleep(seconds):
            Clock.now += seconds

    monkeypatch.setattr(pace, "time", Clock)
    source = rig.source(f"file:{folder},rate=200", fast=False)
    assert (len(source.read(1, 10).emg), Clock.now) == (10, 0.05)
    assert source.read(0.004, 10) is None
    assert len(source.read(0.02, 10).emg) == 4
    Clock.now += 0.5
    assert len(source.read(1, 10).emg) == 100


def test_sim_is_the_simulated_recording(rig):
    expected = simulate(repetitions=1).emg[:12_000]
    np.testing.assert_array_equal(rig.take(rig.source("sim"), 12_000).emg, expected)


def test_sim_makes_the_gesture_that_it_is_cued(rig):
    source = rig.source("sim:channels=4,rate=500,gesture=0")
    rest = rig.take(source, 2000).emg
    source.cue(2)
    moving = rig.take(source, 1000).emg[500:]
    assert source.intent == 2 and moving.shape[1] == 4
    assert moving.std(axis=0).min() > 3 * rest[1000:].std(axis=0).max()
    source.cue(20)
    assert len(source.read(1, 7).emg) == 7
    with pytest.raises(InputError, match="gesture must be from -1 to 52, not 999"):
        source.cue(999)
