import numpy as np
import pytest
from numpy.testing import assert_array_equal

from myoedge import InputError, ReadOptions, read
from myoedge.recordings.labels.split import choose_test_repetitions


def test_myo_armband_folders_apart_and_together(data):
    person = data / "myo-armband/EvaluationDataset/Male0"
    folders = [person / name for name in ("training0", "Test0", "Test1")]
    apart, together = [read(folder) for folder in folders], read(folders)
    tenth = apart[0].parts[10]
    assert_array_equal(apart[0].emg[tenth].ravel(), np.fromfile(folders[0] / "classe_10.dat", "<i2"))
    assert (apart[0].labels[tenth.start], apart[0].repetitions[tenth.start]) == (3, 2)
    assert_array_equal(together.emg, np.concatenate([each.emg for each in apart]))
    assert_array_equal(
        together.repetitions, np.concatenate([r.repetitions + 4 * i for i, r in enumerate(apart)])
    )
    assert choose_test_repetitions(together, None) == tuple(range(5, 13))
    assert read(person).hashes() == together.hashes()
    with pytest.raises(InputError, match="2 people"):
        read([folders[0], person.parent / "Male1/Test0"])


@pytest.mark.slow
def test_3dc_folders_apart_and_together(data):
    options = ReadOptions(rate_hz=1000, pattern="3dc_EMG_gesture_{repetition}_{label}.txt")
    train, test = data / "3dc/Participant1/train", data / "3dc/Participant1/test"
    alone, together = read(test, options), read([train, test], options)
    assert np.unique(alone.repetitions).tolist() == [0, 1, 2, 3]
    assert np.unique(alone.labels).tolist() == list(range(11))
    assert_array_equal(
        alone.emg[alone.parts[0]], np.loadtxt(test / "EMG/3dc_EMG_gesture_0_0.txt", delimiter=",")
    )
    assert choose_test_repetitions(together, None) == (4, 5, 6, 7)
    assert_array_equal(together.emg[together.repetitions >= 4], alone.emg)


def test_a_file_of_rest_is_cut_evenly_among_the_repetitions(data):
    recording = read(data / "myo-readings/12345-1", ReadOptions(rate_hz=200, label_column=9))
    counts = np.bincount(recording.repetitions[recording.parts[0]])[1:]
    assert (recording.files[0], len(counts)) == ("0.txt", 6) and np.ptp(counts) <= 1


def test_a_folder_for_each_gesture_is_one_visit(save, noise, tmp_path):
    for seed, name in enumerate(
        f"{label}/take{n}.csv" for label in ("Rest", "open", "fist") for n in (1, 2, 10)
    ):
        save(noise(30, 2, seed), name)
    recording = read(tmp_path, ReadOptions(rate_hz=200, pattern="{label}/take{repetition}.csv"))
    assert [recording.name(label) for label in recording.labels[::90]] == ["Rest", "fist", "open"]
    assert (recording.repetitions[::30].tolist(), recording.warnings) == ([1, 2, 10] * 3, ())


def test_a_pattern_can_name_the_person(save, noise, tmp_path):
    save(noise(30, 2, 0), "ann-1/0.txt"), save(noise(30, 2, 1), "bo-1/0.txt")
    with pytest.raises(InputError, match=r"2 people \(ann, bo\)"):
        read(tmp_path, ReadOptions(rate_hz=200, pattern="{person}-{visit}/{label}.txt"))


def test_a_gesture_has_one_number_in_all_files(save, noise, tmp_path):
    for seed, names in enumerate((["rest", "open"], ["fist", "Open"])):
        save(
            [["a", "label"], *zip(noise(40, 1, seed)[:, 0], np.repeat(names, 20), strict=True)], f"{seed}.csv"
        )
    save("Left arm.", "README.txt")
    recording = read(tmp_path, ReadOptions(rate_hz=200))
    assert recording.labels[::20].tolist() == [0, 2, 1, 2]
    assert (recording.repetitions[::20].tolist(), recording.starts) == ([1, 1, 1, 2], (0, 40))


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("# rate: 200\na,b,c\n1,2,3\n", "2 and 3 channels"),
        ("# rate: 500\na,b\n5,2\n", "200 and 500 Hz"),
        ("# rate: 200\na,b,label\n5,2,1\n", "only one has labels"),
        ("# rate: 200\na,b\n1,2\n", "same samples"),
    ],
)
def test_files_that_do_not_belong_together(save, second, cause):
    with pytest.raises(InputError, match=cause):
        read([save("# rate: 200\na,b\n1,2\n", "1.csv"), save(second, "2.csv")])


def test_paths_that_hold_no_recording(save, tmp_path):
    (tmp_path / "empty").mkdir()
    for paths, pattern, cause in [
        (tmp_path / "absent.mat", None, "does not exist"),
        (tmp_path / "empty", None, "holds no recordings"),
        ([save("1\n")] * 2, None, "given twice"),
        (tmp_path, "g_{label}.txt", "fits --pattern"),
        (tmp_path, "{gesture}.txt", "--pattern takes"),
        (save("PK\3\4", "r.xlsx"), None, "save it as CSV"),
        (save("PK\3\4", "r.zip"), None, "unpack it"),
        (save("hello", "r.mat"), None, "not a MATLAB file"),
        (save("hello", "r.edf"), None, "not an EDF"),
        (save("abc", "classe_0.dat"), None, "truncated"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(paths, ReadOptions(pattern=pattern))
