import hashlib
import math
import pickle
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import pywt

from myoedge.core.errors import InputError
from myoedge.core.frontend.filter_design import Filters
from myoedge.core.frontend.front_end import GAIN_ONE, LOG_ONE, FrontEnd, input_shape, least_shift
from myoedge.core.frontend.layout import WAVEFORM_LENGTH, Layout, Term, Timing, even_layout, window_layout
from myoedge.core.frontend.spec import FrontEndSpec
from myoedge.core.frontend.transforms import Denoise, SignalImages, Transform, Wavelet, denoise, signal_images
from myoedge.core.schema import from_json, to_json
from myoedge.core.signal import COUNT_MAX, COUNT_MIN, Signal

TIMING = Timing(50, 200, 200)
ENVELOPE = partial(even_layout, row_ms=25)
SAMPLES = partial(even_layout, row_ms=0, linear=True)
MORLET = Wavelet.morlet([6.375, 4.75, 3.625, 2.625, 2], 5)
DESIGNS = {
    "images": FrontEndSpec(TIMING, ENVELOPE, transform=lambda *_: Transform(images=SignalImages())),
    "wavelet": FrontEndSpec(TIMING, SAMPLES, transform=lambda *_: Transform(wavelet=MORLET)),
    "denoise": FrontEndSpec(TIMING, partial(window_layout, bin_ms=15), denoise=True),
}
DESIGNS["field trial"] = replace(DESIGNS["images"], denoise=True, downsample=True)


def front_end(design, channels=3, acc_channels=0, rate_hz=200, threshold=300, in_c=True):
    signal = Signal(channels, rate_hz, "raw", 1.0, acc_channels=acc_channels)
    layout, transform = design.plan(signal, design.timing)
    if transform and transform.denoise:
        step = replace(transform.denoise, thresholds=(threshold,) * channels, in_c=in_c)
        transform = replace(transform, denoise=step)
    inputs = math.prod(input_shape(signal, layout, transform))
    floors, scales = (7,) * len(layout.terms), ((9000,) * inputs, (GAIN_ONE // 128,) * inputs)
    return FrontEnd(signal, Filters(), (), layout, least_shift(layout), floors, *scales, transform)


def noise(*shape):
    """The same on every version of NumPy."""
    raw = hashlib.shake_128(b"myoedge").digest(2 * math.prod(shape))
    return (np.frombuffer(raw, "<i2").reshape(shape) // 8).astype(np.int32)


def values(front_end, counts):
    return front_end.stream(scaled=False).push(counts).inputs[..., 0]


@pytest.mark.slow
def test_the_pictures_are_those_of_pyts():
    window = noise(3, 20, 10)
    window[2] %= 6  # An envelope at rest has many ties.
    script = """
import io, sys, warnings, numpy as np
from pyts.image import GramianAngularField, MarkovTransitionField
warnings.simplefilter("ignore")
series = np.frombuffer(sys.stdin.buffer.read()).reshape(-1, 20)
gadf = GramianAngularField(method="difference").transform(series)
fields = gadf, MarkovTransitionField(n_bins=5).transform(series)
sys.stdout.buffer.write(np.array(fields).tobytes())
"""
    # Compiling pyts takes far longer than running it, and only a fresh process can turn that off.
    script = f"import os; os.environ['NUMBA_DISABLE_JIT'] = '1'{script}"
    series = window.swapaxes(1, 2).astype(float).tobytes()
    output = subprocess.run(
        [sys.executable, "-c", script], input=series, capture_output=True, check=True
    ).stdout
    gadf, mtf = np.frombuffer(output).reshape(2, 3, 10, 20, 20).swapaxes(2, 3).reshape(2, 3, 20, 200)

    pictures = SignalImages().apply(window, 0)
    assert pictures.shape == (3, 20, 100 + 200 + 200)
    np.testing.assert_allclose(pictures[..., 100:300] / signal_images.ONE, gadf, atol=1e-3)
    np.testing.assert_allclose(pictures[..., 300:] / signal_images.ONE, mtf, atol=3e-4)


@pytest.mark.parametrize("channels", [1, 2, 8, 10, 17])
def test_every_channel_stands_beside_every_other_in_the_signal_image(channels):
    pictures = SignalImages().apply(np.tile(np.arange(channels, dtype=np.int32), (1, 4, 1)), 0)
    width, *fields = signal_images.picture_columns(*pictures.shape[1:])
    assert (width, fields) == (channels**2, [4 * channels] * 2)
    order = pictures[0, 0, :width].tolist()
    assert len(set(zip(order, order[1:] + order[:1], strict=True))) == channels**2
    assert not pictures[..., width : width + 4 * channels].any(), "a flat channel has no angles to differ"


def test_the_spectrogram_is_that_of_pywavelets():
    window = noise(2, 200, 8)
    coefficients, _ = pywt.cwt(window.astype(float), [6.375, 4.75, 3.625, 2.625, 2], "cmor2.0-0.8", axis=1)
    sizes = np.abs(coefficients)
    ours = np.exp2(replace(MORLET, span=1).apply(window, 0) / LOG_ONE).reshape(2, 200, 8, 5)
    assert np.abs(ours - sizes.transpose(1, 2, 3, 0)).max() < 0.02 * sizes.max()

    expected = np.log2(sizes.reshape(5, 2, 40, 5, 8).sum(axis=3) + 5 * 50).transpose(1, 2, 3, 0)
    np.testing.assert_allclose(MORLET.apply(window, 50) / LOG_ONE, expected.reshape(2, 40, 40), atol=0.1)


@pytest.mark.parametrize("length", [1, 13, 14, 20, 41, 56, 100, 401])
@pytest.mark.parametrize("gain", [1, 2048], ids=["quiet", "24 bits"])
def test_denoising_is_that_of_pywavelets(length, gain):
    window, thresholds = gain * noise(2, length, 3).astype(float), gain * np.array([1, 900, 5000])
    levels = min(3, pywt.dwt_max_level(length, "db4"))
    coarse, *details = pywt.wavedec(window, "db4", level=levels, axis=1)
    details = [pywt.threshold(part, thresholds, "soft") for part in details]
    expected = pywt.waverec([coarse, *details], "db4", axis=1)[:, :length]
    np.testing.assert_allclose(denoise.shrink(window, thresholds), expected, atol=1e-6 * gain)
    spans = tuple((age, age + 1) for age in reversed(range(length)))
    in_c = Denoise(tuple(thresholds.tolist()), spans, linear=True, in_c=True).apply(window, 0)
    np.testing.assert_allclose(in_c, expected, rtol=0, atol=0.6)


def test_a_fitted_denoising_takes_noise_off_a_slow_wave():
    wave = 5000 * np.sin(np.arange(128) / 15)[:, None]
    noisy = np.rint(wave + np.random.default_rng(0).normal(0, [100, 800], (50, 128, 2))).astype(np.int32)
    spans = tuple((age, age + 1) for age in reversed(range(128)))
    step = Denoise((0, 0), spans, linear=True, in_c=True).fitted(noisy)
    assert step.thresholds == pytest.approx(np.array([100, 800]) * math.sqrt(2 * math.log(128)), rel=0.06)
    assert ((step.apply(noisy, 0) - wave).std(axis=(0, 1)) < [65, 400]).all()


@pytest.mark.parametrize("layout", [ENVELOPE, partial(even_layout, row_ms=10, linear=True)])
@pytest.mark.parametrize("in_c", [False, True])
def test_denoising_nothing_gives_the_bits_of_the_c_front_end(layout, in_c):
    plain, counts = front_end(FrontEndSpec(TIMING, layout), acc_channels=2), noise(300, 5)
    through = front_end(FrontEndSpec(TIMING, layout, denoise=True), acc_channels=2, threshold=0, in_c=in_c)
    summed = plain.transformed(values(plain, counts), scaled=False)[..., 0]
    np.testing.assert_array_equal(values(through, counts), summed)
    if layout is ENVELOPE:
        np.testing.assert_array_equal(
            through.run(counts).inputs[:, :, :3], plain.run(counts).inputs[:, :, :3]
        )


def test_downsampling_is_a_mean_over_10_ms_in_the_c_front_end():
    downsampled = front_end(FrontEndSpec(TIMING, ENVELOPE, downsample=True), rate_hz=500)
    counts = noise(100, 3)
    assert downsampled.transform is None
    sums = downsampled.transformed(values(downsampled, counts), scaled=False)[0, ..., 0]
    np.testing.assert_array_equal(sums, counts.reshape(20, 5, 3).sum(axis=1))


def test_the_options_say_where_they_run_and_refuse_running_features():
    denoising, downsampling = DESIGNS["field trial"].notes()
    assert "any target" in denoising
    assert "any target" in downsampling
    features = Layout(10, 1, 4, (Term(), WAVEFORM_LENGTH), ((0, 4, 0), (0, 4, 1)))
    with pytest.raises(InputError, match="not running features"):
        front_end(FrontEndSpec(TIMING, lambda *_: features, denoise=True))


@pytest.mark.parametrize("channels", [1, 7, 32])
@pytest.mark.parametrize("name", DESIGNS)
def test_chunks_change_nothing_even_at_the_rails(name, channels):
    made = front_end(DESIGNS[name], channels)
    counts = noise(700, channels)
    counts[200:300], counts[400:500] = np.where(counts[:100] > 0, COUNT_MAX, COUNT_MIN), 0
    whole, stream = made.run(counts), made.stream()
    assert whole.inputs.shape == (67, *made.shape)
    np.testing.assert_array_equal(whole.ends, np.arange(40, 701, 10))
    parts = [stream.push(part).inputs for part in np.array_split(counts, 97)]
    np.testing.assert_array_equal(np.concatenate(parts), whole.inputs)


@pytest.mark.parametrize(
    ("name", "in_c", "digest"),
    [
        ("images", True, "31335b6d9f90"),
        ("wavelet", True, "bfd32632f58d"),
        ("denoise", False, "c3a64b0d1161"),
        ("field trial", False, "7f58034c8164"),
        ("denoise", True, "9fa0b5a0dd8a"),
        ("field trial", True, "d22a08d98c0e"),
    ],
)
def test_the_bits_never_change(name, in_c, digest):
    """Bundles hold golden vectors, which a change of one bit would fail. The first four are format 1's."""
    stored = from_json(FrontEnd, to_json(front_end(DESIGNS[name], in_c=in_c)), "front_end")
    assert hashlib.sha256(values(stored, noise(400, 3)).astype("<i4").tobytes()).hexdigest()[:12] == digest


@pytest.mark.parametrize(
    ("transform", "cause"),
    [
        ({}, "no step"),
        ({"fourier": {}}, "no step"),
        ("wavelet", "cannot be"),
        ({"images": {"states": 0}}, "Markov states"),
        ({"images": {}}, "do not fit"),
        ({"wavelet": {"span": 0, "taps": [[1, 1], [1, 1]]}}, "span"),
        ({"wavelet": {"span": 41, "taps": [[1, 1], [1, 1]]}}, "41 samples at least"),
        ({"wavelet": {"span": 5, "taps": []}}, "number of wavelet filters"),
        ({"wavelet": {"span": 5, "taps": [[1, 1], [1]]}}, "one length"),
        ({"wavelet": {"span": 5, "taps": [[1, 2**30], [1, 1]]}}, "gain"),
        ({"denoise": {"thresholds": [1] * 4, "spans": [[0, 1]], "linear": True}}, "does not fit"),
        ({"denoise": {"thresholds": [1] * 3, "spans": [[0, 41]], "linear": True}}, "does not fit"),
        ({"denoise": {"thresholds": [1] * 3, "spans": [], "linear": True}}, "does not fit"),
    ],
)
def test_a_bad_transform_is_refused_when_it_is_read(transform, cause):
    with pytest.raises(ValueError, match=cause):
        from_json(FrontEnd, to_json(front_end(DESIGNS["wavelet"])) | {"transform": transform}, "front_end")


def test_one_call_gives_what_the_steps_give_in_turn_and_survives_pickling():
    made = front_end(replace(DESIGNS["wavelet"], denoise=True), acc_channels=1)
    transform = replace(made.transform, images=SignalImages(3))
    inputs = math.prod(input_shape(made.signal, made.layout, transform))
    offsets, gains = noise(inputs), noise(inputs) * 50
    made = replace(made, transform=transform, offsets=tuple(offsets.tolist()), gains=tuple(gains.tolist()))
    counts = noise(40, 4)
    expected = transform.apply(counts[None], made.floors[0])
    np.testing.assert_array_equal(values(made, counts), expected)
    scaled = np.floor((expected.ravel() - offsets) * (gains / GAIN_ONE) + 0.5).clip(-128, 127)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(made)).run(counts).inputs.ravel(), scaled)


def test_pictures_past_the_limit_are_refused():
    with pytest.raises(InputError, match="use fewer --channels"):
        front_end(DESIGNS["images"], 256)
