from collections import Counter

import numpy as np
import pytest

from myoedge.core.examples import Examples
from support import missing

pytestmark = pytest.mark.slow


def network(*args, **flags):
    from myoedge.train.models.msacnn_rm.network import network

    return network(*args, **flags)


def test_full_width_is_the_papers_network():
    from myoedge.quantize.cost import cost

    model = network((26, 10, 1), 52)
    assert [tuple(part.shape[1:]) for part in model.get_layer("fusion").input] == [(32,), (256,), (512,)]
    assert model.get_layer("s1_residual4_relu").output.shape[1:] == (13, 5, 512)
    assert model.count_params() == pytest.approx(2.5e6, rel=0.03)
    assert cost(model).macs == pytest.approx(160e6, rel=0.01)


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 17, 2)])
def test_any_window_gives_logits(shape):
    assert network(shape, 3, 0.01)(np.ones((2, *shape), np.float32)).shape == (2, 3)


@pytest.mark.parametrize(
    ("flag", "kind", "left"),
    [
        ("batch_norm", "BatchNormalization", 0),
        ("pooling", "MaxPooling2D", 0),
        ("adaptive", "Softmax", 0),
        ("residual", "Add", 0),
        ("integrated", "Softmax", 3),
    ],
)
def test_each_flag_removes_its_own_part(flag, kind, left):
    whole = {"BatchNormalization": 24, "MaxPooling2D": 8, "Softmax": 6, "Add": 8}
    found = Counter(type(layer).__name__ for layer in network((6, 4, 1), 3, 0.05, **{flag: False}).layers)
    if flag == "integrated":
        whole |= {"BatchNormalization": 21, "MaxPooling2D": 5}
    assert {name: found[name] for name in whole} == whole | {kind: left}


def test_the_slim_network_meets_its_budget_and_runs_on_tflite_micro():
    from myoedge.quantize.convert.convert import convert, reference_interpreter
    from myoedge.quantize.cost import Budget, cost
    from myoedge.quantize.prune.prune import prune
    from myoedge.train.backend import keras

    try:
        from tflite_micro.python.tflite_micro import runtime
    except ImportError:
        missing("the tflite-micro wheel is not installed")
    keras.utils.set_random_seed(0)
    inputs = np.random.default_rng(0).normal(0, 25, (39, 10, 10, 1)).astype(np.int8)
    examples = Examples(inputs, np.arange(39) % 13, np.ones(39, int), np.ones(39, bool))
    slim = prune(network((10, 10, 1), 13, 0.125), Budget(100, 2, 24), examples, lambda model: None)
    assert cost(slim).macs <= 2e6
    file = convert(slim, examples).int8
    assert 97_000 < len(file) <= 100_000

    micro, reference = runtime.Interpreter.from_bytes(file), reference_interpreter(file)
    for window in inputs.reshape(39, 10, 1, 10):
        micro.set_input(window[None], 0)
        reference.set_tensor(0, window[None])
        micro.invoke()
        reference.invoke()
        output = reference.get_tensor(reference.get_output_details()[0]["index"])
        np.testing.assert_array_equal(micro.get_output(0), output)


@pytest.mark.parametrize(("axis", "tells"), [("electrodes", True), ("time", False)])
def test_the_deep_stream_tells_which_electrode_is_active(axis, tells):
    from myoedge.train.backend import keras

    keras.utils.set_random_seed(0)
    model, windows = network((6, 10, 1), 3, 0.1, form="paper", axis=axis), np.zeros((2, 6, 10, 1), np.float32)
    windows[0, :, 2] = windows[1, :, 8] = 1
    one, other = np.asarray(keras.Model(model.input, model.get_layer("s3_mean").output)(windows))
    assert (np.abs(one - other).max() > 1e-4) == tells
