"""The running measure of whether the electrodes still sit as they did in training."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import myoedge
import support
from myoedge.firmware_bridge.codegen.export.reference import reference_answers

pytestmark = pytest.mark.slow
ORDERS = {"turned": np.roll(range(8), 1), "opposite": np.roll(range(8), 4), "mirrored": np.arange(8)[::-1]}


@pytest.fixture(scope="module")
def bundle():
    """With no gate, so that whatever holds a gesture back is the measure of fit."""
    options = myoedge.BuildOptions(model="lda", gate="off")
    return myoedge.build(myoedge.simulate(rate_hz=200, repetitions=4), None, options)


@pytest.fixture(scope="module")
def later():
    return myoedge.simulate(rate_hz=200, repetitions=3, visit=1)


def with_fit(bundle, fit):
    return replace(bundle, manifest=replace(bundle.manifest, decision=replace(bundle.decision, fit=fit)))


def gestures(decisions):
    return np.array([each.gesture for each in decisions])


@pytest.mark.parametrize("gain", [0.7, 1, 2])
def test_a_band_in_its_place_is_good_and_decides_as_without_the_measure(bundle, later, gain):
    watched, unwatched = (
        myoedge.Controller(b).push(gain * later.emg) for b in (bundle, with_fit(bundle, None))
    )
    assert {each.fit for each in watched} == {"good"} and watched == unwatched


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
def test_a_band_that_has_moved_is_soon_poor_and_its_wrong_movements_stop(bundle, later, order):
    watched, unwatched = (
        myoedge.Controller(b).push(later.emg[:, order]) for b in (bundle, with_fit(bundle, None))
    )
    poor = np.array([each.fit == "poor" for each in watched])
    assert watched[poor.argmax()].time_s < 30 and poor[poor.argmax() :].all()
    meant = later.labels[[each.sample - 1 for each in watched]]
    wrong = [((made != 0) & (made != meant))[poor].mean() for made in map(gestures, (watched, unwatched))]
    assert wrong[0] < 0.02 < 0.1 < wrong[1]
    held_back = (gestures(watched) == 0) & (gestures(unwatched) != 0)
    assert np.mean([each.unknown for each, held in zip(watched, held_back, strict=True) if held]) > 0.9


def test_it_outlasts_a_stop_a_gap_and_a_new_file_and_ends_when_the_band_is_put_right(bundle, later):
    controller = myoedge.Controller(bundle)
    controller.push(later.emg[:8000, ORDERS["turned"]])
    controller.hold("stopped")
    assert controller.halted().fit == "poor"
    controller.hold("ok")
    controller.interrupt()
    controller.reset()
    fits = [each.fit for each in controller.push(later.emg)]
    assert (fits[0], fits[-1]) == ("poor", "good")


def test_work_that_goes_on_with_no_rest_does_not_make_it_poor(bundle, later):
    """It is one firm posture that is no gesture, and that eases now and then."""
    posture = later.emg[later.labels == 2][200:600, ORDERS["opposite"]]
    rng = np.random.default_rng(0)
    easing = np.where(np.arange(24_000) % 600 < 150, 0.45, 1)[:, None]
    decisions = myoedge.Controller(bundle).push(posture[rng.integers(400, size=24_000)] * easing)
    assert {each.fit for each in decisions} == {"good"}


def test_a_calibration_makes_it_good_again(bundle, later):
    today = replace(later, emg=later.emg[:, ORDERS["turned"]])
    for options in ({"reps": [1]}, {"unprompted": True}):
        decisions = myoedge.Controller(myoedge.calibrate(bundle, today, **options)).push(today.emg)
        assert {each.fit for each in decisions} == {"good"}


def test_run_says_so_on_each_line_and_asks_once_for_a_recalibration(cli, bundle, later, tmp_path):
    bundle.save(tmp_path / "a.myo")
    myoedge.convert(replace(later, emg=later.emg[:, ORDERS["turned"]]), tmp_path / "turned.mat")
    ran = cli("run", tmp_path / "a.myo", "--source", f"file:{tmp_path / 'turned.mat'}", "--fast", "--jsonl")
    fits = [json.loads(line)["fit"] for line in ran.out.splitlines()]
    assert (fits[0], fits[-1]) == ("good", "poor") and ran.err.count("recalibrate") == 1


def test_an_emulated_board_finds_the_same(bundle, later):
    if not shutil.which("qemu-system-arm"):
        support.missing("qemu-system-arm is not installed")
    turned = replace(later, emg=later.emg[:, ORDERS["turned"]])
    assert reference_answers(bundle, bundle.signal.to_counts(turned.emg[:8000])).field("poor_fit")[-1]
    assert myoedge.verify(bundle, turned, on="qemu:microbit")["target"]["mismatches"] == 0


@pytest.mark.parametrize(
    "change", [{"edges": (4, 14, 99)}, {"sum_term": 9}, {"rate": 0}, {"edges": (4, 4, 20)}]
)
def test_a_bundle_whose_measure_does_not_fit_it_is_refused(bundle, tmp_path, change):
    with_fit(bundle, replace(bundle.decision.fit, **change)).save(tmp_path / "bad.myo")
    with pytest.raises(myoedge.InputError, match="damaged"):
        myoedge.load(tmp_path / "bad.myo")
