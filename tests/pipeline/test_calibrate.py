import re
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.console.trainer import Trainer
from myoedge.core.examples import INPUT_SCALE
from myoedge.core.tflite.classifier import Classifier
from myoedge.core.tflite.dense import Layer, activations, read_dense, write_dense
from myoedge.evaluation.evaluate import evaluate
from myoedge.train.adapt.model import open_model

pytestmark = pytest.mark.slow
LDA = myoedge.BuildOptions(model="lda")
GAINS = np.array([2.0, 2.4, 1.7, 2.0, 2.2, 1.6, 2.0, 2.3], np.float32)
TURNED, MIRRORED = np.roll(range(8), -3), np.roll(range(8)[::-1], 2)


@pytest.fixture(scope="module")
def old():
    return myoedge.build(myoedge.simulate(rate_hz=400, repetitions=4), None, LDA)


@pytest.fixture(scope="module")
def later():
    return myoedge.simulate(rate_hz=400, repetitions=3, visit=1)


def worn(recording, order):
    return replace(recording, emg=recording.emg[:, order] * GAINS)


def score(bundle, recording):
    return evaluate(bundle, recording, recording.repetitions > 1).figures()["int8"]


@pytest.mark.parametrize(
    ("order", "degrees", "mirrored"), [(range(8), 0, False), (TURNED, 135, False), (MIRRORED, 45, True)]
)
def test_it_finds_the_placement_and_wins_the_accuracy_back(old, later, order, degrees, mirrored):
    figures = myoedge.calibrate(old, worn(later, order), reps=[1]).manifest.figures
    found, undisturbed = figures["calibration"], score(old, later)
    assert found["turn_degrees"] == pytest.approx(degrees, abs=12) and found["mirrored"] == mirrored
    np.testing.assert_allclose(found["gains"], GAINS, rtol=0.3)
    assert figures["int8"]["balanced_accuracy"] > undisturbed["balanced_accuracy"] - 5
    assert figures["int8"]["right_move"] > undisturbed["right_move"] - 10
    assert figures["before"]["balanced_accuracy"] < 50 or not degrees


def test_one_gesture_corrects_rotation_and_gain_alone(old, later):
    today = worn(later, TURNED)
    new = myoedge.calibrate(
        old, replace(today, labels=np.where(np.isin(today.labels, (0, 3)), today.labels, 99)), reps=[1]
    )
    assert not new.manifest.figures["calibration"]["refitted"]
    assert score(new, today)["balanced_accuracy"] > 75 > 2 * score(old, today)["balanced_accuracy"]


@pytest.mark.parametrize("gain", [0.25, 3])
def test_an_envelopes_gain_is_found_in_spite_of_its_floor(gain):
    person = myoedge.simulate(rate_hz=100, repetitions=4, kind="envelope")
    bundle = myoedge.build(person, None, LDA)
    same, changed = (
        myoedge.calibrate(bundle, replace(person, emg=person.emg * np.float32(factor)), reps=[1])
        for factor in (1, gain)
    )
    found = [each.manifest.figures["calibration"]["gains"] for each in (changed, same)]
    np.testing.assert_allclose(np.divide(*found), gain, rtol=0.1)
    efforts = [[each.effort_high for each in one.decision.classes[1:]] for one in (changed, same)]
    np.testing.assert_allclose(np.divide(*efforts), gain, rtol=0.1)


def test_the_other_repetitions_touch_nothing(old, later):
    spoilt = replace(later, emg=np.where(later.repetitions[:, None] == 1, later.emg, later.emg[::-1]))
    first, second = (myoedge.calibrate(old, each, reps=[1], force=True) for each in (later, spoilt))
    assert (first.model_int8, first.front_end, first.decision) == (
        second.model_int8,
        second.front_end,
        second.decision,
    )


def test_gestures_are_matched_by_name_and_a_swap_is_noticed(old, later):
    swapped = replace(later, labels=np.choose(later.labels, [0, 2, 1, 3, 4, 5, 6]).astype(np.int32))
    renamed = replace(swapped, names={**later.names, 1: "Close", 2: "open"})
    assert myoedge.calibrate(old, renamed).model_int8 == myoedge.calibrate(old, later).model_int8
    with pytest.raises(myoedge.CalibrationRefused, match="appear swapped: open looks like the close"):
        myoedge.calibrate(old, swapped)


def resting(recording, rng):
    quiet = recording.emg[recording.labels == 0]
    return np.resize(quiet[: len(quiet) // 40], recording.emg.shape)


def on_a_table(recording, rng):
    return rng.normal(0, recording.emg[recording.labels == 0].std() / 10, recording.emg.shape)


def loud_noise(recording, rng):
    return rng.normal(0, recording.emg.std() * 2, recording.emg.shape)


def noise_at_each_cue(recording, rng):
    return loud_noise(recording, rng) * np.where(recording.labels == 0, 0.05, 1)[:, None]


def no_opening(recording, rng):
    return np.where(recording.labels[:, None] == 1, resting(recording, rng), recording.emg)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (resting, "only rest or noise"),
        (on_a_table, "only rest or noise"),
        (loud_noise, "only rest or noise"),
        (noise_at_each_cue, "look alike"),
        (no_opening, "open looks like rest"),
    ],
)
def test_a_round_without_the_gestures_is_refused(old, later, tmp_path, spoil, reason):
    spoilt = replace(later, emg=spoil(later, np.random.default_rng(0)).astype(np.float32))
    with pytest.raises(myoedge.CalibrationRefused, match=reason) as refusal:
        myoedge.calibrate(old, spoilt, tmp_path / "new.myo")
    assert refusal.value.figures["verdict"] == "unusable" and not list(tmp_path.iterdir())


def test_the_console_shows_the_refusal_and_gets_no_model(old, later, tmp_path):
    old.save(tmp_path / "old.myo")
    myoedge.convert(replace(later, emg=resting(later, None)), tmp_path / "rest.mat")
    trainer = Trainer(tmp_path / "new.myo", {"bundle": tmp_path / "old.myo", "data": [tmp_path / "rest.mat"]})
    deadline = time.monotonic() + 120
    while trainer.outcome is None and time.monotonic() < deadline:
        time.sleep(0.05)
    assert "only rest or noise" in trainer.outcome["error"] and "--" not in trainer.outcome["error"]
    assert not trainer.output.exists()


def test_a_result_that_fails_on_the_other_repetitions_is_refused(old, later):
    shifted = np.where(later.repetitions[:, None] == 1, later.emg, later.emg[:, TURNED])
    with pytest.raises(myoedge.CalibrationRefused):
        myoedge.calibrate(old, replace(later, emg=shifted), reps=[1])


def test_two_gestures_swapped_do_not_pass_for_a_turn(later):
    two = myoedge.build(
        myoedge.simulate(rate_hz=400, repetitions=3), None, myoedge.BuildOptions(model="lda", classes=[1, 2])
    )
    assert myoedge.calibrate(two, later).manifest.figures["verdict"] == "good"
    swapped = replace(later, labels=np.choose(later.labels, [0, 2, 1, 3, 4, 5, 6]).astype(np.int32))
    with pytest.raises(myoedge.CalibrationRefused, match="swapped"):
        myoedge.calibrate(two, swapped)


def test_another_participant_is_refused_unless_forced(cli, tmp_path):
    first, new = tmp_path / "first.myo", tmp_path / "new.myo"

    def recorded(name, person, *flags):
        flags = ("--source", "sim:rate=200", "--person", person, "--fast", "--hold", 2, *flags)
        assert cli("record", "-o", tmp_path / name, *flags).status == 0
        return tmp_path / name

    myoedge.build(recorded("first.db", "P01", "--gestures", "open,close", "--reps", 3), first, LDA)
    other = recorded("other.db", "P02", "--for", first)
    refused = cli("calibrate", first, other, "-o", new, "--json")
    assert refused.status == 1 and not new.exists() and "--force" in refused.err
    assert refused.json()["verdict"] == "unusable" and "participant P02" in refused.json()["reasons"][0]
    forced = cli("calibrate", first, other, "-o", new, "--force")
    assert forced.status == 0 and "participant P02" in forced.out
    assert myoedge.load(new).manifest.split.person == "P02"
    assert cli("calibrate", first, recorded("same.db", "p01", "--for", first), "-o", new).status == 0


def test_the_result_verifies_exports_and_calibrates_again(cli, old, tmp_path):
    first, second, third, today = (tmp_path / name for name in ("1.myo", "2.myo", "3.myo", "today.db"))
    old.save(first)
    source = "sim:rate=400,visit=2,channels=3-8,1-2"
    assert cli("record", "--source", source, "--for", first, "-o", today, "--fast", "--hold", 2).status == 0
    assert re.search(r"turned by [89]\d degrees", cli("calibrate", first, today, "-o", second).out)
    assert cli("verify", second, today, "--json").json()["passed"]
    assert cli("export", second, "--format", "c", "-o", tmp_path / "c").status == 0
    again = cli("calibrate", second, today, "-o", third, "--json").json()["calibration"]
    assert (again["times"], again["turn_degrees"]) == (2, 0)
    assert cli("calibrate", first, today, "-o", first).status == 2


def test_what_cannot_be_calibrated_is_refused(old, later):
    for bundle, recording, reps, message in [
        (replace(old, statistics=b""), later, None, "build --from"),
        (replace(old, statistics=old.statistics[:-6]), later, None, "damaged"),
        (replace(old, statistics=b"\x00\x7b" * (len(old.statistics) // 2)), later, None, "so large"),
        (old, replace(later, emg=later.emg[:, :4]), None, "4 EMG channels"),
        (old, replace(later, labels=None, repetitions=None), None, "no labels"),
        (old, replace(later, labels=0 * later.labels), None, "any of the bundle's gestures"),
        (old, replace(later, emg=0 * later.emg), None, "flat"),
        (old, later, [9], "--reps must be"),
    ]:
        with pytest.raises(myoedge.InputError, match=message):
            myoedge.calibrate(bundle, recording, reps=reps)


def test_a_perceptron_is_written_as_the_interpreter_reads_it():
    rng = np.random.default_rng(0)
    layers = [
        Layer(rng.normal(0, 0.3, shape), rng.normal(size=shape[1])) for shape in ((20, 12), (12, 8), (8, 3))
    ]
    inputs = rng.integers(-60, 60, (200, 20), dtype=np.int8)
    wanted = activations(layers, inputs * INPUT_SCALE)[-1]
    int8, twin = write_dense(layers, inputs * INPUT_SCALE)
    np.testing.assert_allclose(Classifier(twin).logits(inputs), wanted, atol=1e-4)
    np.testing.assert_allclose(Classifier(int8).logits(inputs), wanted, atol=0.02 * np.ptp(wanted))
    np.testing.assert_allclose(read_dense(twin, 20)[1].weights, layers[1].weights, rtol=1e-6)
    assert read_dense(twin, 10) is read_dense(twin[:99], 20) is None


def test_myonet_is_calibrated_without_tensorflow(db1_bundle, db1_file, tmp_path):
    recording = myoedge.read(db1_file)
    turned = replace(recording, emg=recording.emg[:, [*np.roll(range(8), 2), 8, 9]])
    myoedge.convert(turned, tmp_path / "turned.mat")
    script = "import sys, myoedge; myoedge.calibrate(*sys.argv[1:], reps=[1]); "
    script += "assert 'tensorflow' not in sys.modules"
    subprocess.run(
        [sys.executable, "-P", "-c", script, db1_bundle, tmp_path / "turned.mat", tmp_path / "new.myo"],
        check=True,
    )
    old, new = myoedge.load(db1_bundle), myoedge.load(tmp_path / "new.myo")
    found = new.manifest.figures["calibration"]
    assert found["ring"] == 8 and found["turn_degrees"] == pytest.approx(-90, abs=12)
    assert len(new.model_int8) == pytest.approx(len(old.model_int8), rel=0.01)
    result = myoedge.verify(new, turned, reps=[2, 5, 7])
    assert result["passed"]
    assert result["int8"]["balanced_accuracy"] > 70 > 2 * new.manifest.figures["before"]["balanced_accuracy"]


def test_a_real_armband_put_on_again(data):
    options = myoedge.ReadOptions(rate_hz=200, label_column=9)
    old = myoedge.build(data / "myo-readings/12548-1", None, LDA, read_options=options)
    figures = myoedge.calibrate(
        old, data / "myo-readings/12548-2", reps=[1], read_options=options
    ).manifest.figures
    assert figures["before"]["balanced_accuracy"] < 70 and figures["int8"]["balanced_accuracy"] > 95


def test_rounds_add_up(old, later):
    """Each round's gains differ, and the statistics learn that such a change means nothing."""
    louder_half = np.repeat(np.float32([1.6, 1]), 4)
    direction = np.tile(np.log2(louder_half) - np.log2(louder_half).mean(), len(old.front_end.layout.rows))
    once = myoedge.calibrate(old, replace(later, emg=later.emg * louder_half), reps=[1])
    twice = myoedge.calibrate(once, replace(later, emg=later.emg * louder_half[::-1]), reps=[2])
    spreads = [direction @ open_model(each)[1].covariance @ direction for each in (old, once, twice)]
    assert spreads[0] < spreads[1] < spreads[2] and twice.manifest.recorded().calibration.rounds == 3


def test_the_hand_still_moves_when_rest_is_far_from_gestures_that_are_close():
    """The temperature is then high, and confidence needs the whole range of the logits."""
    person = myoedge.simulate(1, channels=4, rate_hz=200, gestures=3, repetitions=4, hold_s=1.5, rest_s=1.2)
    options = myoedge.BuildOptions(model="lda", context_ms=300, classes=[1, 2], gate="off")
    bundle = myoedge.build(person, None, options)
    assert myoedge.calibrate(bundle, person, reps=[1]).manifest.figures["int8"]["right_move"] > 60
