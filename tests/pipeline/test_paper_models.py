"""The papers' models go the whole way, briefly trained. Their networks are tested in tests/train."""

import json
import subprocess
import sys
import zipfile

import pytest

import myoedge
from myoedge import BuildOptions, InputError

pytestmark = pytest.mark.slow
CHANCE = 25
"""Of four classes. These builds take about a hundred steps."""


def build(recording, model, **options):
    return myoedge.build(recording, None, BuildOptions(model=model, distill="off", qat="off", **options))


@pytest.fixture(scope="module")
def pictures(small):
    return build(small, "sigimg-gadf-mtf", epochs=20, width=0.1, variants={"denoise": "true"})


def test_a_denoised_picture_model_learns_and_says_where_it_runs(pictures, small):
    figures = pictures.manifest.figures
    assert figures["int8"]["balanced_accuracy"] > 2 * CHANCE
    assert "any target" in figures["notes"][0]
    assert min(pictures.front_end.transform.denoise.thresholds) > 0
    assert myoedge.verify(pictures, small)["target"]["mismatches"] == 0


def test_the_live_loop_sees_what_training_saw_and_needs_no_scipy(pictures, small, tmp_path):
    from myoedge.core.tflite.classifier import Classifier

    counts = pictures.signal.counts(small, slice(0, 2000))
    logits = Classifier(pictures.model_int8, reference=True).run(pictures.front_end.run(counts).inputs)
    pictures.save(tmp_path / "x.myo")
    script = f"""
import sys, numpy as np, myoedge
controller = myoedge.Controller({str(tmp_path / "x.myo")!r}, reference=True)
counts = np.frombuffer(sys.stdin.buffer.read(), np.int32).reshape(-1, 4)
print([each.raw for part in np.array_split(counts, 77) for each in controller.push_counts(part)])
assert not {{"scipy", "tensorflow", "pywt"}} & set(sys.modules)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], input=counts.tobytes(), capture_output=True, check=True
    )
    live = json.loads(done.stdout)
    assert len(set(live)) > 1
    assert live == [pictures.decision.labels[index] for index in logits.argmax(axis=1)]


def test_a_bundle_with_a_bad_transform_is_refused(pictures, tmp_path):
    pictures.save(tmp_path / "good.myo")
    with zipfile.ZipFile(tmp_path / "good.myo") as good, zipfile.ZipFile(tmp_path / "bad.myo", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b'"states": 3', b'"states": 0'))
    with pytest.raises(InputError, match=r"damaged.*Markov states"):
        myoedge.load(tmp_path / "bad.myo")


def test_the_wavelet_model_learns(small):
    bundle = build(small, "cwt-dcnn-sam", epochs=10, width=0.25)
    assert bundle.front_end.shape == (10, 4 * 5, 1)
    assert bundle.manifest.figures["int8"]["balanced_accuracy"] > 2 * CHANCE
