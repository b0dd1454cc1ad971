"""MATLAB, HDF5 and NumPy files, each written by its own library."""

import sys
from contextlib import suppress
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

import support
from myoedge import InputError, ReadOptions, read
from myoedge.recordings.formats.arrays import hdf5_file, numpy_file, variables
from myoedge.recordings.formats.arrays.mat_file import mat_variables


def plain_hdf5(path, content):
    with h5py.File(path, "w") as file:
        file.update(content)


WRITERS = {
    "v6.mat": scipy.io.savemat,
    "v7.mat": lambda path, content: scipy.io.savemat(path, content, do_compression=True),
    "v73.mat": lambda path, content: hdf5storage.savemat(str(path), content, store_python_metadata=False),
    "r.h5": plain_hdf5,
    "r.npz": lambda path, content: np.savez(path, **content),
    "packed.npz": lambda path, content: np.savez_compressed(path, **content),
}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    for module in (variables, hdf5_file, numpy_file):
        monkeypatch.setattr(module, "PIECE_VALUES", 333)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("form", [np.float64, np.int16, np.transpose, np.asfortranarray])
def test_variables_give_the_same_recording(tmp_path, person, name, form):
    content = {"EMG": form(person.emg), "Fs": 200.0, "labels": person.labels, "note": "left arm"}
    WRITERS[name](tmp_path / name, content)
    recording = read(tmp_path / name)
    assert_array_equal(recording.emg, person.emg)
    assert_array_equal(recording.labels, person.labels)
    assert_array_equal(recording.repetitions, person.repetitions)
    assert recording.rate_hz == 200


def test_matlab_7_3_is_known_as_ninapro_by_its_text(tmp_path, noise):
    WRITERS["v73.mat"](
        tmp_path / "S1_E1_A1.mat", {"emg": noise(400, 16), "sensor": "Double Myo", "acc": np.zeros((0, 0))}
    )
    assert read(tmp_path / "S1_E1_A1.mat").format == "Ninapro DB5"


def test_matlab_7_3_without_h5py_says_what_to_install(tmp_path, noise, monkeypatch):
    WRITERS["v73.mat"](tmp_path / "r.mat", {"emg": noise(400, 2)})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="pip install h5py"):
        read(tmp_path / "r.mat")


def test_files_that_matlab_itself_wrote_read_as_in_scipy():
    """SciPy ships them: both byte orders, versions 6 and 7, structs and objects among the variables."""
    files = sorted((Path(scipy.io.__file__).parent / "matlab/tests/data").glob("test*_[67].[0-24-9]*.mat"))
    if not files:
        support.missing("SciPy was installed without its test files")
    compared = 0
    for path in (path for path in files if "hdf5" not in path.name):
        expected = scipy.io.loadmat(path)
        for name, found in mat_variables(path).items():
            if isinstance(found, variables.Table):
                assert_array_equal(
                    variables.Variables(path, mat_variables).matrix(name), np.float32(expected[name])
                )
            elif found and expected[name].size == 1:
                assert found.read() == expected[name].item()
            compared += found is not None
    assert compared > 25


@pytest.mark.parametrize("name", ["r.npy", "r.npz", "v7.mat"])
def test_a_bare_table_takes_flags_and_names_its_clock(tmp_path, person, name):
    table = np.c_[np.arange(person.samples) / 200, person.emg, person.labels]
    np.save(tmp_path / name, table) if name == "r.npy" else WRITERS[name](tmp_path / name, {"data": table})
    recording = read(tmp_path / name, ReadOptions(rate_hz=200, label_column=5))
    assert_array_equal(recording.emg[:, -3:], person.emg)
    assert_array_equal(recording.labels, person.labels)
    assert "clock" in recording.warnings[0]


def test_npy_fields_are_headings(tmp_path, person):
    columns = [np.arange(person.samples) / 200, *person.emg.T, person.labels]
    np.save(tmp_path / "r.npy", np.rec.fromarrays(columns, names="time,a,b,c,label"))
    recording = read(tmp_path / "r.npy")
    assert_array_equal(recording.emg, person.emg)
    assert (recording.rate_hz, recording.labels.max()) == (200, 2)


@pytest.mark.parametrize(("form", "channels"), [(np.transpose, 3), (lambda emg: emg[:, 0], 1)])
def test_npy_may_be_turned_or_one_channel(tmp_path, person, form, channels):
    np.save(tmp_path / "r.npy", form(person.emg))
    assert_array_equal(read(tmp_path / "r.npy", ReadOptions(rate_hz=200)).emg, person.emg[:, :channels])


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([{"pickled": 1}]), "real numbers"),
        (np.zeros((4, 4, 4)), "real numbers"),
        (np.zeros((0, 4)), "empty"),
        (np.array([[1, np.nan]] * 50), "NaN"),
    ],
)
def test_other_arrays_are_refused(tmp_path, array, cause):
    np.save(tmp_path / "r.npy", array)
    np.savez(tmp_path / "r.npz", emg=array)
    for name in ("r.npy", "r.npz"):
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name, ReadOptions(rate_hz=200))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ["v6.mat", "v7.mat", "r.npz", "packed.npz", "r.npy"])
def test_a_changed_byte_never_crashes_and_a_checksum_catches_it(tmp_path, noise, name):
    path, emg, random = tmp_path / name, noise(40, 2), np.random.default_rng(0)
    np.save(path, emg) if name == "r.npy" else WRITERS[name](path, {"emg": emg, "frequency": 200.0})
    whole = path.read_bytes()
    for at in random.integers(len(whole), size=100):
        path.write_bytes(whole[:at] + bytes([random.integers(256)]) + whole[at + 1 :])
        with suppress(InputError):
            got = read(path, ReadOptions(rate_hz=200)).emg
            assert name in ("v6.mat", "r.npy") or np.array_equal(got, emg)


def test_accelerometers_can_be_left_out(tmp_path, noise):
    np.savez(path := tmp_path / "r.npz", emg=noise(300, 2), acc=noise(300, 3, 1), fs=200)
    assert_array_equal(read(path).acc, noise(300, 3, 1))
    assert read(path, ReadOptions(accelerometers=False)).acc is None
