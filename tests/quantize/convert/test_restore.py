import numpy as np
import pytest

from myoedge.core.errors import InputError
from myoedge.core.tflite.dense import Layer, write_dense

pytestmark = pytest.mark.slow


def test_a_restored_model_is_the_same_and_can_be_pruned(pair, examples):
    from myoedge.quantize.convert.restore import restore
    from myoedge.quantize.cost import cost
    from myoedge.quantize.prune.support import check_layers

    model, converted = pair
    restored = restore(converted.float32, (8, 6, 2), range(5))
    np.testing.assert_allclose(restored(examples.floats()), model(examples.floats()), atol=2e-5)
    assert cost(restored).macs == cost(model).macs
    assert len(check_layers(restored)) == len(check_layers(model))


def test_classes_can_be_reordered_and_added_and_then_learnt(examples, train):
    from myoedge.quantize.convert.restore import restore

    weights = np.random.default_rng(0).normal(0, 0.1, (96, 3))
    _, twin = write_dense([Layer(weights, np.arange(3.0))], np.zeros((1, 96)))
    model = restore(twin, (8, 6, 2), [2, None, 0, None, None])
    old = examples.floats().reshape(-1, 96) @ weights + np.arange(3)
    np.testing.assert_allclose(
        model(examples.floats())[:, :3], np.c_[old[:, 2], old.mean(1), old[:, 0]], atol=1e-5
    )
    train(model, examples, steps=60, rate=0.03)
    assert (np.argmax(model(examples.floats()), axis=1) == examples.targets).mean() > 0.9


def test_a_file_that_does_not_fit_is_refused():
    from myoedge.quantize.convert.restore import restore

    int8, twin = write_dense([Layer(np.ones((6, 2)), np.zeros(2))], np.zeros((1, 6)))
    for file, shape, cause in (
        (twin, (4, 3, 1), "6 inputs"),
        (int8, (2, 3, 1), "not written"),
        (b"x" * 99, (1,), "loaded"),
    ):
        with pytest.raises(InputError, match=cause):
            restore(file, shape, [0, 1])
