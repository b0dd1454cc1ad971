"""An export filters blocks of samples, in assembly on Arm. That must give the bits of core/c."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import myoedge
from myoedge.core.structs import SOURCES

pytestmark = pytest.mark.slow
SAMPLES, VECTORS = 400, 6
# Between them: each form of section, feedback of each size, odd blocks, and channels left over from fours.
SET_UPS = {
    "default": ({"channels": 8, "rate_hz": 1000}, {"notch": 50}),
    "odd": ({"channels": 5, "rate_hz": 500}, {"notch": 60, "highpass": 100, "lowpass": 160, "order": 3}),
    "narrow": ({"channels": 4, "rate_hz": 200}, {"notch": 60, "highpass": 0, "lowpass": 50}),
    "long": ({"channels": 7, "rate_hz": 2222}, {"highpass": 0, "lowpass": 100, "order": 2, "notch": 900}),
}


@cache
def built(name):
    person, options = SET_UPS[name]
    recording = myoedge.simulate(1, gestures=2, repetitions=3, hold_s=1, rest_s=1, **person)
    bundle = myoedge.build(recording, None, myoedge.BuildOptions(model="lda", **options))
    return bundle, bundle.signal.to_counts(recording.emg)


@pytest.mark.parametrize("name", SET_UPS)
def test_blocks_give_the_bits_of_single_samples(name, variant, run_harness, tmp_path):
    bundle, counts = built(name)
    counts, rng = np.resize(counts, (VECTORS * SAMPLES, counts.shape[1])), np.random.default_rng(0)
    counts[600:1000] = rng.integers(-(2**31), 2**31, counts[:400].shape) >> rng.integers(0, 10, (400, 1))
    counts[1000:1400] = np.where(
        np.arange(400)[:, None] // rng.integers(1, 30, counts.shape[1]) % 2, 2**23, -(2**23)
    )
    myoedge.export(bundle, tmp_path / "c")
    assert "MYOEDGE_BLOCK 0" not in (tmp_path / "c" / "myoedge.h").read_text()
    source = Path(__file__).with_name("block_harness.c").read_text()
    header = f"#define SAMPLES {SAMPLES}\n#define VECTORS {VECTORS}\n{source}"
    compared, differing = run_harness(variant, header, counts.tobytes(), "-Ic").view(np.int32)[-2:]
    assert compared > 20 and differing == 0


def fixed_log(x):
    x = np.maximum(x, 1)
    whole = np.frexp(x)[1] - 1
    f = (x << 15 >> whole) - 2**15
    return 1024 * whole + (f + ((f * (2**15 - f) >> 15) * 11357 >> 15) >> 5)


def test_logarithms_and_dot_products_of_every_length(variant, run_harness):
    most, rng = 40, np.random.default_rng(0)
    fields = {"newer": "<u4", "older": "<u4", "x": "<i2", "weights": "i1"}
    asked = np.zeros(most, [("n", "<i4"), ("floor", "<u4"), *((*each, most) for each in fields.items())])
    newer, older = rng.integers(0, 2**32, (2, most, most)) >> rng.integers(0, 33, (2, most, most))
    x, weights = rng.integers(-(2**15), 2**15, (most, most)), rng.integers(-128, 128, (most, most))
    asked["n"], asked["floor"] = np.arange(1, most + 1), rng.integers(0, 3, most) * 1000
    asked["newer"], asked["older"], asked["x"], asked["weights"] = newer, older, x, weights
    source = f"#define MOST {most}\n" + Path(__file__).with_name("vector_harness.c").read_text()
    answers = run_harness(variant, source, asked.tobytes(), f"-I{SOURCES}").view(np.int32).reshape(most, -1)

    used = np.arange(most) < asked["n"][:, None]
    dots = [x[n - 1, :n] @ weights[n - 1, -n:] for n in asked["n"]]
    spans = (newer - older) % 2**31 + asked["floor"][:, None]
    np.testing.assert_array_equal(answers, np.c_[dots, fixed_log(newer) * used, fixed_log(spans) * used])
    assert np.abs(fixed_log(newer) / 1024 - np.log2(np.maximum(newer, 1))).max() < 0.01
