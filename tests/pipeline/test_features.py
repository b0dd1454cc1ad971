"""Builds with chosen features: the safeguards, calibration and the export; and raw windows."""

import json
import shutil
import subprocess
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from artefacts import FAULTS, firm_level
from numpy.testing import assert_allclose, assert_array_equal

import myoedge
import support
from myoedge.evaluation.evaluate import evaluate
from myoedge.pipeline import windows

pytestmark = pytest.mark.slow
ALL = ["mav", "rms", "wl", "zc", "ssc"]
GAINS = np.array([2.0, 2.4, 1.7, 2.0, 2.2, 1.6, 2.0, 2.3], np.float32)
TURNED = np.roll(range(8), -3)


@pytest.fixture(scope="module")
def person():
    return myoedge.simulate(rate_hz=400, repetitions=4)


@pytest.fixture(scope="module")
def later():
    return myoedge.simulate(rate_hz=400, repetitions=3, visit=1)


@pytest.fixture(scope="module")
def envelope():
    return myoedge.simulate(rate_hz=100, repetitions=3, kind="envelope")


@pytest.fixture(scope="module")
def bundle(person):
    return myoedge.build(person, model="lda", features=ALL)


def score(bundle, recording):
    return evaluate(bundle, recording, recording.repetitions > 1).figures()["int8"]


def test_the_bundle_says_format_2_and_decides_alike_when_loaded(bundle, later, tmp_path):
    figures = bundle.manifest.figures
    assert (figures["features"], figures["context_ms"], bundle.front_end.shape) == (ALL, 200, (5, 8, 1))
    assert figures["int8"]["balanced_accuracy"] > 90 and bundle.decision.gate
    bundle.save(tmp_path / "x.myo")
    assert json.loads(zipfile.ZipFile(tmp_path / "x.myo").read("manifest.json"))["format_version"] == 2
    made, loaded = (myoedge.Controller(each).push(later.emg) for each in (bundle, tmp_path / "x.myo"))
    assert made == loaded and {each.fit for each in made} == {"good"}


def test_the_export_passes_its_selftest(bundle, tmp_path):
    myoedge.export(bundle, tmp_path)
    strict = ["-std=c99", "-Wall", "-Wextra", "-Wshadow", "-pedantic", "-Werror"]
    subprocess.run(["cc", *strict, *tmp_path.glob("*.c"), "-o", tmp_path / "selftest"], check=True)
    assert subprocess.check_output([tmp_path / "selftest"], text=True).startswith("passed")


def test_the_firmware_gives_the_same_bits(bundle):
    for name in ("arm-none-eabi-gcc", "qemu-system-arm"):
        if not shutil.which(name):
            support.missing(f"{name} is not installed")
    signal = myoedge.simulate(rate_hz=400, repetitions=2, hold_s=1, rest_s=0.5, visit=1)
    target = myoedge.verify(bundle, signal, on="qemu:mps2-an386")["target"]
    assert target["mismatches"] == 0 and target["compared"] > 100


@pytest.mark.parametrize("fault", ["dead", "noisy"])
def test_a_bad_electrode_is_left_out_of_every_feature(bundle, later, fault):
    emg = later.emg.copy()
    emg[413:, 5] = FAULTS[fault](emg[413:, 5], later.rate_hz, firm_level(later), np.random.default_rng(0))
    clean, made = (myoedge.Controller(bundle).push(each) for each in (later.emg, emg))
    assert (made[-1].state, made[-1].ignored_channels) == ("ok", (6,))
    assert np.mean([a.gesture == b.gesture for a, b in zip(clean, made, strict=True) if a.gesture]) > 0.75


def test_a_turned_band_is_noticed(bundle, later):
    assert myoedge.Controller(bundle).push(later.emg[:, TURNED])[-1].fit == "poor"


# With no features of neighbours, this band could be upside down too, so it is not sure without prompts.
@pytest.mark.parametrize("how", [{"reps": [1]}, {"unprompted": True, "force": True}], ids=["told", "untold"])
def test_calibration_finds_the_turn_and_the_gains_though_counts_have_none(bundle, later, how):
    today = replace(later, emg=later.emg[:, TURNED] * GAINS)
    new = myoedge.calibrate(bundle, today, **how)
    found = new.manifest.figures["calibration"]
    assert found["turn_degrees"] == pytest.approx(135, abs=12) and new.manifest.figures["features"] == ALL
    # Without prompts, a part of any change is doubted: the default features find 0.85 of these gains.
    share = 0.85 if "unprompted" in how else 1
    assert np.median(found["gains"] / GAINS) == pytest.approx(share, abs=0.1)
    assert new.front_end.floors[-2:] == bundle.front_end.floors[-2:]
    assert score(new, today)["right_move"] > score(bundle, later)["right_move"] - 10


def test_without_mav_calibration_is_refused_by_name(envelope):
    bundle = myoedge.build(envelope, model="lda", features="rms", gate="off")
    assert "Without the feature mav" in bundle.manifest.figures["notes"][0]
    with pytest.raises(myoedge.InputError, match="needs the feature mav"):
        myoedge.calibrate(bundle, envelope)


def test_an_envelope_has_no_zero_crossings(envelope):
    with pytest.warns(myoedge.MyoedgeWarning, match="an envelope never crosses zero"):
        myoedge.windows(envelope, model="lda", features="mav,zc")
    with pytest.raises(myoedge.InputError, match="zc tells nothing"):
        myoedge.windows(envelope, model="lda", features="zc")


@pytest.mark.parametrize("model", ["direct", "msacnn-rm"])
def test_models_with_an_input_of_their_own_refuse_them(envelope, model):
    with pytest.raises(myoedge.InputError, match="--features does not apply to"):
        myoedge.build(envelope, model=model, features="mav")


def test_raw_windows_are_the_recordings_own_samples_and_keep_the_split(person):
    raw = myoedge.windows(person, raw=True, window_ms=150)
    usual = myoedge.windows(person, model="lda", window_ms=150)
    place = {sample.tobytes(): index for index, sample in enumerate(np.float32(person.emg))}
    for found, same in ((raw.train, usual.train), (raw.test, usual.test)):
        assert found.inputs.shape == (len(same), 8, 60)
        assert_array_equal(found.targets, same.targets)
        assert_allclose(found.floats(), found.inputs)
        firm = found[found.whole & (found.targets > 0)]
        lasts = np.array([place[window[:, -1].tobytes()] for window in firm.inputs])
        assert_array_equal(firm.inputs, [person.emg[last - 59 : last + 1].T for last in lasts])
        assert_array_equal(np.take(raw.labels, firm.targets), person.labels[lasts])
        assert np.isin(person.repetitions[lasts], raw.test.repetitions).mean() == (found is raw.test)


def test_raw_windows_refuse_a_filter_and_too_much_memory(envelope, monkeypatch):
    with pytest.raises(myoedge.InputError, match="--lowpass does not apply to raw windows"):
        myoedge.windows(envelope, raw=True, lowpass=5)
    monkeypatch.setattr(windows, "MAX_RAW_BYTES", 1000)
    with pytest.raises(myoedge.InputError, match="raise step_ms"):
        myoedge.windows(envelope, raw=True)
