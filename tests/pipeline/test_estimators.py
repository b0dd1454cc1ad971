"""`Features` and `Classifier`, with scikit-learn's own tools and checks, and without scikit-learn."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import myoedge
from myoedge import BuildOptions, Classifier, Features, InputError, MyoedgeWarning, Recording
from myoedge.core.control.guards import Guards

NAMES = np.array(["relaxed", "pinch", "close", "open"])


@pytest.fixture(scope="module")
def fitted(small):
    return Classifier(200).fit(small.emg, small.labels)


@pytest.fixture(scope="module")
def cut(small):
    return myoedge.windows(small, raw=True)


def built(person, **options):
    return myoedge.build(Recording(person.emg, 200, person.labels), model="lda", test_reps=[], **options)


def unguarded(bundle, **options):
    """The electrode guards replace a step of the features that they doubt."""
    bare = bundle.with_wearer(replace(bundle.wearer, guards=Guards()))
    return myoedge.Controller(bare, reference=True, **options)


@pytest.mark.parametrize("features", [None, "mav,wl,zc,ssc"])
def test_features_are_what_a_built_controller_gives_its_model(small, features):
    inputs = []
    decisions = unguarded(built(small, features=features), model_inputs=inputs).push(small.emg)
    got = Features(200, features=features).fit_transform(small.emg)
    assert len(got) == small.samples
    ends = np.array([each.sample for each in decisions])
    np.testing.assert_array_equal(got[ends - 1] * 32, np.reshape(inputs, (len(ends), -1)))
    np.testing.assert_array_equal(got[ends[1:] - 2], got[ends[:-1] - 1])  # Held, and never early.


@pytest.mark.parametrize("length", [40, 37, 20])
def test_a_windows_features_are_those_of_its_own_samples(cut, length):
    windows = cut.train.inputs[::7, :, :length]
    features = Features(200, features="mav", options=BuildOptions(no_filter=True)).fit(windows)
    got = features.transform(windows)
    for channel in range(4):
        mav = np.abs(windows[:, channel]).mean(axis=1)
        assert np.corrcoef(got[:, channel], np.log(mav + 0.04 * mav.mean()))[0, 1] > 0.99
    np.testing.assert_array_equal(features.transform(windows[::-1]), got[::-1])


def test_overlapping_windows_are_not_taken_for_mains_hum(cut):
    assert not Features(200).fit(cut.train.inputs).front_end_.filters.notch_hz
    assert (
        Features(200, options=BuildOptions(notch=50)).fit(cut.train.inputs).front_end_.filters.notch_hz == 50
    )


def test_features_have_names(small):
    features = Features(200, features=["wl", "mav"]).fit(small.emg)
    assert features.get_feature_names_out("abcd")[[0, 5]].tolist() == ["mav_0-200ms_a", "wl_0-200ms_b"]
    default = Features(200).fit(small.emg)
    assert len(set(default.get_feature_names_out())) == default.transform(small.emg).shape[1]


def test_predictions_are_the_controllers_raw_classes(fitted, small):
    decisions = unguarded(fitted.bundle_).push(small.emg)
    rows = [each.sample - 1 for each in decisions]
    assert fitted.predict(small.emg)[rows].tolist() == [each.raw for each in decisions]
    np.testing.assert_allclose(fitted.predict_proba(small.emg).sum(axis=1), 1)


def test_its_bundle_is_that_of_build_and_exports(fitted, small, tmp_path):
    assert fitted.bundle_.model_int8 == built(small).model_int8
    assert "learned from" in fitted.bundle_.figures["reasons"][0]
    assert "myoedge.c" in myoedge.export(fitted.bundle_, tmp_path / "c")["files"]
    again = pickle.loads(pickle.dumps(fitted))
    np.testing.assert_array_equal(again.predict_proba(small.emg), fitted.predict_proba(small.emg))
    assert not hasattr(clone(fitted), "bundle_")


def test_a_bundle_fitted_on_shuffled_windows_works_on_the_signal(cut, small, tmp_path):
    train = cut.train[np.random.default_rng(0).permutation(np.flatnonzero(cut.train.whole))]
    model = Classifier(200).fit(train.inputs, train.targets, train.repetitions)
    test = cut.test[cut.test.whole]
    wanted = myoedge.build(replace(small, mains_hz=None), model="lda", context_ms=200).figures["int8"]
    alone = 100 * balanced_accuracy_score(test.targets, model.predict(test.inputs))
    model.bundle_.save(tmp_path / "a.myo")
    streamed = myoedge.verify(tmp_path / "a.myo", small, reps=[2])["int8"]
    assert min(alone, streamed["balanced_accuracy"]) > wanted["balanced_accuracy"] - 3
    assert streamed["right_move"] > wanted["right_move"] - 10


@pytest.mark.parametrize(
    ("y", "rest_label", "rest"),
    [
        (NAMES, None, 0),
        (np.array(["z", "b", "a", "rest"], object), "z", 0),
        (np.array([7.0, -1, 0, 3]), 7, 7),
        (np.array(["0", "10", "2", "3"]), None, 0),
    ],
)
def test_any_labels_come_back_as_they_were_given(small, y, rest_label, rest):
    model = Classifier(200, rest_label=rest_label).fit(small.emg, y[small.labels])
    assert model.classes_.tolist() == sorted(y) and model.score(small.emg, y[small.labels]) > 0.85
    assert model.bundle_.decision.rest_label == rest
    assert myoedge.Controller(model.bundle_).push(small.emg[:200])[-1].raw == rest


@pytest.mark.parametrize(
    "model", [Classifier(200), make_pipeline(Features(200), LinearDiscriminantAnalysis())]
)
def test_cross_validation_by_repetition(small, model):
    scores = cross_val_score(model, small.emg, small.labels, groups=small.repetitions, cv=GroupKFold(3))
    assert scores.min() > 0.75 > 1.5 * np.mean(small.labels == 0)


@pytest.mark.slow
def test_a_grid_search_of_a_pipeline(small):
    grid = {"classifier__features": ["mav", "zc"]}
    search = GridSearchCV(
        make_pipeline(Classifier(200)), grid, cv=GroupKFold(3), refit=False, error_score="raise"
    )
    search.fit(small.emg, small.labels, groups=small.repetitions)
    assert search.best_params_ == {"classifier__features": "mav"}


def test_shuffled_samples_are_noticed(small):
    order = np.random.default_rng(0).permutation(small.samples)
    with pytest.raises(InputError, match="do not shuffle"):
        Classifier(200).fit(small.emg[order], small.labels[order])
    with pytest.warns(MyoedgeWarning, match="do not shuffle"):
        Features(200).fit(small.emg[order], small.labels[order])


def test_features_before_a_classifier_are_noticed(small):
    with pytest.raises(InputError, match="does not go after Features"):
        make_pipeline(Features(200), Classifier()).fit(small.emg, small.labels)
    with pytest.raises(InputError, match="output of Features"):
        make_pipeline(Features(200), Classifier(200)).fit(small.emg, small.labels)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, m: Classifier("200").fit(r.emg, r.labels), "rate_hz must be a number"),
        (lambda r, m: Classifier(200, model="direct").fit(r.emg, r.labels), "use myoedge.build"),
        (lambda r, m: Classifier(200, rest_label=9).fit(r.emg, r.labels), "not in y"),
        (lambda r, m: Classifier(200, options={}).fit(r.emg, r.labels), "must be a BuildOptions"),
        (lambda r, m: Classifier(200).fit(r, r.labels), "give recording.emg"),
        (lambda r, m: Classifier(200).fit(r.emg, r.labels[1:]), "a value for each"),
        (lambda r, m: Classifier(200).fit(r.emg, r.labels / 2), "whole numbers"),
        (lambda r, m: Classifier(200).fit(r.emg, np.array(["rest", "a", "A", "b"])[r.labels]), "two names"),
        (lambda r, m: Features(200, kind="rms").fit(r.emg), "kind must be"),
        (lambda r, m: Features(200, features="fft").fit(r.emg), "no feature 'fft'"),
        (lambda r, m: Features(200, window_ms=300).fit(np.ones((9, 4, 40))), "last 200 ms"),
        (lambda r, m: Features(200).fit(r.emg.T), "up to 256 channels"),
        (lambda r, m: m.predict(r.emg[:, :3]), "expecting 4"),
        (lambda r, m: m.predict(r.emg[:5]), "too few for a window"),
        (lambda r, m: m.predict(np.ones((9, 4, 10))), "40 are needed"),
        (lambda r, m: m.predict(r.emg * np.nan), "NaN"),
        (lambda r, m: m.predict({"emg": r.emg}), "X cannot be used"),
    ],
)
def test_bad_input_is_refused(small, fitted, call, message):
    with pytest.raises(InputError, match=message):
        call(small, fitted)


class OnTables(Classifier):
    """scikit-learn checks with tables, and not signals. Each row becomes a window of a steady envelope."""

    def _emg(self, X, *, reset):
        return np.repeat(np.arcsinh(super()._emg(X, reset=reset))[:, :, None] + 9, 4, axis=2)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "model", [Features(20, window_ms=50, context_ms=50), OnTables(20, kind="envelope", step_ms=200)]
)
def test_scikit_learns_own_checks(model):
    # One needs a setting of SciPy's. The other wants a warning for y as a column, as loadmat gives it.
    done = {"check_array_api_input", "check_supervised_y_2d"}
    for estimator, check in estimator_checks.estimator_checks_generator(model):
        if (name := getattr(check, "func", check).__name__) not in done:
            done.add(name)
            check(estimator)
    assert len(done) > 40
    if isinstance(model, Features):
        estimator_checks.check_transformer_get_feature_names_out("Features", model)
        estimator_checks.check_set_output_transform("Features", model)


def test_it_must_be_fitted_first(small):
    with pytest.raises(NotFittedError):
        Classifier(200).predict(small.emg)


@pytest.mark.slow
def test_they_work_without_scikit_learn():
    program = """
import sys
sys.modules["sklearn"] = None
from myoedge import *
r = simulate(channels=2, rate_hz=200, gestures=2, repetitions=2)
assert Features().set_params(rate_hz=200).fit_transform(r.emg).shape[0] == r.samples
model = Classifier(200).fit(r.emg, r.labels)
assert model.score(r.emg, r.labels) > 0.85 and model.get_params()["rate_hz"] == 200
"""
    subprocess.run([sys.executable, "-P", "-c", program], check=True)
