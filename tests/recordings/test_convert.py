"""What `convert` writes is checked with readers that share nothing with it, and then with our own."""

import csv
from dataclasses import replace

import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

from myoedge import InputError, ReadOptions, Recording, read
from myoedge.recordings.convert import convert


def test_csv_in_pythons_reader(tmp_path, person):
    assert "names" in convert(replace(person, unit="=cmd()"), tmp_path / "r.csv")["warnings"][0]
    with (tmp_path / "r.csv").open() as file:
        headings, *rows = csv.reader(file)
    assert headings == ["time", "emg1", "emg2", "emg3", "label", "repetition"]
    assert_array_equal(
        np.float64(rows), np.c_[np.arange(len(rows)) / 200, person.emg, person.labels, person.repetitions]
    )


def test_mat_in_scipy(tmp_path, person):
    convert(person, tmp_path / "r.mat")
    mat = loadmat(tmp_path / "r.mat")
    assert_array_equal(
        np.c_[mat["emg"], mat["restimulus"], mat["rerepetition"]],
        np.c_[person.emg, person.labels, person.repetitions],
    )
    assert mat["frequency"] == 200


@pytest.mark.parametrize("name", ["r.edf", "r.bdf"])
def test_edf_in_pyedflib(tmp_path, person, name):
    convert(replace(person, names={1: "Öffnen\x14\0", 2: "close"}), tmp_path / name)
    with pyedflib.EdfReader(str(tmp_path / name)) as reader:
        assert reader.getSignalLabels() == ["EMG 1", "EMG 2", "EMG 3", "label", "repetition"]
        assert reader.getSampleFrequency(0) == pytest.approx(200)
        signals = np.transpose([reader.readSignal(index) for index in range(5)])
        onsets, durations, texts = reader.readAnnotations()
    assert_array_equal(signals, np.c_[person.emg, person.labels, person.repetitions])
    assert [text.strip() for text in texts] == ["Öffnen", "close"] * 3
    assert_allclose(
        np.c_[onsets, onsets + durations].ravel() * 200, np.flatnonzero(np.diff(person.labels)) + 1
    )


@pytest.mark.parametrize(("scale", "offset"), [(1e-7, 0), (1, -125_000), (1e9, 0), (0, 0.3)])
def test_edf_fits_its_range_to_the_signal(tmp_path, noise, scale, offset):
    emg = noise(1700, 1) * scale + offset
    convert(Recording(emg, 1259.259), tmp_path / "r.edf")
    with pyedflib.EdfReader(str(tmp_path / "r.edf")) as reader:
        assert_allclose(reader.readSignal(0)[:1700], emg[:, 0], atol=(np.ptp(emg) or 1) / 2**15)
        assert reader.getSampleFrequency(0) == pytest.approx(1259.259, rel=1e-7)


def test_edf_takes_an_hour_at_a_rate_that_is_no_whole_number(tmp_path, noise):
    convert(Recording(noise(683_499, 1), 199.7), tmp_path / "r.edf")
    with pyedflib.EdfReader(str(tmp_path / "r.edf")) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(199.7, rel=1e-7)
    assert read(tmp_path / "r.edf").samples == 683_499


def test_edf_says_when_16_bits_are_too_few(tmp_path, noise):
    emg = noise(500, 2)
    emg[0, 1] = 1e7
    assert "channel 2; .bdf" in convert(Recording(emg, 200), tmp_path / "r.edf")["warnings"][0]
    assert convert(Recording(emg, 200), tmp_path / "r.bdf")["warnings"] == []


@pytest.mark.parametrize("ending", ["csv", "mat", "edf", "bdf"])
@pytest.mark.parametrize("rate_hz", [200, 1259.259])
def test_it_reads_back(tmp_path, person, noise, ending, rate_hz):
    n = 1499  # A prime, so that an EDF's last record is padded.
    before = replace(
        person, emg=noise(n, 3) / 1000, acc=noise(n, 3, 1), labels=person.labels[:n],
        repetitions=person.repetitions[:n], rate_hz=rate_hz, starts=(0, 501), unit="uV",
    )  # fmt: skip
    convert(before, tmp_path / f"r.{ending}")
    after = read(tmp_path / f"r.{ending}")
    error = {"edf": 2**-15, "bdf": 2**-22}.get(ending, 0)
    assert_allclose(after.emg, before.emg, rtol=0, atol=error * np.ptp(before.emg))
    assert_allclose(after.acc, before.acc, rtol=0, atol=error * np.ptp(before.acc))
    assert_array_equal(np.c_[after.labels, after.repetitions], np.c_[before.labels, before.repetitions])
    assert (after.rate_hz, after.starts, after.unit, after.warnings) == (rate_hz, (0, 501), "uV", ())
    assert after.name(2) == ("gesture 2" if ending == "csv" else "close")


def test_nothing_is_overwritten_unasked_and_never_the_input(save, person):
    path = save("1,2\n3,1\n")
    with pytest.raises(InputError, match="--force"):
        convert(person, path)
    with pytest.raises(InputError, match="being read"):
        convert(path, path, ReadOptions(rate_hz=200), force=True)
    assert path.read_text() == "1,2\n3,1\n"
    assert convert(person, path, force=True)["bytes"] == path.stat().st_size > 8


@pytest.mark.parametrize("name", ["r.csv", "r.edf"])
def test_an_interruption_leaves_the_old_file(save, person, tmp_path, name):
    def interrupt(stage, fraction):
        raise KeyboardInterrupt

    path = save("old", name)
    with pytest.raises(KeyboardInterrupt):
        convert(person, path, force=True, progress=interrupt)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
