"""The NumPy fits, against scikit-learn and plain loops."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import myoedge
from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.evaluation.metrics import Timeline
from myoedge.evaluation.reliable import reliable_labels
from myoedge.train.linear.baseline import hudgins
from myoedge.train.linear.discriminant import Moments
from myoedge.train.tasks.classification.tuning import tune


def test_lda_matches_scikit_learn():
    rng = np.random.default_rng(0)
    targets = np.repeat(range(4), 200)
    features = (rng.normal(size=(800, 6)) + rng.normal(size=(4, 6))[targets]) @ rng.normal(size=(6, 6))
    spare = Moments.of(features[:9] + 1, targets[:9], 4)
    moments = Moments.of(np.r_[features, features[:9] + 1], np.r_[targets, targets[:9]], 4) - spare
    weights, bias = moments.discriminant(0.0)
    oracle = LinearDiscriminantAnalysis(solver="lsqr").fit(features, targets)
    np.testing.assert_allclose(weights, oracle.coef_.T, rtol=1e-2, atol=1e-3)
    np.testing.assert_allclose(bias + np.log(1 / 4), oracle.intercept_, rtol=1e-2, atol=1e-3)


def test_hudgins_features_match_their_definitions():
    emg = np.random.default_rng(0).integers(-3, 4, (100, 2)).astype(np.float32)
    ends = np.array([20, 57, 100])
    for end, row in zip(ends, hudgins(emg, np.zeros(2), ends, 20), strict=True):
        for x, features in zip(emg[end - 20 : end].T, row.reshape(2, 4), strict=True):
            crossings = sum(x[i] * x[i + 1] < 0 for i in range(19))
            turns = sum((x[i] - x[i - 1]) * (x[i] - x[i + 1]) >= 0 for i in range(1, 19))
            np.testing.assert_allclose(
                features, [abs(x).mean(), crossings, turns, abs(np.diff(x)).sum()], 1e-6
            )


@pytest.mark.slow
def test_the_baseline_is_as_strong_as_libemgs(data):
    files = [data / "ninapro-db5" / f"S{subject}_E1_A1.mat" for subject in (1, 3)]
    figures = [
        myoedge.build(file, None, myoedge.BuildOptions(model="lda")).manifest.figures for file in files
    ]
    assert np.mean([each["baseline"]["balanced_accuracy"] for each in figures]) == pytest.approx(74.3, abs=1)


def test_confidence_is_calibrated(sim_recording):
    """Logits from a known model, spoilt by a known temperature and a balanced prior."""
    truth = Timeline(sim_recording).at(np.arange(200, sim_recording.samples, 20))
    evidence = 2 * np.eye(7)[truth.labels] + np.random.default_rng(0).normal(size=(len(truth.labels), 7))
    classes = tuple(GestureClass(label, "") for label in range(7))
    settings = tune(DecisionSettings(classes), 2 * evidence * 3.0, truth, 50, 0.5)
    shares = np.bincount(truth.labels)
    assert settings.temperature == pytest.approx(3.0, rel=0.05)
    assert settings.rest_bias == pytest.approx(np.log(shares[0] / shares[1:].mean()), abs=0.15)


def test_one_of_a_confused_pair_is_suggested():
    truth = np.repeat([0, 4, 5, 6, 7], 100)
    logits = 5.0 * np.eye(5)[np.repeat(range(5), 100)]
    logits[200:230, 3] = logits[300:340, 2] = 6  # 5 and 6 are taken for each other, 6 more often.
    logits[400:450, 0] = 6  # 7 is too weak to tell from rest.
    assert reliable_labels(logits, truth, [0, 4, 5, 6, 7], 0) == [4, 5]


def test_lda_moves_the_hand_after_three_repetitions():
    """Its validation models then learn one repetition each, and are far surer than the model itself."""
    people = [myoedge.simulate(seed, rate_hz=500, gestures=3, repetitions=3) for seed in range(6)]
    built = [myoedge.build(person, None, myoedge.BuildOptions(model="lda")) for person in people]
    assert min(bundle.manifest.figures["int8"]["right_move"] for bundle in built) > 50
