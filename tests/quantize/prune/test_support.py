import pytest

from myoedge.core.errors import InputError

pytestmark = pytest.mark.slow


def check_layers(model):
    from myoedge.quantize.prune.support import check_layers

    return check_layers(model)


@pytest.mark.parametrize(
    ("layer", "reason"),
    [
        (lambda layers: layers.LayerNormalization(name="odd"), "LayerNormalization"),
        (lambda layers: layers.Lambda(lambda x: x * x, name="odd"), "Lambda"),
        (
            lambda layers: type("Dense", (layers.Dense,), {"__module__": "mine"})(4, name="odd"),
            "custom Dense",
        ),
        (lambda layers: layers.Dense(4, activation="gelu", name="odd"), "activation is gelu"),
        (lambda layers: layers.Conv2D(4, 1, groups=2, name="odd"), "groups=2"),
        (lambda layers: layers.MaxPooling2D(data_format="channels_first", name="odd"), "channels_first"),
        (lambda layers: layers.BatchNormalization(axis=1, name="odd"), "last axis"),
        (lambda layers: layers.Softmax(axis=1, name="odd"), "last axis"),
        (lambda layers: layers.ReLU(max_value=2, name="odd"), "max_value"),
        (lambda layers: layers.Reshape((2, 4, 6, 2), name="odd"), "1 to 3 axes"),
    ],
)
def test_a_layer_with_no_int8_form_is_named(make, layer, reason):
    model = make(lambda x, layers, ops: layers.Flatten()(layer(layers)(x)))
    with pytest.raises(InputError, match=f"layer 'odd' .*{reason}"):
        check_layers(model)


def test_a_model_must_take_one_input_and_give_logits():
    from myoedge.train.backend import keras

    first, second = keras.Input((4,)), keras.Input((4,))
    with pytest.raises(InputError, match="no softmax"):
        check_layers(keras.Model(first, keras.layers.Dense(3, activation="softmax")(first)))
    with pytest.raises(InputError, match=r"one keras\.Input"):
        check_layers(keras.Model([first, second], first + second))
    with pytest.raises(InputError, match=r"one keras\.Input"):
        check_layers(keras.Sequential([keras.layers.Dense(3)]))


def test_layers_whose_channels_cannot_be_followed_are_listed(make):
    def body(x, layers, ops):
        x = layers.Add()([x, layers.Conv2D(2, 1, name="added_to_the_input")(x)])
        x = layers.Conv2D(12, 1, name="sliced")(x)[..., 2:10]
        twice = layers.Conv2D(8, 1, name="shared")
        x = layers.Conv2D(12, 1, name="reshaped")(twice(twice(x)))
        return layers.Flatten()(layers.Conv2D(8, 1, name="free")(layers.Reshape((8, 9, 8))(x)))

    assert check_layers(make(body)) == ["added_to_the_input", "sliced", "shared", "reshaped"]
