"""Rows that cannot be deployed: scikit-learn's estimators, and Keras models with no int8 form."""

import csv
import importlib
import threading

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.metrics import balanced_accuracy_score, confusion_matrix
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import myoedge
from myoedge import BuildOptions, InputError

LSTM = """
import keras

def make(shape, classes):
    layers = [keras.layers.Reshape((shape[0], -1)), keras.layers.LSTM(8, name="memory")]
    return keras.Sequential([keras.Input(shape), *layers, keras.layers.Dense(classes, activation="softmax")])
"""


def scores(results, key="balanced_accuracy"):
    return [row["summary"][key]["mean"] for row in results["rows"]]


def test_an_estimator_scores_as_scikit_learn_would_on_the_windows_of_lda(study, people, tmp_path):
    def forest(**settings):
        return RandomForestClassifier(2, max_depth=2, **settings)

    results = study(data=people[0], models=["lda", forest()], seeds=[5], timing="new")
    (lda, row), found = results["rows"], myoedge.windows(people[0], BuildOptions(model="lda"))
    (x, y), (test_x, test_y) = (
        (each.floats().reshape(len(each), -1)[each.whole], each.targets[each.whole])
        for each in (found.train, found.test)
    )
    guesses, (run,) = forest(random_state=5).fit(x, y).predict(test_x), row["runs"]
    assert run["float_balanced_accuracy"] == pytest.approx(100 * balanced_accuracy_score(test_y, guesses))
    assert run["balanced_accuracy"] == run["float_balanced_accuracy"] < 100
    assert row["confusion"] == confusion_matrix(test_y, guesses).tolist()
    assert all(run[key] == lda["runs"][0][key] for key in ("windows", "baseline_balanced_accuracy"))
    assert {run[key] for key in ("drop_points", "tflite_bytes", "decision_us", "bundle")} == {None}
    assert (lda["deployable"], row["deployable"], results["warnings"]) == (True, False, [])
    assert len(list((tmp_path / "out/jobs").glob("*.myo"))) == 1
    for name in ("summary.csv", "results.csv"):
        table = csv.DictReader((tmp_path / "out" / name).read_text().splitlines())
        assert [line["deployable"] for line in table] == ["True", "False"]
    assert f"{row['model']} (float only, not deployable)" in (tmp_path / "out/report.html").read_text()


def test_a_study_file_names_estimators_and_their_parameters(cli, people, orders, study, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from sklearn.ensemble import RandomForestClassifier as Forest\n"
        "ready = Forest(2)\n"
        "def make(): return Forest(2)\n"
    )
    (tmp_path / "s.toml").write_text("""
        epochs = 3
        set = {n_estimators = 2, max_depth = 2, max_features = 1.0, class_weight = "None"}
        models = ["sklearn.ensemble.RandomForestClassifier",
                  "mine.py:Forest", "mine.py:ready", "mine.py:make"]
    """)
    command = ["study", tmp_path / "s.toml", people[0], "-o", tmp_path / "file"]
    done = cli(*command)
    assert done.status == 0 and "mine.py:make (float only, not deployable)" in done.out
    forests = [RandomForestClassifier(2, max_depth=2, max_features=count) for count in (1.0, 1)]
    models = [{"name": str(each.max_features), "model": each} for each in forests]
    every_feature, one_feature = scores(study(data=people[0], models=models), "f1")
    assert (
        scores(cli(*command, "--json").json(), "f1") == [every_feature] * 4 and every_feature != one_feature
    )
    assert len(orders) == 6


def test_an_estimator_is_built_again_only_when_it_changes(study, people, orders):
    def names(*models):
        return [row["model"] for row in study(data=people[0], models=list(models))["rows"]]

    assert names(make_pipeline(StandardScaler(), GaussianNB())) == ["StandardScaler + GaussianNB"]
    names(make_pipeline(StandardScaler(), GaussianNB()).fit([[0], [1]], [0, 1]))
    assert len(orders) == 1
    assert names(RidgeClassifier(), RidgeClassifier(2)) == ["RidgeClassifier", "RidgeClassifier(alpha=2)"]
    assert len(orders) == 3


@pytest.mark.parametrize("protocol", ["pooled", "random", "leave-one-out-tuned", {"rest": False}])
def test_each_protocol_gives_an_estimator_the_windows_of_lda(study, people, orders, tmp_path, protocol):
    (tmp_path / "m.py").write_text("from sklearn.naive_bayes import GaussianNB")
    results = study(data=people[:2], models=["lda", f"{tmp_path}/m.py:GaussianNB"], protocols=protocol)
    lda, own = (
        [(run["windows"], run["baseline_accuracy"]) for run in row["runs"]] for row in results["rows"]
    )
    assert own == lda and len(own) == 2 and scores(results)[1] > 60
    assert results["comparisons"][0]["pairs"][0]["second"] == "m.py:GaussianNB"


def test_later_visits_are_scored_on_the_same_windows_with_no_recalibration(study, save_person, tmp_path):
    for day in (1, 2, 3):
        save_person(tmp_path / f"ann/day{day}/emg.mat", 0, visit=day)
    lda, own = study(data=tmp_path / "ann", models=["lda", GaussianNB], protocols="visits-unprompted")["rows"]
    assert own["runs"][0]["windows"] == lda["runs"][0]["windows"]
    assert [(each["visit"], "not recalibrated" in each["refused"]) for each in own["visits"]] == [
        (2, True), (3, True),
    ]  # fmt: skip
    mean = np.mean([each["balanced_accuracy"] for each in own["visits"]])
    assert mean == pytest.approx(own["runs"][0]["balanced_accuracy"], abs=1)


def test_a_search_gets_the_repetitions_and_a_warning_reaches_the_notes(study, people):
    search = GridSearchCV(LogisticRegression(max_iter=1), {"C": [1]}, cv=GroupKFold(2))
    (row,) = study(data=people[0], models=search)["rows"]
    assert row["notes"][0].startswith("GridSearchCV warned: lbfgs failed to converge")


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("sklearn.svm.SVM", "cannot import sklearn.svm.SVM"),
        ("absent.Classifier", "install its package"),
        ("math.floor", "no fit and predict"),
        ({"model": "sklearn.svm.SVC", "set": {"c": 1}}, "argument 'c'"),
        ({"model": "sklearn.svm.SVC", "set": {"C": -1}}, "'C' parameter"),
        ({"model": "sklearn.svm.SVC", "epochs": 3}, "epochs does not apply to SVC"),
        (Ridge(), "use a classifier"),
        (StandardScaler(), "estimators or functions"),
        (lambda shape, classes, lock=threading.Lock(): None, "cannot be sent"),  # noqa: B008
        ([DummyClassifier(), {"name": "DummyClassifier", "model": "lda"}], "two models"),
    ],
)
def test_a_bad_model_is_refused_by_name(study, people, model, words):
    with pytest.raises(InputError, match=words):
        study(data=people[0], models=model)


@pytest.mark.slow
def test_a_class_from_beside_the_notebook_reaches_a_worker(people, tmp_path, monkeypatch):
    (tmp_path / "beside.py").write_text(
        "class Rest:\n"
        "    def fit(self, x, y): print('fitting')\n"
        "    def predict(self, x): return [0] * len(x)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    model = importlib.import_module("beside").Rest()
    results = myoedge.run_study(None, tmp_path / "out", data=people[0], models=[model])
    assert (results["rows"][0]["model"], scores(results)) == ("Rest", [25])


@pytest.mark.slow
def test_an_lstm_learns_in_float_from_a_file_or_a_function(study, people, tmp_path):
    (tmp_path / "net.py").write_text(LSTM)
    importlib.import_module("myoedge.train.backend")  # So that Keras loads with our settings.
    exec(LSTM, notebook := {"__name__": "__main__"})
    results = study(data=people[0], models=[f"{tmp_path}/net.py:make", notebook["make"]], epochs=50)
    from_file, from_function = results["rows"]
    assert from_file["confusion"] == from_function["confusion"] and scores(results)[0] > 80
    assert not from_file["deployable"] and "'memory' (LSTM)" in from_file["float_only"]
    assert from_file["learning_curve"] and from_file["runs"][0]["params"] == 4 * 8 * (4 + 8 + 1) + 9 * 4
    with pytest.raises(InputError, match="give a function"):
        study(models=notebook["make"]((5, 4, 1), 4))
