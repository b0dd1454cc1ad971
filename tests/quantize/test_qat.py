import numpy as np
import pytest

pytestmark = pytest.mark.slow


def test_training_sees_int8_and_the_model_that_returns_is_float(body, make, examples, logits):
    from myoedge.quantize.convert.convert import convert
    from myoedge.quantize.cost import cost
    from myoedge.quantize.qat import quantization_aware

    model, seen = make(body), []
    plain = quantization_aware(
        model, examples, lambda given: seen.append(given(examples.floats(), training=True))
    )
    expected = model(examples.floats()).numpy()
    np.testing.assert_allclose(plain(examples.floats()), expected, atol=2e-5)
    assert cost(plain).tflite_bytes == cost(model).tflite_bytes
    int8 = logits(convert(model, examples).int8, examples.inputs, real=True)
    assert 0.3 < np.std(seen[0] - expected) / np.std(int8 - expected) < 3


@pytest.mark.parametrize("body", ["residual", "adaptive"])
def test_what_is_learnt_through_the_rounding_reaches_the_int8_file(body, make, examples, logits, train):
    from myoedge.quantize.convert.convert import convert
    from myoedge.quantize.cost import cost
    from myoedge.quantize.qat import quantization_aware

    def accuracy(model):
        return np.mean(
            logits(convert(model, examples).int8, examples.inputs).argmax(axis=1) == examples.targets
        )

    model = make(body)
    tuned = quantization_aware(model, examples, lambda given: train(given, examples, steps=60))
    assert accuracy(model) < 0.4
    assert accuracy(tuned) > 0.8
    assert cost(tuned).tflite_bytes == cost(model).tflite_bytes
