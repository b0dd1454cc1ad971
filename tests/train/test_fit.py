import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myoedge.core.examples import Examples
from myoedge.core.signal import Signal

pytestmark = pytest.mark.slow


@pytest.fixture
def lopsided():
    """Three classes of 900, 90 and 10 windows."""
    targets, rng = np.repeat(range(3), (900, 90, 10)), np.random.default_rng(0)
    inputs = (40 * np.eye(3)[targets] + rng.normal(0, 8, (1000, 3))).astype(np.int8).reshape(-1, 1, 3, 1)
    return Examples(inputs, targets, np.ones(1000, int), np.ones(1000, bool))


def test_batches_are_balanced_and_mix_labels_as_they_mix_inputs(lopsided):
    from myoedge.train.spec import Training
    from myoedge.train.tasks.classification.batches import Batches

    inputs, targets = Batches(lopsided, 3, Training(1, 3000, 0.1, mixup=1.0), np.random.default_rng(0)).draw()
    np.testing.assert_allclose(targets.mean(axis=0), 1 / 3, atol=0.03)
    assert (targets.max(axis=1) < 0.9).mean() > 0.3
    assert np.abs(inputs.reshape(-1, 3) - 40 / 32 * targets).mean() < 0.25


@pytest.mark.parametrize("optimiser", ["adamw", "sgd"])
def test_a_step_is_that_of_keras(lopsided, optimiser):
    from myoedge.train.backend import keras
    from myoedge.train.fit import copy_of, fit
    from myoedge.train.models.myonet import spec as myonet
    from myoedge.train.spec import Training
    from myoedge.train.tasks.classification.batches import Batches

    training = Training(1, 32, 0.01, optimiser, weight_decay=0.5, schedule=lambda epoch: 1.0)
    ours = myonet.network((1, 3, 1), 3, 0.1)
    theirs = copy_of(ours)
    fit(ours, lopsided, training, 5, np.random.default_rng(0))

    settings = {"learning_rate": 0.01, "weight_decay": 0.5}
    oracle = (
        keras.optimizers.SGD(momentum=0.9, **settings)
        if optimiser == "sgd"
        else keras.optimizers.AdamW(**settings)
    )
    oracle.exclude_from_weight_decay(var_names=["bias"])
    theirs.compile(oracle, keras.losses.CategoricalCrossentropy(from_logits=True), jit_compile=False)
    batches = Batches(lopsided, 3, training, np.random.default_rng(0))
    for _ in range(5):
        theirs.train_on_batch(*batches.draw())
    for mine, other in zip(ours.get_weights(), theirs.get_weights(), strict=True):
        np.testing.assert_allclose(mine, other, atol=1e-4)


def test_a_student_follows_its_teacher_against_the_labels(lopsided):
    from myoedge.train.fit import fit, predict
    from myoedge.train.models.myonet import spec as myonet
    from myoedge.train.spec import Training

    training, rng = Training(1, 64, 0.02), np.random.default_rng(0)
    teacher, student = (myonet.network((1, 3, 1), 3, 0.2) for _ in range(2))
    fit(teacher, lopsided, training, 100, rng)
    fit(
        student,
        replace(lopsided, targets=(lopsided.targets + 1) % 3),
        training,
        100,
        rng,
        teacher=teacher,
    )
    assert np.mean(predict(student, lopsided).argmax(axis=1) == lopsided.targets) > 0.95


def test_a_changed_tempo_keeps_the_mains_in_phase():
    from myoedge.train.augment import perturb
    from myoedge.train.models.myonet.spec import TRAINING

    hum = np.rint(2000 + 1000 * np.sin(2 * np.pi * 60 * np.arange(20_000) / 1000)).astype(np.int32)[:, None]
    lengths = set()
    for seed in range(4):
        changed, source = perturb(hum, Signal(1, 1000, "raw", 1.0), TRAINING, np.random.default_rng(seed))
        assert np.corrcoef(changed[:, 0], hum[source, 0])[0, 1] > 0.999
        assert np.corrcoef(changed[100:, 0], changed[:-100, 0])[0, 1] > 0.999
        assert changed.mean() == pytest.approx(2000, abs=5)
        lengths.add(len(changed))
    assert len(lengths) == 4


@pytest.mark.parametrize("patience", [1, 3])
def test_the_rate_falls_on_a_plateau_as_with_keras(patience):
    from myoedge.train.backend import keras
    from myoedge.train.models.myonet import spec as myonet
    from myoedge.train.plateau import Plateau

    model = myonet.network((1, 3, 1), 3, 0.1)
    model.compile(keras.optimizers.SGD(1.0))
    ours, theirs = Plateau(patience), keras.callbacks.ReduceLROnPlateau(patience=patience)
    theirs.set_model(model)
    for epoch, loss in enumerate([3, 2, 2.5, 1.99995, 2.1, 1, 1, 0.5, 0.6, 0.6, 0.6, 0.6]):
        ours.end_epoch(loss)
        theirs.on_epoch_end(epoch, {"val_loss": loss})
        assert ours.factor == pytest.approx(float(model.optimizer.learning_rate), rel=1e-5)
    assert ours.factor < 0.05


def test_training_comes_to_rest_when_there_is_nothing_to_learn(lopsided):
    from myoedge.train.fit import copy_of, fit
    from myoedge.train.models.myonet import spec as myonet
    from myoedge.train.spec import Training

    noise = replace(lopsided, targets=np.random.default_rng(0).integers(3, size=len(lopsided)))
    start = myonet.network((1, 3, 1), 3, 0.1)

    def late_change(patience):
        training, ends = Training(1, 300, 0.05, schedule=lambda epoch: 1.0, patience=patience), []
        for steps in (90, 120):
            fit(model := copy_of(start), noise, training, steps, np.random.default_rng(0))
            ends.append(model.get_weights()[-1])
        return np.abs(ends[1] - ends[0]).max()

    assert late_change(1) < 1e-3 * late_change(0)


def test_fused_normalisation_trains_as_that_of_keras(lopsided):
    from myoedge.train.backend import keras
    from myoedge.train.fit import copy_of, fit
    from myoedge.train.spec import Training
    from myoedge.train.tasks.classification.batches import Batches

    layers, training = keras.layers, Training(1, 500, 0.1, "sgd", schedule=lambda epoch: 1.0)
    ours = keras.Sequential([
        keras.Input((1, 3, 1)), layers.Conv2D(4, 1), layers.BatchNormalization(momentum=0.5), layers.ReLU(),
        layers.Flatten(), layers.BatchNormalization(momentum=0.8), layers.Dense(3),
    ])  # fmt: skip
    theirs = copy_of(ours)
    fit(ours, lopsided, training, 5, np.random.default_rng(0))
    loss = keras.losses.CategoricalCrossentropy(from_logits=True)
    theirs.compile(keras.optimizers.SGD(0.1, 0.9), loss, run_eagerly=True)
    batches = Batches(lopsided, 3, training, np.random.default_rng(0))
    for _ in range(5):
        theirs.train_on_batch(*batches.draw())
    for mine, other in zip(ours.get_weights(), theirs.get_weights(), strict=True):
        np.testing.assert_allclose(mine, other, atol=3e-3)
    inputs = lopsided.floats()
    np.testing.assert_allclose(ours(inputs), theirs(inputs), atol=0.05)


@pytest.mark.parametrize(
    ("cells", "kernel", "stride"), [((2, 1), 3, 1), ((3, 1), 3, 2), ((10, 4), 3, 2), ((5, 2), (4, 5), (1, 3))]
)
def test_a_convolution_as_a_product_has_the_same_result_and_gradients(cells, kernel, stride):
    from myoedge.train.backend import keras, tf
    from myoedge.train.small_maps import small_maps_as_products

    model = keras.Sequential([keras.Input((*cells, 64)), keras.layers.Conv2D(128, kernel, stride, "same")])
    inputs = tf.constant(np.random.default_rng(0).normal(size=(2, *cells, 64)), tf.float32)

    def results():
        with tf.GradientTape() as tape:
            tape.watch(inputs)
            sums = model(inputs)
        return [sums, *tape.gradient(sums, [inputs, *model.trainable_weights], sums)]

    with small_maps_as_products(model):
        ours = results()
        graph = tf.function(lambda: model(inputs), autograph=False).get_concrete_function().graph
    assert "Conv2D" not in {operation.type for operation in graph.get_operations()}
    for mine, theirs in zip(ours, results(), strict=True):
        np.testing.assert_allclose(mine, theirs, atol=1e-4)


def test_bfloat16_rounds_the_steps_and_learns_the_same():
    """In a child, since TensorFlow chooses its kernels when it is imported."""
    code = """
from dataclasses import replace
import numpy as np
from myoedge.core.examples import Examples
from myoedge.train.fit import copy_of, fit
from myoedge.train.models.myonet.spec import network
from myoedge.train.spec import Training
targets = np.arange(300) % 3
inputs = (40 * np.eye(3)[targets] + 7).astype(np.int8).reshape(-1, 1, 3, 1)
examples = Examples(inputs, targets, np.ones(300, int), np.ones(300, bool))
model, training = network((1, 3, 1), 3, 0.5), Training(1, 32, 0.01)
for on in (False, True, False):
    curve = fit(copy_of(model), examples, replace(training, bfloat16=on), 10, np.random.default_rng(0))
    print(*[loss for _, loss in curve])
"""
    environment = os.environ | {"TF_ENABLE_ONEDNN_OPTS": "1"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    plain, rounded, again = np.loadtxt(printed.splitlines())
    np.testing.assert_array_equal(plain, again)
    np.testing.assert_allclose(rounded, plain, atol=0.03)
    assert rounded[-1] < rounded[0] / 2
    if "avx512_bf16" in Path("/proc/cpuinfo").read_text():
        assert (rounded != plain).any()


def test_bfloat16_is_refused_without_its_kernels(monkeypatch):
    from myoedge import BuildOptions, InputError
    from myoedge.pipeline.keras_plan import plan_keras

    monkeypatch.setenv("TF_ENABLE_ONEDNN_OPTS", "0")
    with pytest.raises(InputError, match="set TF_ENABLE_ONEDNN_OPTS=1"):
        plan_keras("myonet", BuildOptions(bfloat16=True), None)
