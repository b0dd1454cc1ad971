import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from myoedge import InputError, ReadOptions, read


@pytest.fixture
def ninapro(tmp_path):
    """Write a file as Ninapro does: 8-bit labels, and repetition 0 during rest. None drops a variable."""

    def write(name, movements, channels=12, scale=1e-5, envelope=False, **changes):
        runs = [pair for movement in movements for rep in (1, 2) for pair in ((0, 0), (movement, rep))]
        labels, repetitions = np.repeat(np.uint8(runs), 20, axis=0).T[:, :, None]
        emg = scale * np.random.default_rng(list(name.encode())).normal(size=(len(labels), channels))
        variables = {"emg": np.abs(emg) if envelope else emg, "stimulus": labels, "restimulus": labels}
        variables |= {"repetition": repetitions, "rerepetition": repetitions} | changes
        savemat(tmp_path / name, {key: value for key, value in variables.items() if value is not None})
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("file", "kind", "tested"),
    [("ninapro-db1/S1_A1_E1.mat", "envelope", (2, 5, 7)), ("ninapro-db5/S1_E1_A1.mat", "raw", (2, 5))],
)
def test_public_files_read_as_the_scorer_reads_them(data, scorers, file, kind, tested):
    recording = read(data / file)
    for emg, rate_hz, labels, repetitions in (scorer.load(data / file) for scorer in scorers):
        assert_array_equal(recording.emg, np.float32(emg))
        assert_array_equal(recording.labels, labels)
        assert_array_equal(recording.repetitions, repetitions)
        assert (recording.rate_hz, recording.kind, recording.test_repetitions) == (rate_hz, kind, tested)
    assert recording.name(1) == "index flexion"  # DB5's `exercise` says otherwise, wrongly.
    assert recording.warnings == ()


@pytest.mark.parametrize(
    ("name", "layout", "database"),
    [
        ("S1_A1_E{}.mat", {"channels": 10, "scale": 1, "envelope": True}, "DB1"),
        ("S1_E{}_A1.mat", {"scale": 300, "frequency": 2000, "sensor": "Cometa"}, "DB4"),
        ("S1_E{}_A1.mat", {"channels": 16, "scale": 30, "frequency": 200, "exercise": 3}, "DB5"),
    ],
)
def test_exercises_that_restart_make_one_list_of_52(ninapro, tmp_path, name, layout, database):
    for exercise, count in enumerate((12, 17, 23), 1):
        ninapro(name.format(exercise), range(1, count + 1), **layout)
    recording = read(tmp_path)
    assert database in recording.format
    assert np.unique(recording.labels).tolist() == list(range(53))
    assert [recording.name(label) for label in (12, 18, 52)] == ["thumb extension", "fist", "cut something"]
    assert recording.starts == (0, 960, 2320)
    alone = read(tmp_path / name.format(2))
    assert (alone.labels.max(), alone.name(6)) == (17, "fist")


def test_db2_continues_its_labels_and_codes_its_forces(ninapro, tmp_path):
    ninapro("S1_E1_A1.mat", range(1, 18), acc=np.ones((1360, 36)))
    ninapro("S1_E2_A1.mat", range(18, 41), acc=np.ones((1840, 36)))
    ninapro(
        "S1_E3_A1.mat",
        (1, 2, 4, 6, 8, 9, 16, 32, 40),
        acc=np.ones((720, 36)),
        restimulus=None,
        rerepetition=None,
    )
    recording = read(tmp_path)
    assert (recording.rate_hz, recording.unit, recording.acc.shape) == (2000, "V", (3920, 36))
    assert recording.emg.std() == pytest.approx(1e-5, rel=0.05)
    assert recording.labels[20::80].tolist() == list(range(1, 50))
    assert [recording.name(label) for label in (6, 19, 49)] == ["fist", "power grip", "force pattern 9"]
    assert "cues" in recording.warnings[0]


def test_db6_loses_its_two_empty_columns(ninapro):
    emg = np.random.default_rng(0).normal(0, 1e-5, (560, 16))
    emg[:, 8:10] = 0
    recording = read(ninapro("S1_D1_T1.mat", (1, 3, 4, 6, 9, 10, 11), emg=emg, subj=1))
    assert (recording.format, recording.channels, recording.rate_hz) == ("Ninapro DB6", 14, 2000)


def test_an_amputees_missing_electrodes_are_named(ninapro):
    emg = np.random.default_rng(0).normal(0, 1e-5, (160, 12))
    emg[:, 8:10] = 0
    assert "channels 9,10 are flat" in read(ninapro("S6_E1_A1.mat", (1, 2), emg=emg)).warnings[0]


@pytest.mark.parametrize(("samples", "kept"), [(159, 159), (161, 160)])
def test_emg_and_labels_are_cut_to_the_shorter(ninapro, noise, samples, kept):
    recording = read(ninapro("S1_E1_A1.mat", (1, 2), emg=noise(samples, 12)))
    assert recording.samples == len(recording.labels) == len(recording.repetitions) == kept


def test_samples_and_a_rate_are_enough_to_replay(tmp_path, noise):
    savemat(tmp_path / "r.mat", {"emg": noise(500, 4), "frequency": 1000})
    recording = read(tmp_path / "r.mat", ReadOptions(channels="4,2"))
    assert_array_equal(recording.emg, noise(500, 4)[:, [3, 1]])
    assert (recording.rate_hz, recording.labels, recording.repetitions) == (1000, None, None)


def test_two_people_are_mixed_only_on_request(ninapro):
    files = [ninapro(f"S{subject}_E1_A1.mat", (1, 2)) for subject in (1, 2)]
    with pytest.raises(InputError, match=r"2 people.*--mix-people"):
        read(files)
    assert read(files, ReadOptions(mix_people=True)).samples == 320


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"emg": None}, "no variable 'emg'"),
        ({"emg": np.full((160, 12), np.nan)}, "NaN, first at sample 1 of channel 1"),
        ({"emg": np.zeros((0, 0))}, "empty"),
        ({"emg": {"left": 1}}, "table of real numbers"),
        ({"emg": np.ones((160, 12), complex)}, "table of real numbers"),
        ({"emg": np.ones((160, 5))}, "--rate"),
        ({"emg": np.ones((300, 300)), "frequency": 100}, "limit is 256"),
        ({"frequency": 1}, "outside 20 to 32000"),
        ({"restimulus": np.full(160, 0.5)}, "whole numbers"),
        ({"restimulus": np.ones((160, 2))}, "one column"),
    ],
)
def test_bad_variables_are_named(ninapro, changes, cause):
    with pytest.raises(InputError, match=cause):
        read(ninapro("S1_E1_A1.mat", (1, 2), **changes))


@pytest.mark.parametrize("kept", [0.01, 0.5, 0.999])
def test_a_cut_file_is_refused(ninapro, kept):
    path = ninapro("S1_E1_A1.mat", (1, 2))
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match="truncated"):
        read(path)
