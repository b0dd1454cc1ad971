from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge import BuildOptions, InputError
from myoedge.recordings.formats.arrays.mat_writer import write_mat
from myoedge.study.work import masks


def model_of(results, folder, run=0):
    return myoedge.load(folder / results["rows"][0]["runs"][run]["bundle"])


def spoilt(path, target, where):
    """A copy with other EMG in the samples that `where` picks."""
    recording = myoedge.read(path)
    emg, chosen = recording.emg.copy(), where(recording)
    emg[chosen] = 1.5 * emg[chosen][:, ::-1]
    target.parent.mkdir(parents=True, exist_ok=True)
    write_mat(replace(recording, emg=emg), target)
    return target


def test_held_out_repetitions_are_exactly_what_build_does(study, people, tmp_path):
    results = study(data=people[0])
    built = myoedge.build(people[0], None, BuildOptions(model="lda"))
    (run,), figures = results["rows"][0]["runs"], built.manifest.figures
    assert model_of(results, tmp_path / "out").model_int8 == built.model_int8
    assert run["balanced_accuracy"] == figures["int8"]["balanced_accuracy"]
    assert run["onset_ms"] == figures["int8"]["onset_ms"]
    assert run["baseline_accuracy"] == figures["baseline"]["accuracy"]
    assert results["rows"][0]["confusion"] == figures["confusion"]


def test_k_fold_tests_each_repetition_once(study, people, tmp_path):
    results = study(data=people[0], protocols="k-fold", folds=3)
    splits = [model_of(results, tmp_path / "out", run).manifest.split for run in range(3)]
    assert [split.test_repetitions for split in splits] == [(1, 4), (2,), (3,)]
    assert results["unit"] == "runs"
    assert results["rows"][0]["summary"]["accuracy"]["n"] == 3


def test_a_pool_is_one_model_scored_on_each_person(study, people, orders, tmp_path):
    results = study(protocols="pooled", test_reps=[3])
    assert len(orders) == 1
    bundle = model_of(results, tmp_path / "out")
    for path, run in zip(people, results["rows"][0]["runs"], strict=True):
        verified = myoedge.verify(bundle, path, reps=[3])
        assert (run["person"], run["windows"]) == (path.stem, verified["windows"])
        assert run["accuracy"] == verified["int8"]["accuracy"]
    assert len({run["baseline_accuracy"] for run in results["rows"][0]["runs"]}) == 3


@pytest.mark.parametrize(
    ("protocol", "unseen"),
    [
        ("pooled", lambda recording: recording.repetitions == 2),
        ("leave-one-out", lambda recording: recording.repetitions > 0),
        ("leave-one-out-tuned", lambda recording: recording.repetitions == 2),
    ],
)
def test_what_is_tested_cannot_change_the_model(study, people, tmp_path, protocol, unseen):
    changed = spoilt(people[0], tmp_path / "ann.mat", unseen)
    before = study("before", data=people[:2], protocols=protocol)
    after = study("after", data=[changed, people[1]], protocols=protocol)
    assert model_of(before, tmp_path / "before").model_int8 == model_of(after, tmp_path / "after").model_int8
    assert before["rows"][0]["runs"][0]["accuracy"] != after["rows"][0]["runs"][0]["accuracy"]


def test_fine_tuning_helps_a_person_who_was_left_out(study):
    results = study(protocols=["leave-one-out", "leave-one-out-tuned"])
    left_out, tuned = results["rows"]
    assert [run["windows"] for run in left_out["runs"]] == [run["windows"] for run in tuned["runs"]]
    (pair,) = results["comparisons"][0]["pairs"]
    assert pair["difference"]["mean"] < -10


def test_one_visit_against_another(study, people, save_person, tmp_path):
    first, second = (save_person(tmp_path / f"ann/day{day}/emg.mat", 0, visit=day) for day in (1, 2))
    (row,) = study(data=[tmp_path / "ann", people[1]], protocols="visits")["rows"]
    alone = myoedge.build(first, None, BuildOptions(model="lda", test_reps=()))
    assert myoedge.load(tmp_path / "out" / row["runs"][0]["bundle"]).model_int8 == alone.model_int8
    assert row["people"][0]["accuracy"] == myoedge.verify(alone, second)["int8"]["accuracy"]
    assert row["missing"][0]["person"] == "bo" and "1 visit" in row["missing"][0]["reason"]


@pytest.fixture
def three_visits(tmp_path):
    """At the last, the band is turned by four electrodes. At three, the guards doubt a sound channel."""
    paths = [tmp_path / f"ann/day{day}/emg.mat" for day in (1, 2, 3)]
    for day, path in enumerate(paths):
        recording = myoedge.simulate(0, rate_hz=200, visit=day)
        path.parent.mkdir(parents=True)
        write_mat(replace(recording, emg=np.roll(recording.emg, 4 * (day == 2), axis=1)), path)
    return paths


def test_each_visit_is_reported_apart(study, three_visits, tmp_path):
    results = study(data=tmp_path / "ann", protocols="visits")
    bundle, visits = model_of(results, tmp_path / "out"), results["rows"][0]["visits"]
    alone = [myoedge.verify(bundle, path)["int8"]["balanced_accuracy"] for path in three_visits[1:]]
    assert [(each["visit"], each["balanced_accuracy"]) for each in visits] == [(2, alone[0]), (3, alone[1])]
    assert alone[0] > 90 > 50 > alone[1]
    assert f"ann,3,{round(alone[1], 4)}," in (tmp_path / "out/visits.csv").read_text()
    assert f">{alone[1]:.1f}<" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(("how", "tested"), [("prompted", [2, 3, 4, 5, 6]), ("unprompted", [3, 4, 5, 6])])
def test_a_recalibration_is_scored_on_what_it_has_not_seen(study, three_visits, tmp_path, how, tested):
    results = study(data=tmp_path / "ann", protocols=f"visits-{how}")
    (row,), bundle = results["rows"], model_of(results, tmp_path / "out")
    verified = [myoedge.verify(bundle, path, reps=tested) for path in three_visits[1:]]
    turned = row["visits"][1]
    assert turned["before"] == verified[1]["int8"]["balanced_accuracy"] < 50
    assert (turned["balanced_accuracy"] > 90, turned["refused"]) == (True, None)
    assert row["runs"][0]["windows"] == sum(each["windows"] for each in verified)
    assert row["people"][0]["balanced_accuracy"] > 90 > row["people"][0]["baseline_balanced_accuracy"]


def test_a_refused_recalibration_leaves_the_first_bundle_to_be_scored(study, save_person, tmp_path):
    for day in (1, 2):  # Too short to adapt from.
        save_person(tmp_path / f"ann/day{day}/emg.mat", 0, visit=day)
    (visit,) = study(data=tmp_path / "ann", protocols="visits-unprompted")["rows"][0]["visits"]
    assert "too little use" in visit["refused"] and visit["balanced_accuracy"] == visit["before"]


def test_without_rest_it_is_neither_learned_nor_scored(study, people):
    with_rest, without = study(data=people[0], protocols=["repetitions", {"rest": False}])["rows"]
    assert [each["label"] for each in without["classes"]] == [1, 2, 3]
    assert (
        np.sum(without["confusion"], axis=1).tolist() == np.sum(with_rest["confusion"], axis=1).tolist()[1:]
    )
    assert without["runs"][0]["false_activation"] is None


def test_the_random_split_shares_out_the_windows(study, people, orders):
    study(data=people[0], protocols="random", seeds=[0, 1])
    (learned, tested), (_, other) = (masks(o.cuts[0], o.recordings[0], o.options) for o in orders)
    ends = np.arange(39, len(learned), 10)
    assert not (learned & tested).any()
    assert (learned[ends].mean(), tested[ends].mean()) == pytest.approx((0.70, 0.15), abs=0.01)
    assert learned[ends[:-1]][tested[ends[1:]]].mean() > 0.5, "most test windows follow a learned one"
    assert (tested != other).any()


def test_random_folds_test_each_window_once(study, people, orders):
    study(data=people[0], protocols="random-k-fold", folds=3)
    pairs = [masks(order.cuts[0], order.recordings[0], order.options) for order in orders]
    assert (sum(tested.astype(int) for _, tested in pairs) == 1).all()
    assert all((learned != tested).all() for learned, tested in pairs)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"protocols": "leave-one-out"}, "two people"),
        ({"protocols": "k-fold"}, "4 repetitions are too few for 5 folds"),
        ({"test_reps": [9]}, "no repetition 9"),
        ({"test_reps": [1, 2, 3, 4]}, "left to train on"),
    ],
)
def test_a_protocol_that_suits_nobody_is_refused(study, people, orders, settings, words):
    with pytest.raises(InputError, match=words):
        study(data=people[0], **settings)
    assert not orders


@pytest.mark.slow
def test_a_users_network_is_trained_once_and_then_fine_tuned(study, people, orders, tmp_path):
    (tmp_path / "my.py").write_text(
        "import keras\n"
        "def make(shape, classes):\n"
        "    window = keras.Input(shape)\n"
        "    return keras.Model(window, keras.layers.Dense(classes)(keras.layers.Flatten()(window)))\n"
    )
    results = study(
        data=people[:2], models=f"{tmp_path}/my.py:make", epochs=10, window_ms=200, distill="off", qat="off",
        protocols=["leave-one-out-tuned", "leave-one-out"],
    )  # fmt: skip
    assert results["complete"], results["rows"][0]["missing"]
    assert [list(order.files) for order in orders] == [["model"], ["start"]] * 2
    tuned, left_out = results["rows"]
    assert orders[1].files["start"] == (tmp_path / "out" / left_out["runs"][0]["bundle"]).read_bytes()
    assert tuned["summary"]["accuracy"]["mean"] > left_out["summary"]["accuracy"]["mean"]
    assert tuned["learning_curve"][-1][1] < tuned["learning_curve"][0][1]
    assert "<polyline" in (tmp_path / "out/report.html").read_text()
