"""The field's usual features in the C front end, against LibEMG's values and against NumPy."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from myoedge import InputError
from myoedge.core.frontend.features import FEATURES, feature_names, with_features
from myoedge.core.frontend.filter_design import Filters
from myoedge.core.frontend.front_end import LOG_ONE, FrontEnd, least_shift
from myoedge.core.frontend.layout import AMPLITUDE, Layout, Term, Timing
from myoedge.core.frontend.spans import RUNNING_FEATURES
from myoedge.core.signal import COUNT_MAX, COUNT_MIN, Signal

SCRIPT = Path(__file__).with_name("libemg_features.py")
SEEDED = runpy.run_path(str(SCRIPT))
RMS = FEATURES["rms"]


def front_end(layout, channels):
    blank = (0,) * (len(layout.rows) * channels)
    signal, floors = Signal(channels, 1000, "raw", 1), (0,) * len(layout.terms)
    return FrontEnd(signal, Filters(), (), layout, least_shift(layout), floors, blank, blank)


def layout_of(names, timing=None, channels=6):
    design = with_features(RUNNING_FEATURES, feature_names(names))
    return design.layout(Signal(channels, 1000, "raw", 1), timing or design.timing)


def sums(front, counts):
    values, ends, _ = front.stream(scaled=False).push(counts)
    return np.exp2(values[..., 0] / LOG_ONE), ends


@pytest.mark.parametrize("name", FEATURES)
def test_each_is_libemgs(name):
    theirs = np.array(json.loads(SCRIPT.with_suffix(".json").read_text())[name.upper()])
    front = front_end(layout_of(name), 6)
    assert front.window == front.context == SEEDED["WINDOW"]
    found, ends = sums(front, SEEDED["counts"]())
    found = found[np.isin(ends, SEEDED["ENDS"]), 0]
    if FEATURES[name].counts:
        assert_allclose(found / 256, theirs, rtol=0.007, atol=0.01)
    else:
        samples = 1 if name == "wl" else front.window
        # The logarithm is within 0.7%, and each sample loses its lowest bit.
        assert_allclose(found * 2**front.shift / samples, theirs, rtol=0.007, atol=front.window / samples)


@pytest.mark.parametrize("name", ["zc", "ssc"])
def test_counts_are_exactly_libemgs(name):
    """Through the same logarithm, which tells any two counts of up to 200 apart."""
    theirs = np.int32(json.loads(SCRIPT.with_suffix(".json").read_text())[name.upper()])
    logarithm = front_end(Layout(1, 1, 1, (AMPLITUDE,), ((0, 1, 0),)), 6)
    found, ends = sums(front_end(layout_of(name), 6), SEEDED["counts"]())
    assert_array_equal(found[np.isin(ends, SEEDED["ENDS"])], sums(logarithm, 256 * theirs)[0])


@given(step=st.integers(20, 400), per_step=st.integers(1, 4), peak=st.sampled_from([3000, 10**5, COUNT_MAX]))
def test_rms_of_any_span_and_however_the_stream_is_cut(step, per_step, peak):
    layout = Layout(step * per_step, per_step, 2, (AMPLITUDE, RMS), ((0, 1, 1), (1, 4, 1), (0, 9, 1)))
    rng, front = np.random.default_rng(0), front_end(layout, 19)
    counts = np.int32(rng.integers(-peak, peak, (14 * step, 19)) * np.linspace(0.2, 1, 14 * step)[:, None])
    found, ends = sums(front, counts)
    for row, (newest, oldest, _) in enumerate(layout.rows):
        span = np.float64(counts[ends[-1] - oldest * step : ends[-1] - newest * step])
        rms = found[-1, row] * 2**front.shift / len(span)
        assert_allclose(rms, np.sqrt((span**2).mean(axis=0)), rtol=0.007, atol=2**front.shift)
    stream = front.stream(scaled=False)
    cut = np.concatenate([stream.push(piece).inputs for piece in np.array_split(counts, 23)])
    assert_array_equal(np.exp2(cut[..., 0] / LOG_ONE), found)


def test_rms_holds_the_largest_signal_in_the_longest_bin():
    front = front_end(Layout(32_000, 1, 1, (AMPLITUDE, RMS), ((0, 1, 1),)), 1)
    found, _ = sums(front, np.full((160_000, 1), COUNT_MIN, np.int32))
    assert_allclose(found * 2**front.shift / 32_000, -COUNT_MIN, rtol=0.007)


@pytest.mark.parametrize("terms", [(RMS,), (AMPLITUDE, Term(1, 0, 1, measure="zc"))])
def test_terms_that_mean_nothing_are_refused(terms):
    with pytest.raises(ValueError, match="out of range"):
        front_end(Layout(10, 1, 1, terms, ((0, 1, 0),)), 3).native()


def test_a_longer_context_gives_a_row_to_each_earlier_window():
    layout = layout_of("zc,mav", Timing(50, 200, 500))
    spans = [(0, 4), (4, 8), (8, 10)]
    assert [(*row[:2], layout.terms[row[2]]) for row in layout.rows] == [
        (*span, FEATURES[name]) for name in ("mav", "zc") for span in spans
    ]


def test_they_can_be_added_to_the_default():
    own = RUNNING_FEATURES.layout(Signal(6, 1000, "raw", 1), RUNNING_FEATURES.timing)
    more = layout_of("default,ssc")
    assert replace(more, terms=more.terms[:-1], rows=more.rows[:-5]) == own
    assert {more.terms[term] for *_, term in more.rows[-5:]} == {FEATURES["ssc"]}


@pytest.mark.parametrize("given", ["ZC, mav", "mav+zc", ["zc", "MAV", "zc"]])
def test_names_in_any_spelling_and_order(given):
    assert feature_names(given) == ("mav", "zc")
    assert feature_names("default") is None


@pytest.mark.parametrize("given", ["mav,wamp", "", "mav,", [], 3, [None]])
def test_other_names_are_refused(given):
    with pytest.raises(InputError, match="choose among default, mav, rms, wl, zc, ssc"):
        feature_names(given)
