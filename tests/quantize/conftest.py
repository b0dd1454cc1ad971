"""Small graphs that between them use every supported layer, and windows to feed them."""

import numpy as np
import pytest

from myoedge.core.examples import Examples

SHAPE = (8, 6, 2)
CLASSES = 5


def perceptron(x, layers, ops):
    x = layers.Dense(24, activation="relu", name="hidden")(layers.Flatten()(layers.BatchNormalization()(x)))
    x = layers.Dropout(0.2)(layers.BatchNormalization()(x))
    return layers.Dense(16, activation="relu6", name="second")(x)


def residual(x, layers, ops):
    x = layers.Conv2D(12, (2, 1), padding="same", activation="relu", name="stem")(x)
    x = layers.MaxPooling2D(2, padding="same")(layers.BatchNormalization()(x))
    y = layers.ReLU()(layers.BatchNormalization()(layers.Conv2D(12, 3, padding="same", use_bias=False)(x)))
    x = layers.ReLU()(layers.Add()([x, layers.Conv2D(12, 3, padding="same", dilation_rate=2)(y)]))
    y = layers.BatchNormalization()(layers.Conv2D(10, 2, strides=2, activation="relu")(x))
    return layers.Concatenate()([layers.GlobalAveragePooling2D()(x), layers.Flatten()(y)])


def separable(x, layers, ops):
    x = layers.Conv2D(8, 1, activation="relu")(layers.ZeroPadding2D(((1, 0), (0, 2)))(x))
    x = layers.BatchNormalization()(layers.DepthwiseConv2D(3, padding="same", depth_multiplier=2)(x))
    x = layers.SeparableConv2D(12, 3, strides=2, depth_multiplier=2)(layers.ReLU(6)(x))
    return layers.Flatten()(layers.AveragePooling2D(2, padding="same")(layers.LeakyReLU(0.1)(x)))


def temporal(x, layers, ops):
    x = layers.Reshape((6, 16))(layers.Permute((2, 1, 3))(x))
    x = layers.Conv1D(12, 3, padding="causal", dilation_rate=2, activation="relu")(x)
    x = layers.SeparableConv1D(12, 2, strides=2, activation="relu")(layers.Cropping1D((1, 0))(x))
    return layers.Subtract()([layers.GlobalMaxPooling1D()(x), layers.GlobalAveragePooling1D()(x)])


def adaptive(x, layers, ops):
    x = layers.Conv2D(12, 1, activation="relu")(x)
    attention = layers.Dense(8, activation="softmax")(layers.GlobalAveragePooling2D(keepdims=True)(x))
    x = layers.Multiply()([layers.Conv2D(8, 1)(x), layers.Rescaling(4, 0.5)(attention)])
    return layers.Flatten()(layers.MaxPooling2D()(layers.ReLU()(layers.BatchNormalization()(x))))


def squeeze(x, layers, ops):
    x = layers.Conv2D(12, 3, activation="silu")(x)
    gate = layers.Dense(8, activation="tanh")(layers.GlobalAveragePooling2D()(x))
    gate = layers.Reshape((1, 1, 12))(layers.Dense(12, activation="sigmoid")(gate))
    return layers.GlobalMaxPooling2D()(layers.Multiply()([x, gate]))


def eca(x, layers, ops):
    x = layers.Conv2D(12, 3, activation="relu")(x)
    gate = layers.Reshape((12, 1))(layers.GlobalAveragePooling2D()(x))
    gate = layers.Conv1D(1, 3, padding="same", use_bias=False, activation="sigmoid")(gate)
    return layers.GlobalAveragePooling2D()(x * layers.Reshape((1, 1, 12))(gate))


def spatial(x, layers, ops):
    x = layers.Conv2D(12, 3, activation="relu")(x)
    maps = layers.Concatenate()([ops.mean(x, axis=-1, keepdims=True), ops.max(x, axis=-1, keepdims=True)])
    gate = layers.Conv2D(1, 3, padding="same", activation="sigmoid")(maps)
    return layers.Flatten()(layers.Multiply()([x, gate]))


def streams(x, layers, ops):
    parts = [x[..., :1], ops.expand_dims(x[:, :, :, 1], -1), layers.Cropping2D(((0, 0), (4, 0)))(x)]
    parts = [layers.Flatten()(layers.Conv2D(8, 2, strides=2, activation="relu")(part)) for part in parts]
    joined = layers.Concatenate()([*parts, layers.Flatten()(x)])
    return 1.0 - layers.Dense(12, activation="relu")(joined) * 0.5


def nested(x, layers, ops):
    from keras import Sequential

    block = Sequential([layers.Conv2D(12, 3, activation="relu"), layers.Conv2D(12, 3, activation="relu")])
    x = block(x)
    return ops.reshape(ops.transpose(ops.relu(x - 0.1), (0, 2, 1, 3)), (-1, 96))


BODIES = {
    body.__name__: body
    for body in (perceptron, residual, separable, temporal, adaptive, squeeze, eca, spatial, streams, nested)
}


@pytest.fixture(params=BODIES, scope="session")
def body(request):
    return request.param


@pytest.fixture(scope="session")
def make():
    """Builds a body, by name or as a function, with random weights, some normalisations negative."""
    from myoedge.train.backend import keras

    def make(body):
        keras.utils.set_random_seed(0)
        random = np.random.default_rng(0)
        window = keras.Input(SHAPE)
        features = BODIES.get(body, body)(window, keras.layers, keras.ops)
        model = keras.Model(window, keras.layers.Dense(CLASSES, name="logits")(features))
        for weight in model.weights:
            if weight.name in ("bias", "beta", "moving_mean"):
                weight.assign(random.normal(0, 0.2, weight.shape))
            elif weight.name == "moving_variance":
                weight.assign(random.uniform(0.3, 3, weight.shape))
            elif weight.name == "gamma":
                weight.assign(random.uniform(0.5, 2, weight.shape) * np.resize([1, 1, -1], weight.shape))
        return model

    return make


@pytest.fixture(scope="session")
def examples():
    random = np.random.default_rng(1)
    targets = np.arange(200) % CLASSES
    inputs = random.normal(0, 16, (CLASSES, *SHAPE))[targets] + random.normal(0, 28, (200, *SHAPE))
    return Examples(inputs.clip(-128, 127).astype(np.int8), targets, np.ones(200, int), np.ones(200, bool))


@pytest.fixture(scope="session")
def pair(body, make, examples):
    """A model and its conversion, shared by the tests that change neither."""
    from myoedge.quantize.convert.convert import convert

    model = make(body)
    return model, convert(model, examples)


@pytest.fixture
def logits():
    """Runs a .tflite on windows, with LiteRT's reference kernels or its XNNPACK ones."""
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    def logits(model, inputs, *, kernels="BUILTIN_REF", real=False):
        interpreter = Interpreter(model_content=model, experimental_op_resolver_type=OpResolverType[kernels])
        interpreter.allocate_tensors()
        (source,), (result,) = interpreter.get_input_details(), interpreter.get_output_details()
        rows = []
        for window in inputs:
            interpreter.set_tensor(source["index"], window.reshape(source["shape"]))
            interpreter.invoke()
            rows.append(interpreter.get_tensor(result["index"]).ravel())
        scale, zero = result["quantization"]
        return (np.array(rows, float) - zero) * scale if real else np.array(rows)

    return logits


@pytest.fixture
def train():
    """A few steps of full-batch descent, as a caller's `fine_tune` would take them."""
    from myoedge.train.backend import keras, tf

    def train(model, examples, steps=25, rate=0.01):
        optimizer = keras.optimizers.Adam(rate)
        optimizer.build(model.trainable_variables)

        @tf.function(autograph=False)
        def step():
            with tf.GradientTape() as tape:
                outputs = model(examples.floats(), training=True)
                loss = tf.reduce_mean(
                    tf.nn.sparse_softmax_cross_entropy_with_logits(examples.targets, outputs)
                )
            optimizer.apply(tape.gradient(loss, model.trainable_variables), model.trainable_variables)

        for _ in range(steps):
            step()

    return train
