"""`build` with Keras models, briefly trained."""

import numpy as np
import pytest

import myoedge
from myoedge import BuildOptions, InputError

pytestmark = pytest.mark.slow
BRIEF = {"epochs": 20, "distill": "off", "qat": "off"}
LEARNED = 60
"""Chance is 25. After a few dozen steps and pruning, seeds give 70 to 85."""


def build(recording, **options):
    return myoedge.build(recording, None, BuildOptions(**(BRIEF | options)))


def accuracy(bundle):
    return bundle.manifest.figures["int8"]["balanced_accuracy"]


@pytest.fixture(scope="module")
def plain(small):
    return build(small)


def test_the_test_repetitions_change_no_byte_of_the_model(small, vandalised):
    everything = {"distill": "auto", "qat": "auto", "max_kb": 15}
    honest, other = build(small, **everything), build(vandalised, **everything)
    assert (honest.model_int8, honest.model_float) == (other.model_int8, other.model_float)
    assert (honest.front_end, honest.decision) == (other.front_end, other.decision)
    assert accuracy(honest) > LEARNED > 50 > accuracy(other)
    figures = honest.manifest.figures
    assert figures["tflite_bytes"] <= 15_000 < figures["unpruned"]["tflite_bytes"]
    assert figures["unpruned"]["balanced_accuracy"] > LEARNED


def test_another_seed_gives_another_model(small, plain):
    assert plain.manifest.model == "myonet"
    assert build(small, seed=1).model_int8 != plain.model_int8


def test_distillation_and_qat_can_be_forced(small, plain):
    refined = build(small, distill="on", qat="on", max_mmac=0.01)
    figures = refined.manifest.figures
    assert figures["refinements"]["distill"] and figures["refinements"]["qat"]
    assert figures["macs"] <= 10_000 and accuracy(refined) > LEARNED


@pytest.mark.parametrize(
    ("person", "least"),
    [
        ({"channels": 1, "rate_hz": 100, "gestures": 1, "repetitions": 2, "kind": "envelope"}, 90),
        ({"channels": 64, "rate_hz": 2000, "gestures": 2, "repetitions": 2}, 80),
        ({"channels": 12, "rate_hz": 200, "gestures": 52, "repetitions": 3}, 25),
    ],
)
def test_myonet_suits_the_whole_range(person, least):
    assert accuracy(build(myoedge.simulate(hold_s=1.5, rest_s=1, **person))) > least


def test_fine_tuning_starts_from_the_other_bundle(plain, tmp_path):
    plain.save(tmp_path / "old.myo")
    later = myoedge.simulate(3, channels=4, rate_hz=200, gestures=3, repetitions=2, visit=1)
    one_step = {"epochs": 0.001, "classes": [1, 3]}
    tuned = build(later, start_from=tmp_path / "old.myo", **one_step)
    assert tuned.decision.labels == [0, 1, 3]
    assert accuracy(tuned) > max(75, accuracy(build(later, **one_step)) + 10)
    for options, cause in (({"context_ms": 200}, "has fixed it"), ({"model": "msacnn-rm"}, "holds myonet")):
        with pytest.raises(InputError, match=cause):
            build(later, start_from=tmp_path / "old.myo", **options)
    with pytest.raises(InputError, match="8 EMG channels and the bundle needs 4"):
        build(myoedge.simulate(rate_hz=200, repetitions=2), start_from=tmp_path / "old.myo")


USERS_MODELS = """
import keras
from keras import layers

def make(shape, classes):
    return keras.Sequential([
        keras.Input(shape), layers.Conv2D(8, 3, activation="relu"), layers.Flatten(), layers.Dense(classes)
    ])

def recurrent(shape, classes):
    return keras.Sequential([
        keras.Input(shape), layers.Reshape(shape[:2]), layers.LSTM(4, name="memory"), layers.Dense(classes)
    ])

def too_many(shape, classes):
    return make(shape, classes + 1)

def broken(shape, classes):
    return 1 / 0
"""


def test_a_users_own_model(small, tmp_path):
    (file := tmp_path / "my.py").write_text(USERS_MODELS)
    bundle = build(small, model=f"{file}:make", epochs=10)
    assert bundle.manifest.model == "my.py:make" and accuracy(bundle) > 60
    for function, cause in (
        ("recurrent", "memory"),
        ("too_many", "give 4 logits"),
        ("broken", "ZeroDivisionError"),
        ("absent", "has no function 'absent'"),
    ):
        stages = []
        with pytest.raises(InputError, match=cause):
            options = BuildOptions(model=f"{file}:{function}")
            myoedge.build(small, None, options, progress=lambda stage, _, seen=stages: seen.append(stage))
        assert stages == ["reading", "preparing the model"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": "resnet"}, "there is no model 'resnet'; choose lda, myonet"),
        ({"recipe": "paper"}, "no --recipe paper"),
        ({"variants": {"colour": "red"}}, "no variant 'colour'"),
        ({"model": "msacnn-rm", "variants": {"residual": "perhaps"}}, "true or false"),
        ({"max_kb": 0.5}, "the smallest budget that it can meet is"),
    ],
)
def test_bad_options(small, options, cause):
    with pytest.raises(InputError, match=cause):
        build(small, **options)


def test_msacnn_rm_is_pruned_to_its_budget(small):
    bundle = build(small, model="msacnn-rm", epochs=12, width=0.06, max_mmac=0.05)
    figures = bundle.manifest.figures
    assert figures["macs"] <= 50_000 < figures["unpruned"]["macs"]
    assert accuracy(bundle) > 55 and figures["agreement"] > 90
    assert figures["noisiest_layer"] in [layer["name"] for layer in figures["layers"]]


def test_the_default_on_ninapro(db1_bundle):
    figures = myoedge.load(db1_bundle).manifest.figures
    assert figures["passed"] and figures["tflite_bytes"] <= 32_000 and figures["macs"] <= 25_000
    assert figures["int8"]["balanced_accuracy"] > figures["baseline"]["balanced_accuracy"] + 15
    curve = np.array(figures["learning_curve"])
    assert curve[-1, 1] < curve[0, 1]


def test_a_build_resumes_to_the_same_bytes_through_every_stage(small, tmp_path):
    options = {"patience": 2, "distill": "on", "qat": "on", "max_kb": 15}
    whole, stages = build(small, **options), set()

    def interrupt(stage, fraction):
        if stage == "distilling":
            raise KeyboardInterrupt

    resuming = BuildOptions(**BRIEF | options, checkpoints=tmp_path / "kept")
    with pytest.raises(KeyboardInterrupt):
        myoedge.build(small, None, resuming, progress=interrupt)
    resumed = myoedge.build(small, None, resuming, progress=lambda stage, fraction: stages.add(stage))
    assert "distilling" in stages and not stages & {"training", "pruning"}
    assert (resumed.model_int8, resumed.decision) == (whole.model_int8, whole.decision)
    stopping = resumed.manifest.figures["early_stopping"]
    assert stopping["best_step"] in [point["steps"] for point in stopping["curve"]]


def test_stopping_early_needs_a_repetition_to_validate_on(small):
    with pytest.raises(InputError, match="needs a repetition for validation"):
        build(small, cpu_minutes=1, test_reps=[2, 3])
