import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from myoedge.core.bundle.golden import Golden
from myoedge.core.frontend.filter_design import Filters
from myoedge.core.frontend.front_end import GAIN_ONE, LOG_ONE, FrontEnd
from myoedge.core.frontend.layout import AMPLITUDE, Layout
from myoedge.core.signal import Signal
from myoedge.core.tflite.dense import Layer, write_dense
from myoedge.core.tflite.quantization import QuantParams

FRONT_END = FrontEnd(
    Signal(2, 200, "raw", 1), Filters(), (), Layout(10, 1, 1, (AMPLITUDE,), ((0, 1, 0),)),
    0, (0,), (12 * LOG_ONE,) * 2, (GAIN_ONE // 16,) * 2,
)  # fmt: skip


@pytest.fixture(scope="module")
def made():
    model = write_dense([Layer(np.eye(2) / 16, np.zeros(2))], np.zeros((1, 2)), QuantParams.covering(-8, 8))[
        0
    ]
    return Golden.make(
        FRONT_END, model, np.random.default_rng(0).integers(-999, 999, (80, 2), np.int32)
    ), model


def test_each_wrong_decision_is_counted(made):
    golden, model = made
    inputs, outputs = golden.inputs.copy(), golden.outputs.copy()
    inputs[1] += 1
    outputs[[1, 5]] += 1
    assert golden.mismatches(FRONT_END, model) == 0
    assert replace(golden, inputs=inputs, outputs=outputs).mismatches(FRONT_END, model) == 2
    assert replace(golden, counts=golden.counts[:50]).mismatches(FRONT_END, model) == 8


def test_numpy_reads_it_and_so_do_we(made):
    golden, _ = made
    archive = zipfile.ZipFile(io.BytesIO(golden.to_npz()))
    assert_array_equal(np.load(io.BytesIO(golden.to_npz()))["inputs"], golden.inputs)
    assert Golden.read(archive.read).to_npz() == golden.to_npz()
    with pytest.raises(ValueError, match="counts are malformed"):
        Golden.read(lambda name: archive.read(name)[:-1])
