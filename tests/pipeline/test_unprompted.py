"""`calibrate --unprompted`, on a simulated person whose band has moved."""

from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.evaluation.evaluate import evaluate
from myoedge.pipeline.unprompted import calibrate_unprompted

pytestmark = pytest.mark.slow
GAINS = np.array([1.5, 1.9, 1.3, 1.5, 1.7, 1.2, 1.5, 1.8], np.float32)
TURNED, MIRRORED = np.roll(range(8), -3), np.roll(range(8)[::-1], 2)


@pytest.fixture(scope="module")
def old():
    return myoedge.build(
        myoedge.simulate(rate_hz=200, repetitions=4), None, myoedge.BuildOptions(model="lda")
    )


@pytest.fixture(scope="module")
def later():
    return myoedge.simulate(rate_hz=200, repetitions=3, visit=1)


def unlabelled(recording, emg=None):
    return replace(recording, emg=recording.emg if emg is None else emg, labels=None, repetitions=None)


def score(bundle, recording):
    return evaluate(bundle, recording, recording.repetitions > 0).figures()["int8"]


@pytest.mark.parametrize(
    ("order", "degrees", "mirrored"), [(range(8), 0, False), (TURNED, 135, False), (MIRRORED, 45, True)]
)
def test_it_finds_the_placement_and_the_gains_with_no_labels(old, later, order, degrees, mirrored):
    today = replace(later, emg=later.emg[:, order] * GAINS)
    new = myoedge.calibrate(old, unlabelled(today), unprompted=True)
    found = new.manifest.recorded().calibration
    assert found.turn_degrees == pytest.approx(degrees, abs=12) and found.mirrored == mirrored
    np.testing.assert_allclose(found.gains, GAINS, rtol=0.3)
    adapted, undisturbed = score(new, today), score(old, later)
    assert adapted["balanced_accuracy"] > undisturbed["balanced_accuracy"] - 3
    assert adapted["right_move"] > undisturbed["right_move"] - 10


def test_labels_that_the_file_has_are_not_read(old, later):
    wrong = replace(later, labels=later.labels[::-1].copy())
    first, second = (myoedge.calibrate(old, each, unprompted=True) for each in (wrong, unlabelled(later)))
    assert first.model_int8 == second.model_int8


def test_what_it_cannot_be_sure_of_is_refused(old, later):
    rng, emg = np.random.default_rng(0), later.emg
    one_gesture = np.isin(later.labels, (0, 1))
    weak_channel = emg * np.where(np.arange(8) == 2, 0.02, 1)
    dies_half_way = emg.copy()
    dies_half_way[len(emg) // 2 :, 4] = 0
    for spoilt, reason in [
        (emg[later.labels == 0][:20_000], "too little use|too weak"),
        (rng.normal(0, emg.std(), emg.shape), "too little use|too weak"),
        (emg[:1500], "too little use"),
        (emg[:20], "too little use"),
        (emg[one_gesture], "too little use"),
        (0 * emg, "signal was bad"),
        (dies_half_way, "signal was bad"),
        (weak_channel, "Channel 3 is far weaker|signal was bad"),
    ]:
        with pytest.raises(myoedge.CalibrationRefused, match=reason):
            calibrate_unprompted(old, [old.signal.to_counts(spoilt)])


def test_two_gestures_that_a_half_turn_would_exchange_are_refused():
    """Each is strongest on one side of the arm, and the band is a quarter turn from both readings."""
    rng = np.random.default_rng(0)
    labels = np.repeat(np.tile([0, 1, 0, 2], 6), 600).astype(np.int32)
    wave = np.cos(np.arange(8) * np.pi / 4)
    amplitudes = np.exp2([np.zeros(8), 3 + wave, 3 - wave])
    emg = (rng.normal(size=(len(labels), 8)) * amplitudes[labels]).astype(np.float32)
    repetitions = (np.arange(len(labels)) // 2400 + 1).astype(np.int32)
    person = myoedge.Recording(emg, 200.0, labels, repetitions)
    bundle = myoedge.build(person, None, myoedge.BuildOptions(model="lda"))
    with pytest.raises(myoedge.CalibrationRefused, match="either of two ways"):
        myoedge.calibrate(bundle, unlabelled(person, np.roll(emg, 2, axis=1)), unprompted=True)


def test_the_command_writes_a_bundle_like_any_other_or_nothing(cli, old, later, tmp_path):
    first, second, use, rest = (tmp_path / name for name in ("1.myo", "2.myo", "use.mat", "rest.mat"))
    old.save(first)
    today = replace(later, emg=later.emg[:, TURNED])
    myoedge.convert(today, tmp_path / "labelled.mat")
    myoedge.convert(unlabelled(today), use)
    myoedge.convert(unlabelled(today, today.emg[:150]), rest)
    refused = cli("calibrate", first, rest, "-o", second, "--unprompted", "--json")
    assert refused.status == 1 and refused.json()["verdict"] == "unusable" and not second.exists()
    assert "--unprompted" in cli("calibrate", first, use, "-o", second).err
    assert cli("calibrate", first, use, "-o", second, "--unprompted", "--reps", 1).status == 2
    done = cli("calibrate", first, use, "-o", second, "--unprompted")
    assert done.status == 0 and "turned by 135 degrees" in done.out and "could not be scored" in done.out
    checked = cli("verify", second, tmp_path / "labelled.mat", "--json", "--html", tmp_path / "page.html")
    assert checked.json()["int8"]["balanced_accuracy"] > 80
    assert cli("export", second, "--format", "c", "-o", tmp_path / "c").status == 0
    assert "pile up" in cli("calibrate", second, use, "-o", tmp_path / "3.myo", "--unprompted").err


def test_a_real_band_that_has_turned(data):
    person = data / "electrode-shift" / "P4"
    old = myoedge.build(person / "before.mat", None, myoedge.BuildOptions(model="lda"))
    after = myoedge.read(person / "after.mat")
    new = myoedge.calibrate(old, after, unprompted=True)
    assert score(new, after)["balanced_accuracy"] > 90 > 70 > score(old, after)["balanced_accuracy"]
