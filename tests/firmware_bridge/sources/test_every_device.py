"""What holds for each driver with its emulator."""

import time
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from myoedge.firmware_bridge.errors import PortLost
from myoedge.recordings.read import read

SERIAL = ["cyton", "cyton,daisy=yes", "chords", "emgpro", "lines", "myo", "myo,bands=2"]
STREAMS = [*SERIAL, "myo-ble", "lsl"]
ALL = [*STREAMS, "mcp3008", "mcp3208", "ads1299", "ads1298", "pieeg", "ads1015"]


def pair(rig, kind, **options):
    shape = {"cyton,daisy=yes": {"channels": 16, "rate_hz": 125}, "myo,bands=2": {"channels": 16}}
    return rig.pair(kind, **shape.get(kind, {}), **options)


def play(rig, emulator, source, samples):
    emulator.step(samples)
    return rig.take(source, samples)


@pytest.mark.parametrize("kind", ALL)
def test_carries_a_recording_exactly_through_sticking_silence_and_unplugging(rig, kind):
    emulator, source = pair(rig, kind)
    got = play(rig, emulator, source, 300)
    assert emulator.exact and got.lost == 0
    assert_array_equal(got.emg, emulator.emg[:300])

    emulator.stick(2)
    stuck = play(rig, emulator, source, 20).emg
    assert set(stuck[:, 2]) == {(source.description.rails or [emulator.emg.max()])[-1]}
    assert_array_equal(stuck[:, :2], emulator.emg[300:320, :2])
    emulator.unstick()
    assert source.read(0.05) is None

    emulator.unplug()
    rig.fails(source, PortLost)
    emulator.replug()
    source.reopen()
    assert_array_equal(play(rig, emulator, source, 100).emg, emulator.emg[320:420])
    assert (source.stats().samples, source.stats().lost, emulator.violations) == (420, 0, [])


@pytest.mark.parametrize("kind", [*SERIAL, "myo-ble", "ads1299"])
def test_dropped_packets_are_counted(rig, kind):
    emulator, source = pair(rig, kind)
    play(rig, emulator, source, 100)
    gap = 3 * getattr(emulator, "samples_per_packet", 1)
    emulator.drop(3)
    emulator.step(gap + 100)
    got = rig.take(source, 100)
    assert_array_equal(got.emg, emulator.emg[100 + gap : 200 + gap])
    assert got.lost == source.stats().lost == (0 if kind == "lines" else gap)  # Lines have no counter.


@pytest.mark.parametrize("kind", [kind for kind in STREAMS if kind not in ("lines", "lsl")])
def test_doubled_packets_and_garbage_leave_no_trace(rig, kind):
    emulator, source = pair(rig, kind)
    emulator.step(100)
    emulator.double(2)
    emulator.step(100)
    emulator.garbage(500)
    emulator.step(100)
    got = rig.take(source, 300)
    assert_array_equal(got.emg, emulator.emg[:300])
    assert got.lost == 0


@pytest.mark.parametrize("kind", SERIAL)
def test_a_torn_packet_is_lost_and_never_misread(rig, kind):
    emulator, source = pair(rig, kind)
    play(rig, emulator, source, 100)
    emulator.tear(7)
    emulator.step(100)
    gap = 2 if kind == "lines" else emulator.samples_per_packet  # A torn line takes the next with it.
    got = rig.take(source, 100 - gap)
    assert_array_equal(got.emg, emulator.emg[100 + gap : 200])
    assert got.lost == (1 if kind == "lines" else gap)


@pytest.mark.parametrize("kind", ["cyton", "emgpro", "lines", "myo", "lsl"])
def test_a_paced_device_plays_from_the_start_by_itself(rig, kind):
    emulator, source = pair(rig, kind, paced=True)
    assert_array_equal(rig.take(source, 40).emg[:40], emulator.emg[:40])
    emulator.silent = True
    rig.until(lambda: source.read(0.05) is None)
    emulator.silent = False
    assert len(rig.take(source, 10).emg) >= 10


@pytest.mark.parametrize(
    ("folder", "kind"), [("db5", "myo"), ("db5", "chords"), ("db1", "lines"), ("db1", "chords")]
)
def test_ninapro_arrives_bit_for_bit_where_the_device_has_the_bits(rig, ninapro, folder, kind):
    whole = read(ninapro(folder))
    channels = 6 if (folder, kind) == ("db1", "chords") else 16  # Only a 16-bit board holds DB1's decimals.
    emulator, source = rig.pair(kind, replace(whole, emg=whole.emg[:, :channels]))
    assert emulator.exact and source.description.kind in (whole.kind, None)
    assert source.description.rate_hz == whole.rate_hz
    assert_array_equal(play(rig, emulator, source, 3000).emg, whole.emg[:3000, :channels])


def test_an_emulator_that_cannot_keep_its_pace_catches_up_a_little_at_a_time(rig):
    emulator = rig.emulator("emgpro", paced=True, loop=True, speed=100)
    goes = []
    emulator._advance = lambda samples: (goes.append(samples), time.sleep(0.05))
    rig.source(emulator.source)
    rig.until(lambda: len(goes) > 2)
    emulator.unplug()
    assert max(goes) == 64 * emulator.samples_per_packet


def test_any_other_recording_is_fitted_and_the_changes_are_named(rig):
    seconds = np.arange(2000)[:, None] / 2000
    volts = 3e-4 * np.sin(2 * np.pi * 40 * seconds + np.arange(12))
    emulator, source = rig.pair("emgpro", volts, rate_hz=2000)
    assert [change.split()[2] for change in emulator.tape.changes] == ["first", "resampled", "are"]
    np.testing.assert_allclose(
        play(rig, emulator, source, 500).emg[20:-20], volts[::4, :8][20:-20], atol=3e-6
    )
    assert emulator.finished
