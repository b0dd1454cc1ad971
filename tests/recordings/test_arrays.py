"""A `Recording` made from arrays is prepared as a file is."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import myoedge
from myoedge import InputError, MyoedgeWarning, ReadOptions, Recording


@pytest.fixture(scope="module")
def person():
    return myoedge.simulate(3, channels=4, rate_hz=200, gestures=3, repetitions=3, hold_s=2, rest_s=1.5)


@pytest.fixture(scope="module")
def mat(person):
    """As Ninapro stores them: doubles in columns, and rest in no repetition."""
    moving = person.labels != 0
    columns = {"restimulus": person.labels[:, None], "rerepetition": (person.repetitions * moving)[:, None]}
    return {name: values.astype(float) for name, values in {"emg": person.emg, **columns}.items()}


def assert_alike(got, wanted):
    for name in ("emg", "labels", "repetitions"):
        np.testing.assert_array_equal(getattr(got, name), getattr(wanted, name), strict=True)


@pytest.mark.slow
def test_a_ninapro_file_from_loadmat_gives_the_figures_of_the_file(db1_file):
    m = loadmat(db1_file)
    arrays = Recording(emg=m["emg"], rate_hz=100, labels=m["restimulus"], repetitions=m["rerepetition"])
    got, wanted = (myoedge.build(data, model="lda") for data in (arrays, db1_file))
    assert got.model_int8 == wanted.model_int8 and got.figures["test_repetitions"] == [2, 5, 7]
    for key in ("int8", "float", "baseline", "windows", "confusion", "verdict"):
        assert got.figures[key] == wanted.figures[key]


@pytest.mark.parametrize("repetitions", [True, False])
@pytest.mark.parametrize("shape", [np.asarray, np.ravel, np.transpose, np.ndarray.tolist])
def test_any_shape_is_read_as_the_file_is(mat, tmp_path, shape, repetitions):
    saved = {name: values for name, values in mat.items() if repetitions or name != "rerepetition"}
    savemat(tmp_path / "a.mat", {**saved, "frequency": 200})
    emg, *columns = (
        values if name == "emg" and shape is np.ravel else shape(values) for name, values in saved.items()
    )
    got = myoedge.read(Recording(emg, loadmat(tmp_path / "a.mat")["frequency"], *columns))
    assert_alike(got, myoedge.read(tmp_path / "a.mat"))
    assert got.rate_hz == 200 and myoedge.read(got) is got


def test_each_of_starts_is_a_file(mat, tmp_path):
    cut = int(np.argmax(mat["rerepetition"] == 2)) - 20
    for name, rows in (("a.mat", slice(cut)), ("b.mat", slice(cut, None))):
        savemat(tmp_path / name, {**{key: values[rows] for key, values in mat.items()}, "frequency": 200})
    got = myoedge.read(Recording(mat["emg"], 200, mat["restimulus"], mat["rerepetition"], starts=[0, cut]))
    assert_alike(got, myoedge.read([tmp_path / "a.mat", tmp_path / "b.mat"]))
    assert got.starts == (0, cut)


@pytest.mark.parametrize("kind", [str, object, bytes])
def test_labels_may_be_names(person, kind):
    names = np.array(["Rest", "pinch", "close", "open"], kind)
    got = myoedge.read(Recording(person.emg, 200, names[person.labels]))
    assert got.names == {0: "Rest", 1: "close", 2: "open", 3: "pinch"}
    np.testing.assert_array_equal(got.labels, np.array([0, 3, 1, 2])[person.labels])


@pytest.mark.parametrize("kind", [int, float])
def test_labels_that_spell_numbers_are_those_numbers(person, kind):
    texts = person.labels.astype(kind).astype(str).tolist()  # As the csv module gives them.
    got = myoedge.read(Recording(person.emg, 200, texts, names={1: "open"}))
    assert_alike(got, person)
    assert (got.name(0), got.name(1)) == ("rest", "open")


def test_what_is_replaced_in_a_read_recording_is_prepared_too(person, mat):
    assert_alike(myoedge.read(replace(person, repetitions=mat["rerepetition"])), person)
    assert_alike(myoedge.read(replace(person, repetitions=None)), person)


def test_read_options_apply_to_arrays_but_not_twice(person):
    options = ReadOptions(channels="2-3", rest_label=1, kind="raw")
    got = myoedge.read(Recording(person.emg, 200, person.labels + 1), options)
    assert_alike(got, replace(person, emg=person.emg[:, 1:3], labels=person.labels + 1))
    assert (got.rest_label, got.kind) == (1, "raw") and myoedge.read(got, options) is got


def test_arrays_may_differ_by_a_sample(person):
    assert myoedge.read(Recording(person.emg, 200, person.labels[:-1])).samples == person.samples - 1


def test_the_callers_arrays_are_not_changed(mat):
    given = {name: values.astype("f4" if name == "emg" else "i4") for name, values in mat.items()}
    for values in given.values():
        values.flags.writeable = False
    recording = Recording(given["emg"], 200, given["restimulus"], given["rerepetition"])
    assert myoedge.inspect(recording)["repetitions"] == [1, 2, 3]


def test_a_regression_is_built_and_verified_from_arrays_with_no_labels(person):
    arrays = Recording(person.emg, 200, targets=(person.labels == 1).astype(float))
    bundle = myoedge.build(arrays, model="ridge", targets="grip")
    assert myoedge.verify(bundle, arrays)["int8"]["r2"] == bundle.figures["int8"]["r2"]


def test_warnings_are_raised_at_the_callers_line(person):
    emg = person.emg.copy()
    emg[:, 2] = 0
    arrays = Recording(emg, 200, person.labels)
    with pytest.warns(MyoedgeWarning, match="channel 3 is flat") as caught:
        bundle = myoedge.build(arrays, model="lda")
    assert {each.filename for each in caught} == {__file__}
    for call in (myoedge.read, myoedge.inspect, lambda data: myoedge.verify(bundle, data)):
        with pytest.warns(MyoedgeWarning, match="channel 3 is flat"):
            call(arrays)
    with warnings.catch_warnings(action="error"):
        myoedge.load(bundle)


def test_a_command_prints_a_warning_only_in_its_own_way(person, cli, tmp_path):
    myoedge.convert(replace(person, emg=person.emg * [1, 1, 0, 1]), tmp_path / "a.mat")
    with warnings.catch_warnings(action="error", category=MyoedgeWarning):
        done = cli("build", tmp_path / "a.mat", "--model=lda", "-o", tmp_path / "a.myo")
    assert done.err.count("channel 3 is flat") == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"emg": "S1.mat"}, "emg must be an array of real numbers, not 'S1.mat'"),
        ({"emg": None}, "emg must be an array of real numbers, not None"),
        ({"emg": [[1, 2], [3]]}, "emg must be an array of real numbers"),
        ({"emg": np.ones((600, 2), complex)}, "not an array of complex128"),
        ({"emg": np.ones((600, 2, 40))}, r"a row for each sample, not the shape \(600, 2, 40\)"),
        ({"emg": np.ones((0, 2)), "labels": None}, "emg is empty"),
        ({"emg": np.ones((600, 0))}, "emg is empty"),
        ({"emg": np.ones((600, 300))}, "300 channels"),
        ({"emg": np.full((600, 2), np.nan)}, "emg holds NaN, first at sample 1"),
        ({"emg": np.full((600, 2), 1e300)}, "infinite or huge"),
        ({"rate_hz": "200"}, "rate_hz must be a number, not '200'"),
        ({"rate_hz": 0}, "rate_hz must be from 20"),
        ({"labels": np.ones(12)}, "emg has 600, labels has 12"),
        ({"labels": np.ones((600, 3))}, "labels must have one value for each sample"),
        ({"labels": np.full(600, 0.5)}, "whole numbers"),
        ({"labels": np.full(600, np.nan)}, "sample 1 is NaN"),
        ({"labels": ["open", None] * 300}, "labels must be an array"),
        ({"labels": np.arange(600)}, "600 different labels"),
        ({"repetitions": ["a"] * 600}, "repetitions must be an array of real numbers"),
        ({"starts": (0, 600)}, "starts must rise from 0"),
        ({"kind": "rms"}, "kind must be 'raw' or 'envelope'"),
        ({"names": ["rest", "open"]}, "names must be a dict"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        myoedge.read(Recording(**{"emg": np.ones((600, 2)), "rate_hz": 200, "labels": np.ones(600)} | change))
