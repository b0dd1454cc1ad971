import subprocess
import sys

import numpy as np
import pytest
from ai_edge_litert import schema_py_generated as schema

from myoedge.core.errors import InputError
from myoedge.core.examples import INPUT_SCALE, Examples
from support import missing

pytestmark = pytest.mark.slow


def convert(model, examples):
    from myoedge.quantize.convert.convert import convert

    return convert(model, examples)


def parsed(file):
    return schema.ModelT.InitFromPackedBuf(file)


def operators(file):
    model = parsed(file)
    names = {number: name for name, number in vars(schema.BuiltinOperator).items()}
    return [names[model.operatorCodes[op.opcodeIndex].builtinCode] for op in model.subgraphs[0].operators]


def test_both_files_compute_what_keras_does(pair, examples, logits):
    model, converted = pair
    expected = model(examples.floats()).numpy()
    np.testing.assert_allclose(logits(converted.float32, examples.floats()), expected, atol=2e-5)
    for kernels in ("BUILTIN_REF", "AUTO"):
        error = logits(converted.int8, examples.inputs, kernels=kernels, real=True) - expected
        assert np.sqrt(np.mean(error**2)) < 0.05 * expected.std()


def test_tflite_micro_gives_the_bits_of_the_reference_kernels(pair, examples, logits):
    try:
        from tflite_micro.python.tflite_micro import runtime
    except ImportError:
        missing("the tflite-micro wheel is not installed")
    file = pair[1].int8
    rails = np.random.default_rng(0).choice(np.int8([-128, 127]), examples.inputs[:20].shape)
    inputs = np.concatenate([examples.inputs, rails])
    micro = runtime.Interpreter.from_bytes(file)
    for window, expected in zip(inputs, logits(file, inputs), strict=True):
        micro.set_input(window.reshape(micro.get_input_details(0)["shape"]), 0)
        micro.invoke()
        np.testing.assert_array_equal(micro.get_output(0).ravel(), expected)


def test_the_file_is_integer_and_bare(make, examples):
    model = parsed(convert(make("streams"), examples).int8)
    (graph,) = model.subgraphs
    assert {tensor.type for tensor in graph.tensors} == {schema.TensorType.INT8, schema.TensorType.INT32}
    assert not any([model.metadata, model.signatureDefs, *(tensor.name for tensor in graph.tensors)])
    source = graph.tensors[graph.inputs[0]]
    assert list(source.shape) == [1, 8, 6, 2]
    assert (list(source.quantization.scale), list(source.quantization.zeroPoint)) == ([INPUT_SCALE], [0])


def test_a_perceptron_is_its_convolutions_and_nothing_else(make, examples):
    assert operators(convert(make("perceptron"), examples).int8) == ["CONV_2D"] * 3


def test_a_normalisation_after_a_relu_survives_channels_of_unequal_size(make, examples, logits):
    def body(x, layers, ops):
        x = layers.BatchNormalization(epsilon=1e-9, name="norm")(
            layers.Conv2D(8, 1, activation="relu", name="a")(x)
        )
        return layers.Flatten()(layers.Conv2D(8, 3, padding="same")(x))

    model = make(body)
    sizes = np.logspace(-2, 2, 8)
    first, norm = model.get_layer("a"), model.get_layer("norm")
    first.set_weights([weight * sizes for weight in first.get_weights()])
    norm.moving_mean.assign(norm.moving_mean * sizes)
    norm.moving_variance.assign(norm.moving_variance * sizes**2)
    file = convert(model, examples).int8
    expected = model(examples.floats()).numpy()
    assert not {"MUL", "ADD"} & set(operators(file))
    assert (logits(file, examples.inputs, real=True) - expected).std() < 0.03 * expected.std()


def test_a_hopeless_class_takes_no_resolution_from_the_winners(make, examples, logits):
    model = make("perceptron")
    model.get_layer("logits").bias.assign([0, 0, 0, 0, -500])
    error = logits(convert(model, examples).int8, examples.inputs, real=True) - model(examples.floats())
    assert np.abs(error[:, :4]).max() < 0.2


def test_a_rare_class_is_calibrated_too(make, examples, logits):
    model = make(lambda x, layers, ops: layers.Dense(16, activation="relu")(layers.Flatten()(x)))
    inputs = np.tile(examples.inputs // 16, (50, 1, 1, 1))
    inputs[4321], targets = examples.inputs[0], (np.arange(len(inputs)) == 4321).astype(int)
    file = convert(model, Examples(inputs, targets, targets, targets >= 0)).int8
    expected = model(examples[:1].floats()).numpy()
    assert logits(file, examples.inputs[:1], real=True).max() == pytest.approx(expected.max(), abs=0.1)


@pytest.mark.parametrize("bias", [-3.0, 3.0])
def test_a_layer_of_dead_filters_converts(make, examples, logits, bias):
    model = make("perceptron")
    hidden = model.get_layer("hidden")
    hidden.set_weights([np.zeros(hidden.kernel.shape), np.full(24, bias)])
    file, expected = convert(model, examples).int8, model(examples.floats()).numpy()
    for kernels in ("BUILTIN_REF", "AUTO"):
        np.testing.assert_allclose(
            logits(file, examples.inputs, kernels=kernels, real=True), expected, atol=0.1
        )


def test_the_same_weights_and_windows_give_the_same_bytes(make, examples):
    first, second = (convert(make("residual"), examples) for _ in range(2))
    assert (first.int8, first.float32) == (second.int8, second.float32)


def test_what_cannot_be_calibrated_is_refused(make, examples):
    model = make("perceptron")
    with pytest.raises(InputError, match="no windows"):
        convert(model, examples[:0])
    with pytest.raises(InputError, match=r"takes \(8, 6, 2\), but the windows are \(4, 6, 2\)"):
        convert(
            model, Examples(examples.inputs[:, :4], examples.targets, examples.repetitions, examples.whole)
        )
    model.get_layer("second").bias.assign(np.full(16, np.nan))
    with pytest.raises(InputError, match="'second' gives NaN"):
        convert(model, examples)


def test_converting_prints_nothing():
    script = """
import numpy as np
from myoedge.core.examples import Examples
from myoedge.quantize.convert.compare import compare_layers
from myoedge.quantize.convert.convert import convert
import keras
model = keras.Sequential([keras.Input((3, 2, 1)), keras.layers.Flatten(), keras.layers.Dense(2)])
examples = Examples(np.ones((4, 3, 2, 1), np.int8), np.arange(4) % 2, np.ones(4), np.ones(4, bool))
compare_layers(convert(model, examples), examples)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
