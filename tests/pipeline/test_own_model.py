"""A function as the model."""

import pytest

import myoedge

pytestmark = pytest.mark.slow


def lda(shape, classes):
    """It has the name of one of ours, and must not be taken for it."""
    import keras

    return keras.Sequential([keras.Input(shape), keras.layers.Flatten(), keras.layers.Dense(classes)])


def test_it_builds_a_bundle_that_can_be_trained_on(small, tmp_path):
    quick = {"epochs": 2, "distill": "off", "qat": "off"}
    bundle = myoedge.build(small, tmp_path / "own.myo", model=lda, **quick)
    rows, columns, _ = bundle.front_end.shape
    assert (bundle.manifest.model, bundle.figures["params"]) == ("python:lda", (rows * columns + 1) * 4)
    assert myoedge.build(small, start_from=tmp_path / "own.myo", **quick).manifest.model == "python:lda"


def test_a_wrong_function_or_a_finished_model_is_refused(small):
    for model, message in [
        (lambda shape, classes: None, r"<lambda>\(\) must return a keras.Model, not NoneType"),
        (lambda: None, "the model's function failed: TypeError"),
        (lda((2, 2), 2), r"a function \(shape, classes\) that makes a Keras model, not Sequential"),
    ]:
        with pytest.raises(myoedge.InputError, match=message):
            myoedge.build(small, model=model)
