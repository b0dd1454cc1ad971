from dataclasses import replace

import numpy as np
import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("factor", [25, 0.1], ids=["too wide", "too narrow"])
@pytest.mark.parametrize("layer", ["hidden", "second"])
def test_the_layer_with_a_wrong_range_is_blamed(make, examples, layer, factor):
    from myoedge.quantize.convert.compare import blame, compare_layers
    from myoedge.quantize.convert.convert import convert
    from myoedge.quantize.convert.grids import calibrate
    from myoedge.quantize.convert.writer import write_int8

    converted = convert(make("perceptron"), examples)
    assert min(row.own_snr_db for row in compare_layers(converted, examples)) > 30

    calibration = calibrate(converted.graph, examples)
    (place,) = (place for place, op in enumerate(converted.graph[1:]) if op.name == layer)
    op = converted.graph[1 + place]
    calibration.grids[op] = calibration.grids[op]._replace(scale=calibration.grids[op].scale * factor)
    rows = compare_layers(replace(converted, int8=write_int8(converted.graph, calibration)), examples)
    assert (blame(rows).name, blame(rows).operator) == (layer, "CONV_2D")
    assert rows[place].own_snr_db < 25
    assert rows[-1].snr_db < 25 < rows[-1].own_snr_db


def test_the_last_row_is_the_noise_in_the_logits(make, examples, logits):
    from myoedge.quantize.convert.compare import compare_layers
    from myoedge.quantize.convert.convert import convert

    model = make("adaptive")
    converted = convert(model, examples)
    expected = model(examples.floats()).numpy()
    noise = logits(converted.int8, examples.inputs, real=True) - expected
    last = compare_layers(converted, examples)[-1]
    assert last.name == "logits"
    assert last.snr_db == pytest.approx(10 * np.log10(np.sum(expected**2) / np.sum(noise**2)), abs=0.2)
