"""EDF and BDF files, written by pyEDFlib."""

from contextlib import suppress

import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myoedge import InputError, ReadOptions, read


@pytest.fixture
def edf(tmp_path):
    """Write four seconds of each (label, rate), and give the path and what pyEDFlib reads back."""

    def write(signals, annotations=(), kind=pyedflib.FILETYPE_EDFPLUS):
        top = 2**23 if kind in (pyedflib.FILETYPE_BDF, pyedflib.FILETYPE_BDFPLUS) else 2**15
        path = tmp_path / ("r.edf" if top == 2**15 else "r.bdf")
        ranges = {"physical_min": -400, "physical_max": 600, "digital_min": -top, "digital_max": top - 1}
        with pyedflib.EdfWriter(str(path), len(signals), kind) as writer:
            writer.setSignalHeaders(
                [{"label": n, "sample_frequency": hz, "dimension": "uV", **ranges} for n, hz in signals]
            )
            writer.writeSamples(
                [np.random.default_rng(i).normal(0, 90, 4 * hz) for i, (_, hz) in enumerate(signals)]
            )
            for annotation in annotations:
                writer.writeAnnotation(*annotation)
        with pyedflib.EdfReader(str(path)) as reader:
            return path, [reader.readSignal(i) for i in range(len(signals))]

    return write


@pytest.mark.parametrize("kind", ["EDF", "EDFPLUS", "BDF", "BDFPLUS"])
def test_samples_rate_and_unit(edf, kind):
    path, signals = edf(
        [("Flexor", 500), ("Extensor", 500), ("Status", 500)], kind=getattr(pyedflib, f"FILETYPE_{kind}")
    )
    recording = read(path)
    assert_allclose(recording.emg.T, signals[:2], atol=1e-4)
    assert (recording.rate_hz, recording.unit, recording.format, recording.labels) == (
        500,
        "uV",
        kind[:3],
        None,
    )


def test_emg_is_picked_from_other_signals_and_other_rates(edf):
    path, signals = edf(
        [("EEG Cz", 500), ("EMG chin", 100), ("EMG left", 500), ("EMG right", 500), ("Acc X", 50)]
    )
    recording = read(path)
    assert_allclose(recording.emg.T, signals[2:4], atol=1e-4)
    assert all(name in " ".join(recording.warnings) for name in ("EEG Cz", "EMG chin", "Acc X"))
    assert read(path, ReadOptions(channels="1")).rate_hz == 100
    with pytest.raises(InputError, match="one rate"):
        read(path, ReadOptions(channels="1-2"))


def test_annotations_with_a_duration_are_labels(edf):
    marks = [(0, -1, "Recording starts"), (0.5, 0.5, "Öffnen"), (1.5, 1, "fist"), (3, 0.5, "fist")]
    recording = read(edf([("EMG", 100)], marks)[0])
    assert_array_equal(recording.labels, np.repeat([0, 2, 0, 1, 1, 0, 1, 0], 50))
    assert (recording.name(2), recording.repetitions[-1]) == ("Öffnen", 2)
    assert "no duration" in read(edf([("EMG", 100)], marks[:1])[0]).warnings[0]


def test_no_window_spans_a_pause(edf):
    path, _ = edf([("EMG", 100)])
    paused = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+9\x14\x14")
    path.write_bytes(paused.replace(b"+3.0000000\x14\x14", b"+9.0000000\x14\x14"))
    assert read(path).starts == (0, 300)


def test_a_cut_file_gives_its_whole_records_and_says_so(edf):
    path, _ = edf([("EMG", 100)])
    path.write_bytes(path.read_bytes()[:-10])
    recording = read(path)
    assert (recording.samples, "3 of its 4 records" in recording.warnings[0]) == (300, True)
    path.write_bytes(path.read_bytes()[:800])
    with pytest.raises(InputError, match="truncated"):
        read(path)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_changed_header_never_crashes(edf):
    path, _ = edf([("EMG 1", 100), ("EMG 2", 100)], [(1, 1, "fist")])
    whole, random = path.read_bytes(), np.random.default_rng(0)
    for at in (at for at in range(1024) if whole[at - 1 : at + 1].strip()):
        path.write_bytes(whole[:at] + bytes([random.choice(list(b"09-e. x"))]) + whole[at + 1 :])
        with suppress(InputError):
            assert np.isfinite(read(path).emg).all()
