import random
from contextlib import suppress

import numpy as np
import pytest

from myoedge import InputError
from myoedge.core.tflite.check import check_model
from myoedge.core.tflite.classifier import Classifier
from myoedge.core.tflite.writer import Writer

GRID = (0.05, 0)
SLIDE = {"padding": 1, "stride_h": 2, "stride_w": 1}


def model(*, stride=2, rows=3, biases=4, begin=1, summed=GRID, moving_indices=False):
    writer, scales = Writer(), np.full(4, 0.01)
    source, filtered = writer.result((1, 8, 2, 3), GRID), writer.result((1, rows, 2, 4), GRID)
    weights = writer.constant(np.ones((4, 3, 1, 3), np.int8), scales)
    bias = writer.constant(np.zeros(biases, np.int32), scales[:biases] * GRID[0])
    writer.operator("CONV_2D", [source, weights, bias], filtered, SLIDE | {"stride_h": stride})
    cut, total = writer.result((1, 2, 2, 4), GRID), writer.result((1, 2, 2, 4), summed)
    first = source if moving_indices else writer.indices([0, begin, 0, 0])
    writer.operator("SLICE", [filtered, first, writer.indices([1, 2, 2, 4])], cut, {})
    writer.operator("ADD", [cut, cut], total, {})
    sink = writer.result((1, 1, 1, 4), GRID)
    writer.operator("MEAN", [total, writer.indices([1, 2])], sink, {"keep_dims": True})
    return writer.finish(source, sink)


def test_it_finds_the_sizes_that_the_interpreter_does():
    classifier = Classifier(model(), reference=True)
    assert check_model(model(), "int8") == (classifier.inputs, classifier.classes) == (48, 4)
    with pytest.raises(ValueError, match="float32 model is malformed"):
        check_model(model(), "float32")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"stride": 0}, "options of CONV_2D"),
        ({"rows": 4}, "shape of CONV_2D"),
        ({"biases": 2}, "weights of CONV_2D"),
        ({"begin": 2}, "indices of SLICE"),
        ({"moving_indices": True}, "constants of SLICE"),
        ({"summed": (1e-9, 0)}, "scales of ADD"),
    ],
)
def test_a_model_that_could_crash_the_interpreter_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        check_model(model(**change), "int8")


def test_a_model_with_any_word_changed_is_refused_or_runs():
    words, chance, ran = np.frombuffer(model(), "<u4"), random.Random(0), 0
    for place in range(len(words)):
        changed = words.copy()
        changed[place] = chance.choice([0, 1, 2, 5, 1000, 2**31 - 1, 2**32 - 1, 0x20000000, 0x7F000000])
        try:
            inputs, classes = check_model(changed.tobytes(), "int8")
        except ValueError:
            continue
        with suppress(InputError):
            outputs = Classifier(changed.tobytes(), reference=True).run(np.ones((1, inputs), np.int8))
            assert outputs.shape == (1, classes)
            ran += 1
    assert 10 < ran < len(words) / 2
