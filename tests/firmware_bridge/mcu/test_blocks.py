"""An export filters blocks of samples, in assembly on Arm. That must give the bits of core/c."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import myoedge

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
