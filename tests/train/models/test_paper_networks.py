from collections import Counter

import numpy as np
import pytest

from myoedge.core.errors import InputError
from myoedge.core.examples import Examples
from myoedge.core.frontend.front_end import input_shape
from myoedge.core.signal import Signal
from support import missing

pytestmark = pytest.mark.slow

DB1 = Signal(10, 100, "envelope", 1.0)
MYO = Signal(8, 200, "raw", 1.0)
DB2 = Signal(12, 2000, "raw", 1.0, acc_channels=36)
DB5 = Signal(16, 200, "raw", 1.0, acc_channels=3)


def made(name, signal, classes=5, *, paper=False, width=None, **given):
    from myoedge.train.backend import keras
    from myoedge.train.models.registry import find_spec
    from myoedge.train.models.variants import resolve

    spec = find_spec(name)
    recipe = spec.paper if paper else spec.default
    design, variants = resolve(spec, recipe.design, given, name)
    if signal.acc_channels:
        variants["acc_channels"] = signal.acc_channels
    shape = input_shape(signal, *design.plan(signal, design.timing))
    keras.utils.set_random_seed(0)
    return spec.network(shape, classes, width or recipe.width, **variants)


def shapes(model, *names):
    return [tuple(model.get_layer(name).output.shape[1:]) for name in names]


def kinds(model):
    return Counter(type(layer).__name__ for layer in model.layers)


def assert_a_step_reaches(model, *names):
    """Plain descent, since Adam's moments would triple a full-size network's memory."""
    from myoedge.train.backend import tf

    inputs = np.random.default_rng(0).normal(size=(2, *model.input_shape[1:])).astype(np.float32)
    kernels = [model.get_layer(name).kernel for name in names]
    before = [kernel.numpy() for kernel in kernels]
    with tf.GradientTape() as tape:
        loss = tf.nn.sparse_softmax_cross_entropy_with_logits([0, 1], model(inputs, training=True))
    for weight, slope in zip(
        model.trainable_weights, tape.gradient(loss, model.trainable_weights), strict=True
    ):
        tf.raw_ops.ResourceApplyGradientDescent(var=weight.value.handle, alpha=0.01, delta=slope)
    for kernel, old in zip(kernels, before, strict=True):
        assert 0 < np.abs(kernel.numpy() - old).max() < np.inf


def test_the_signal_image_network_is_table_1():
    model = made("sigimg-gadf-mtf", DB1, 52, paper=True)
    for stream, wide in (("sigimg", 100), ("gadf", 200), ("mtf", 200)):
        layers = [f"{stream}{part}" for part in ("", "_conv1", "_pool1", "_conv2", "_pool2", "_flatten")]
        assert shapes(model, *layers) == [
            (20, wide, 1), (20, wide, 16), (10, wide // 2, 16), (10, wide // 2, 32), (5, wide // 4, 32),
            (40 * wide,),
        ]  # fmt: skip
        assert model.get_layer(f"{stream}_conv2").kernel_size == ((3, 3) if stream == "sigimg" else (5, 5))
    assert shapes(model, "fusion", "dense1", "dense2", "logits") == [(20_000,), (4096,), (2048,), (52,)]
    assert_a_step_reaches(model, "sigimg_conv1", "gadf_conv1", "mtf_conv1")


def test_dcnn_sam_is_the_papers():
    model = made("cwt-dcnn-sam", MYO, 10, paper=True)
    layers = (
        "picture",
        "conv1",
        "conv2",
        "conv3",
        "residual1_add",
        "attention_mask",
        "conv4",
        "residual2_add",
    )
    assert shapes(model, *layers) == [(40, 40, planes) for planes in (1, 16, 32, 64, 64, 1, 128, 128)]
    assert shapes(model, "pool", "dense", "logits") == [(128,), (128,), (10,)]
    pooling = made("cwt-dcnn-sam", MYO, 10, paper=True, pooling="true")
    assert shapes(pooling, "residual2_add") == [(5, 5, 128)]
    assert pooling.count_params() == model.count_params()
    assert_a_step_reaches(model, "conv1", "attention_mask")


def test_resnet_eca_is_two_resnet_18s():
    from myoedge.train.models.resnet_eca.network import network

    model = made("resnet-eca", DB2, 49, paper=True)
    assert shapes(model, "emg", "acc", "fusion") == [(400, 12, 1), (400, 36, 1), (1024,)]
    assert model.get_layer("emg_eca_gate").kernel_size == (5,)
    # The published 11,689,512 weights of ResNet-18, less its classifier and two of its three colours.
    body = [weight for weight in model.trainable_weights if weight.path.startswith("emg_conv")]
    assert sum(np.prod(weight.shape) for weight in body) == 11_689_512 - 513_000 - 2 * 7 * 7 * 64
    assert_a_step_reaches(model, "emg_conv1", "acc_conv1", "acc_eca_gate")

    table_2 = network((224, 224, 1), 2, 1 / 16, form="paper")
    layers = ("emg_conv1", *(f"emg_conv{stage}_2_relu" for stage in (2, 3, 4, 5)))
    assert [shape[:2] for shape in shapes(table_2, *layers)] == [
        (size, size) for size in (112, 56, 28, 14, 7)
    ]


@pytest.mark.parametrize("streams", ["sigimg", "gadf", "mtf", "sigimg+gadf", "gadf+mtf"])
def test_a_stream_that_is_left_out_is_not_seen(streams):
    model = made("sigimg-gadf-mtf", DB1, streams=streams)
    inputs = np.zeros((4, 6, 220, 1), np.float32)
    inputs[1, :, :100], inputs[2, :, 100:160], inputs[3, :, 160:] = 1, 1, 1
    blank, *others = model(inputs).numpy()
    seen = [
        name for name, logits in zip(("sigimg", "gadf", "mtf"), others, strict=True) if any(logits != blank)
    ]
    assert "+".join(seen) == streams


@pytest.mark.parametrize(
    ("given", "counts"),
    [
        ({}, (1, 2, 8)),
        ({"attention": "false"}, (0, 2, 8)),
        ({"residual": "off"}, (1, 0, 4)),
        ({"plain": True}, (0, 0, 0)),
    ],
)
def test_the_ablations_of_dcnn_sam(given, counts):
    found = kinds(made("cwt-dcnn-sam", MYO, **given))
    assert (found["Multiply"], found["Add"], found["BatchNormalization"]) == counts


def test_without_the_wavelet_the_network_sees_the_samples():
    assert made("cwt-dcnn-sam", MYO, paper=True, width=0.1, wavelet="false").input_shape == (None, 200, 8, 1)


@pytest.mark.parametrize(
    ("given", "counts"),
    [
        ({"streams": "emg"}, (8, 1, 1, 2)),
        ({"streams": "acc", "attention": "se"}, (8, 1, 0, 4)),
        ({"attention": "none", "dropout": "0.3"}, (16, 0, 0, 2)),
    ],
)
def test_the_ablations_of_resnet_eca(given, counts):
    model = made("resnet-eca", DB5, **given)
    found = kinds(model)
    assert (found["Add"], found["Multiply"], found["Conv1D"], found["Dense"]) == counts
    assert model.get_layer("dropout").rate == float(given.get("dropout", 0.5))
    assert model.get_layer(given.get("streams", "emg")).output.shape[2] == (
        3 if "acc" in given.values() else 16
    )


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("resnet-eca", {"streams": "acc"}, "needs accelerometers"),
        ("resnet-eca", {"attention": "cbam"}, "eca, se, none"),
        ("resnet-eca", {"acc_channels": "3"}, "no variant"),
        ("cwt-dcnn-sam", {"dropout": "1"}, "below 1"),
        ("cwt-dcnn-sam", {"form": "flat"}, "auto, paper, compact"),
        ("sigimg-gadf-mtf", {"streams": "gasf"}, "must be one of"),
        ("myonet", {"denoise": "true"}, "not running features"),
    ],
)
def test_a_bad_variant_is_refused(name, given, cause):
    with pytest.raises(InputError, match=cause):
        made(name, MYO, **given)


@pytest.mark.parametrize("signal", [Signal(1, 20, "envelope", 1.0), Signal(3, 1259.259, "raw", 1.0)])
@pytest.mark.parametrize("name", ["sigimg-gadf-mtf", "cwt-dcnn-sam"])
def test_any_signal_gives_logits(name, signal):
    model = made(name, signal, denoise=True)
    assert model(np.ones((2, *model.input_shape[1:]), np.float32)).shape == (2, 5)


@pytest.mark.parametrize(
    ("name", "signal"), [("sigimg-gadf-mtf", DB1), ("cwt-dcnn-sam", MYO), ("resnet-eca", DB5)]
)
def test_a_slim_network_is_small_has_no_frozen_layer_and_runs_on_tflite_micro(name, signal):
    from myoedge.core.tflite.classifier import Classifier
    from myoedge.quantize.convert.convert import convert
    from myoedge.quantize.cost import Budget, cost
    from myoedge.quantize.prune.support import check_layers

    try:
        from tflite_micro.python.tflite_micro import runtime
    except ImportError:
        missing("the tflite-micro wheel is not installed")
    model = made(name, signal, 13)
    assert Budget(300, 2, 24).holds(cost(model))
    assert check_layers(model) == []
    inputs = (
        np.random.default_rng(0).normal(0, 32, (26, *model.input_shape[1:])).clip(-128, 127).astype(np.int8)
    )
    file = convert(model, Examples(inputs, np.arange(26) % 13, np.ones(26, int), np.ones(26, bool))).int8
    micro = runtime.Interpreter.from_bytes(file)
    for window, expected in zip(inputs, Classifier(file, reference=True).run(inputs), strict=True):
        micro.set_input(window.reshape(micro.get_input_details(0)["shape"]), 0)
        micro.invoke()
        np.testing.assert_array_equal(micro.get_output(0).ravel(), expected)
