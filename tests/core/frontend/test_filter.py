import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

from myoedge import InputError, simulate
from myoedge.core import _native
from myoedge.core.frontend.filter import Filter, filter_config
from myoedge.core.frontend.filter_design import ONE, Filters, default_filters, design
from myoedge.core.signal import COUNT_MAX, COUNT_MIN, choose_counts_per_unit

RATES = [200, 250, 500, 1000, 1259.259, 2000]
CHANNELS = 13  # Eight, four and one: every width of the vector code.
DESIGNS = [
    *(
        (default_filters("raw", rate_hz, mains_hz), rate_hz)
        for rate_hz in RATES
        for mains_hz in (None, 50, 60)
    ),
    (Filters(lowpass_hz=5), 100),
    (Filters(10, 500, 50, order=4), 2000),
    (Filters(highpass_hz=20, order=3), 1000),
]
each_design = pytest.mark.parametrize(("filters", "rate_hz"), DESIGNS, ids=str)


def in_float(filters, rate_hz, counts):
    """SciPy's own design and arithmetic, settled on the first sample."""
    edges = [hz for hz in (filters.highpass_hz, filters.lowpass_hz) if hz]
    band = "bandpass" if len(edges) == 2 else "highpass" if filters.highpass_hz else "lowpass"
    sos = signal.butter(filters.order, np.squeeze(edges), band, fs=rate_hz, output="sos")
    if filters.notch_hz:
        sos = np.r_[sos, signal.tf2sos(*signal.iirnotch(filters.notch_hz, 30, rate_hz))]
    return signal.sosfilt(sos, np.float64(counts), axis=0, zi=signal.sosfilt_zi(sos)[..., None] * counts[0])[
        0
    ]


def noise(samples, peak=COUNT_MAX):
    return np.random.default_rng(0).integers(-peak, peak, (samples, CHANNELS), np.int32)


@each_design
def test_the_error_is_60_db_below_rest_and_a_strong_contraction(filters, rate_hz):
    recording = simulate(
        channels=CHANNELS, rate_hz=rate_hz, gestures=1, repetitions=1, hold_s=1.5, rest_s=1.5
    )
    counts = np.int32(recording.emg * choose_counts_per_unit(recording.emg))
    exact = in_float(filters, rate_hz, counts)
    error = Filter(filters, rate_hz, CHANNELS).run(counts) - exact
    for part in (slice(0, int(1.5 * rate_hz)), recording.labels == 1):
        assert (np.sqrt(np.mean(error[part] ** 2, axis=0)) < 1e-3 * exact[part].std(axis=0)).all()


@pytest.mark.parametrize("pieces", [2, 7, 333, 1500])
def test_the_same_bits_however_the_stream_is_cut(pieces):
    filters, counts = default_filters("raw", 2000, 50), noise(1000)
    stream = Filter(filters, 2000, CHANNELS)
    got = [stream.run(piece) for piece in [counts[:0], *np.array_split(counts, pieces)]]
    assert_array_equal(np.concatenate(got), Filter(filters, 2000, CHANNELS).run(counts))


def test_channels_do_not_touch_each_other():
    filters, counts = default_filters("raw", 2000, 50), noise(1000)
    alone = [Filter(filters, 2000, 1).run(counts[:, [channel]]) for channel in range(CHANNELS)]
    assert_array_equal(np.hstack(alone), Filter(filters, 2000, CHANNELS).run(counts))


@each_design
@pytest.mark.parametrize("start", [COUNT_MIN, COUNT_MAX])
def test_a_step_from_rail_to_rail_saturates_and_never_wraps(filters, rate_hz, start):
    counts = np.full((400, CHANNELS), start, np.int32)
    counts[5:] = -1 - start
    exact, got = in_float(filters, rate_hz, counts), Filter(filters, rate_hz, CHANNELS).run(counts)
    over = np.flatnonzero(np.abs(exact[:, 0]) > 1.02 * COUNT_MAX)[0]
    assert (got[over] * np.sign(exact[over]) > 0.8 * COUNT_MAX).all()
    assert COUNT_MIN <= got.min() <= got.max() <= COUNT_MAX


def test_counts_past_24_bits_are_clamped():
    counts = noise(200, 2**31 - 1)
    assert_array_equal(Filter(Filters(), 1000, CHANNELS).run(counts), counts.clip(COUNT_MIN, COUNT_MAX))
    wide, clamped = (
        Filter(Filters(20), 1000, CHANNELS).run(x) for x in (counts, counts.clip(COUNT_MIN, COUNT_MAX))
    )
    assert_array_equal(wide, clamped)


@each_design
@pytest.mark.parametrize("peak", [3, COUNT_MAX])
def test_silence_follows_silence(filters, rate_hz, peak):
    stream = Filter(filters, rate_hz, CHANNELS)
    stream.run(noise(500, peak))
    assert not stream.run(np.zeros((int(6 * rate_hz), CHANNELS), np.int32))[int(4 * rate_hz) :].any()


@each_design
@pytest.mark.parametrize("offset", [2048, 1 << 22, COUNT_MIN])
def test_an_offset_gives_no_jolt_at_the_start(filters, rate_hz, offset):
    got = Filter(filters, rate_hz, CHANNELS).run(np.full((500, CHANNELS), offset, np.int32))
    assert np.abs(got - (0 if filters.highpass_hz else offset)).max() <= (0 if filters.highpass_hz else 1)


def test_defaults_follow_the_signal():
    assert default_filters("envelope", 100, 50) == Filters()
    assert default_filters("raw", 200, 50) == Filters(highpass_hz=20, notch_hz=50)
    assert default_filters("raw", 2000, 60) == Filters(20, 450, 60)
    assert default_filters("raw", 100, 50) == Filters(highpass_hz=10)


def test_the_default_passes_emg_and_stops_drift_and_mains():
    sos = design(default_filters("raw", 2000, 50), 2000)
    drift, mains, emg, edge = np.abs(signal.sosfreqz(sos, [1, 50, 120, 450], fs=2000)[1])
    assert drift < 0.01 and mains < 1e-6 and emg > 0.99 and edge == pytest.approx(0.707, abs=0.01)


@pytest.mark.parametrize(
    ("filters", "rate_hz", "cause"),
    [
        (Filters(lowpass_hz=0.01), 32_000, "unstable or inexact"),
        (Filters(highpass_hz=0.001, order=8), 2000, "unstable or inexact"),
        (Filters(lowpass_hz=500), 200, "--lowpass 500 must be below 100"),
        (Filters(notch_hz=float("nan")), 200, "--notch nan"),
        (Filters(90, 30), 200, "nothing passes"),
        (Filters(20, order=9), 200, "--order"),
    ],
)
def test_a_design_that_cannot_work_is_refused(filters, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        Filter(filters, rate_hz, 1)


@pytest.mark.parametrize(("a1", "a2"), [(0, ONE), (ONE, 0), (-ONE, 0), (0, -ONE), (-(2**31), 0)])
def test_the_c_refuses_a_pole_on_the_unit_circle(a1, a2):
    with pytest.raises(ValueError, match="unstable"):
        _native.Filter(filter_config(1, [(ONE, 0, 0, a1, a2, ONE)]).pack())
