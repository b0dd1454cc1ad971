"""The C front end against plain sums in NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from myoedge import InputError
from myoedge.core.frontend.filter import Filter
from myoedge.core.frontend.filter_design import Filters, default_filters, fixed_point
from myoedge.core.frontend.front_end import GAIN_ONE, LOG_ONE, FrontEnd, least_shift
from myoedge.core.frontend.layout import AMPLITUDE, VALUE, WAVEFORM_LENGTH, Layout, Term, Timing
from myoedge.core.frontend.spans import span_layout
from myoedge.core.signal import COUNT_MAX, COUNT_MIN, Signal

TERMS = (AMPLITUDE, WAVEFORM_LENGTH, Term(1, 0, 1), Term(-1, 2, 2), VALUE)
ROWS = tuple(
    (newest, oldest, term) for term in range(5) for newest, oldest in ((0, 1), (1, 4), (3, 9), (0, 9))
)


def front_end(layout, channels=3, acc=0, floor=0, filters=None):
    filters, inputs = filters or Filters(), len(layout.rows) * (channels + acc)
    return FrontEnd(
        Signal(channels, 1000, "raw", 1, acc_channels=acc), filters, fixed_point(filters, 1000), layout,
        least_shift(layout), (floor,) * len(layout.terms), (0,) * inputs, (GAIN_ONE,) * inputs,
    )  # fmt: skip


def noise(samples, width, peak=100_000, seed=0):
    return np.random.default_rng(seed).integers(-peak, peak, (samples, width), np.int32)


def in_numpy(front, counts, end):
    """The values of the decision after `end` samples, once the whole context has been seen."""
    layout, channels = front.layout, front.signal.channels
    x = np.int64(counts[:, :channels])
    rows = []
    for newest, oldest, index in layout.rows:
        term, span = (
            layout.terms[index],
            np.arange(end - layout.samples(oldest), end - layout.samples(newest)),
        )
        other = np.roll(x, -term.neighbour, axis=1)[np.maximum(span - term.lag, 0)]
        total = (np.abs(x[span] + term.sign * other) >> front.shift).sum(axis=0)
        emg = LOG_ONE * np.log2(np.maximum(total + (oldest - newest) * front.floors[index], 1))
        if term.linear:
            emg = np.floor((x[span] - COUNT_MIN) / 2**front.shift + 0.5).sum(axis=0)
        rows.append(np.r_[emg, ((np.int64(counts[span, channels:]) - COUNT_MIN) >> front.shift).sum(axis=0)])
    return np.array(rows)


@given(
    step=st.integers(4, 60),
    per_step=st.integers(1, 4),
    window=st.integers(1, 9),
    channels=st.sampled_from([3, 8, 21]),
    acc=st.integers(0, 2),
    floor=st.sampled_from([0, 5000]),
    peak=st.sampled_from([2, 3000, COUNT_MAX]),
)
def test_every_term_and_span(step, per_step, window, channels, acc, floor, peak):
    front = front_end(Layout(step, per_step, window, TERMS, ROWS), channels, acc, floor)
    counts = noise(25 * step, channels + acc, peak)
    values, ends, _ = front.stream(scaled=False).push(counts)
    assert ends.tolist() == list(range(front.window, len(counts) + 1, step))
    for decision in (np.searchsorted(ends, front.context), -1):
        expected = in_numpy(front, counts, ends[decision])
        assert_allclose(values[decision, ..., 0], expected, rtol=0, atol=0.01 * LOG_ONE)
        assert_array_equal(values[decision, -4:, :, 0], expected[-4:])


def test_the_logarithm_is_within_a_hundredth_and_never_falls():
    levels = np.unique(np.r_[0:5000, np.geomspace(1, COUNT_MAX, 20_000)].astype(np.int32))
    logs = (
        front_end(Layout(1, 1, 1, (AMPLITUDE,), ((0, 1, 0),)), 1)
        .stream(scaled=False)
        .push(levels[:, None])
        .inputs
    )
    assert np.abs(logs.ravel() / LOG_ONE - np.log2(np.maximum(levels, 1))).max() < 0.01
    assert (np.diff(logs.ravel()) >= 0).all()


def test_the_longest_span_holds_the_largest_signal_though_the_running_sums_wrap():
    front = front_end(Layout(100, 1, 4, (AMPLITUDE, WAVEFORM_LENGTH), ((0, 20, 0), (0, 20, 1))), 1)
    counts = np.resize(np.int32([COUNT_MAX, COUNT_MIN]), (50_000, 1))
    values = front.stream(scaled=False).push(counts).inputs
    assert_allclose(values[-1, ..., 0], in_numpy(front, counts, 50_000), atol=0.01 * LOG_ONE)
    assert np.ptp(values[30:], axis=0).max() == 0
    with pytest.raises(ValueError, match="out of range"):
        replace(front, shift=front.shift - 1).native()


def test_missing_history_is_the_first_windows_mean():
    front, counts = front_end(Layout(10, 1, 2, (AMPLITUDE,), ((2, 3, 0), (2, 8, 0)))), noise(20, 3)
    mean = np.abs(counts).sum(axis=0) / 2
    first = front.stream(scaled=False).push(counts).inputs[0, ..., 0]
    assert_allclose(first / LOG_ONE, np.log2([mean, 6 * mean]), atol=0.01)


def test_the_sums_are_of_the_filtered_signal():
    layout, filters, counts = (
        Layout(20, 1, 4, TERMS[:4], ROWS[:16]),
        default_filters("raw", 1000, 50),
        noise(600, 13),
    )
    front = front_end(layout, 13, filters=filters)
    expected = in_numpy(front, Filter(filters, 1000, 13).run(counts + 10**6), 600)
    assert_allclose(
        front.stream(scaled=False).push(counts + 10**6).inputs[-1, ..., 0], expected, atol=0.01 * LOG_ONE
    )


def test_scaling_rounds_and_saturates():
    front, counts = front_end(Layout(20, 1, 4, TERMS, ROWS), 19, 2), noise(2000, 21)
    values = np.int64(front.stream(scaled=False).push(counts).inputs)
    offsets, gains = np.int64(values.mean(axis=0)), np.int64(GAIN_ONE * 90 / values.std(axis=0))
    scaled = replace(front, offsets=tuple(offsets.flat), gains=tuple(gains.flat)).run(counts).inputs
    assert_array_equal(scaled, np.floor((values - offsets) * gains / GAIN_ONE + 0.5).clip(-128, 127))
    assert (scaled.min(), scaled.max()) == (-128, 127)


@pytest.mark.parametrize("pieces", [2, 37, 1200])
def test_the_same_bits_however_the_stream_is_cut(pieces):
    front = front_end(Layout(25, 2, 3, TERMS, ROWS), 13, 1, filters=default_filters("raw", 1000, 60))
    counts, stream = noise(1000, 14), front.stream(scaled=False)
    whole = front.stream(scaled=False).push(counts)
    cut = [stream.push(piece) for piece in np.array_split(counts, pieces)]
    assert_array_equal(np.concatenate([windows.inputs for windows in cut]), whole.inputs)
    assert_array_equal(np.concatenate([windows.efforts for windows in cut]), whole.efforts)


def test_effort_is_proportional_to_the_windows_amplitude():
    front, counts = front_end(Layout(10, 1, 4, TERMS, ROWS)), noise(200, 3)
    assert front.run(counts).efforts[-1] == pytest.approx(np.abs(counts[-40:]).sum() / 256, abs=3)


@pytest.mark.parametrize("rate_hz", [100, 200, 1259.259, 2000])
@pytest.mark.parametrize("context_ms", [200, 260, 1000])
def test_a_decision_sees_its_context_and_nothing_else(rate_hz, context_ms):
    signal = Signal(3, rate_hz, "raw", 1)
    front = front_end(span_layout(signal, Timing(50, 200, context_ms)))
    counts, other = (noise(int(2 * rate_hz), 3, seed=seed) for seed in (0, 1))
    values, ends, _ = front.stream(scaled=False).push(counts)
    seen = slice(
        ends[-3] - signal.to_samples(context_ms) - 1, ends[-3]
    )  # Waveform length looks one sample back.
    other[seen] = counts[seen]
    assert_array_equal(front.stream(scaled=False).push(other).inputs[-3], values[-3])


def test_too_many_inputs_are_refused():
    with pytest.raises(InputError, match="--window-ms"):
        front_end(Layout(1, 1, 1, (AMPLITUDE,), ((0, 1, 0),) * 2000), 256)
