import re
import subprocess
import sys

import numpy as np
import pytest
from ai_edge_litert import schema_py_generated as schema

from myoedge.core.examples import INPUT_SCALE
from myoedge.core.tflite.classifier import Classifier
from myoedge.core.tflite.dense import Layer, write_dense
from myoedge.core.tflite.schema import BUILTINS

SHAPE = (6, 10, 1)


@pytest.fixture
def fitted():
    random = np.random.default_rng(0)
    inputs = random.normal(20, 25, (200, *SHAPE)).clip(-128, 127).astype(np.int8)
    floats = inputs.reshape(200, -1) * INPUT_SCALE
    weights, bias = random.normal(0, 0.3, (60, 7)), random.normal(0, 1, 7)
    weights[:, 6] = 0
    logits = floats @ weights + bias
    return inputs, logits, write_dense([Layer(weights, bias)], floats)


def test_both_files_give_the_product(fitted):
    inputs, logits, (int8, twin) = fitted
    np.testing.assert_allclose(Classifier(twin).logits(inputs), logits, atol=1e-4)
    for reference in (True, False):
        classifier = Classifier(int8, reference=reference)
        error = classifier.logits(inputs) - logits
        assert np.abs(error).max() < 1.2 * classifier.logit_scale


def test_the_file_is_one_convolution_and_little_else(fitted):
    _, _, (int8, _) = fitted
    model = schema.ModelT.InitFromPackedBuf(int8)
    assert [code.builtinCode for code in model.operatorCodes] == [schema.BuiltinOperator.CONV_2D]
    assert len(model.subgraphs[0].operators) == 1
    assert len(int8) < 60 * 7 + 800


def test_the_numbers_are_those_of_litert():
    for name, builtin in BUILTINS.items():
        assert builtin.code == getattr(schema.BuiltinOperator, name)
        assert builtin.options_type == getattr(schema.BuiltinOptions, builtin.options or "NONE")


def test_writing_needs_no_interpreter_and_no_tensorflow():
    script = "import sys, myoedge.core.tflite.dense; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "flatbuffers" in modules
    assert not re.search("ai_edge_litert|tensorflow", modules)
