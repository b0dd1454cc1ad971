"""A real LSL outlet on loopback, and BrainFlow's synthetic board."""

from importlib.util import find_spec

import numpy as np
import pytest

from myoedge.core.errors import InputError
from myoedge.core.recording import Recording
from myoedge.firmware_bridge.errors import PortLost
from myoedge.firmware_bridge.sources.registry import make_source
from support import missing


def test_lsl_finds_the_emg_stream_and_counts_gaps_and_nan(rig):
    emulator = rig.emulator(
        "lsl", Recording(np.arange(800, dtype=np.float32).reshape(-1, 2), 200, unit="microvolts")
    )
    source = rig.source("lsl")
    assert (source.description.channels, source.description.rate_hz, source.description.unit) == (
        2,
        200,
        "uV",
    )
    emulator.step(50)
    emulator.garbage(1)
    emulator.drop(30)
    emulator.step(80)
    got = rig.take(source, 100)
    assert got.emg[:, 0].tolist() == [*range(0, 100, 2), *range(160, 260, 2)] and got.lost == 30


def test_lsl_names_are_text_and_a_wrong_one_lists_the_others(rig):
    rig.emulator("lsl:Ann's arm")
    assert rig.source("lsl:Ann's arm").description.device == "Ann's arm"
    with pytest.raises(PortLost, match="named 'leg' matches; there is only \"Ann's arm\""):
        rig.source("lsl:leg,wait=1.5")


@pytest.fixture
def brainflow():
    if not find_spec("brainflow"):
        missing("brainflow is not installed")


def test_brainflow_streams_its_synthetic_board(rig, brainflow):
    known = make_source("brainflow:synthetic,channels=4").known
    assert (known.channels, known.rate_hz, known.acc_channels) == (4, 250, 3)
    source = rig.source("brainflow:-1,channels=4")
    got = rig.take(source, 50)
    assert got.emg.shape[1] == 4 and len(got.acc) == len(got.emg) and got.lost == 0
    assert got.emg.std(axis=0).min() > 1 and source.stats().battery_percent
    source.reopen()
    assert len(rig.take(source, 5).emg) >= 5


@pytest.mark.parametrize(("counts", "lost"), [([*range(400), 405], 5), ([*range(0, 800, 2)], 0)])
def test_brainflow_believes_only_a_counter_of_samples(rig, brainflow, counts, lost):
    source = rig.source("brainflow:synthetic")
    source._count([count % 256 for count in counts])
    assert source._missing == lost


def test_brainflow_errors(rig, brainflow, tmp_path):
    with pytest.raises(InputError, match="no board 'nope'"):
        make_source("brainflow:nope")
    with pytest.raises(PortLost, match="cannot reach its board cyton"):
        rig.source(f"brainflow:cyton,serial_port={tmp_path}/port")
