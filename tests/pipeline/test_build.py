"""`build` with lda, which takes every path but the Keras one."""

from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge import BuildOptions, InputError
from myoedge.pipeline.provenance import check_earlier, split_of


def lda(recording, output=None, **options):
    return myoedge.build(recording, output, BuildOptions(model="lda", **options))


def test_it_learns_a_simulated_person(sim_bundle):
    figures = myoedge.load(sim_bundle).manifest.figures
    assert figures["passed"] and figures["test_repetitions"] == [2, 5]
    assert figures["validation"]["repetitions"] == [1, 3, 4, 6]
    assert figures["int8"]["balanced_accuracy"] > figures["baseline"]["balanced_accuracy"] > 70
    assert "notch 50 Hz" in figures["filters"]


def test_the_test_repetitions_touch_nothing(small, vandalised):
    honest, other = lda(small), lda(vandalised)
    assert (honest.model_int8, honest.model_float) == (other.model_int8, other.model_float)
    assert honest.golden.to_npz() == other.golden.to_npz()
    assert honest.manifest == replace(other.manifest, split=honest.manifest.split, **_measured(honest))
    assert other.manifest.figures["int8"]["balanced_accuracy"] < 50


def _measured(bundle):
    return {"figures": bundle.manifest.figures, "passed": bundle.manifest.passed}


def test_a_training_repetition_does_change_the_model(small, vandalised):
    assert lda(small, test_reps=[3]).model_int8 != lda(vandalised, test_reps=[3]).model_int8


def test_the_same_build_gives_the_same_file(small, tmp_path):
    for name in "ab":
        lda(small, tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_an_interrupted_build_leaves_the_old_bundle(small, tmp_path, monkeypatch):
    (path := tmp_path / "x.myo").write_bytes(b"old")

    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        lda(small, path)
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("x.myo", b"old")]


@pytest.mark.parametrize("context_ms", [50, 120, 200, 260, 1000])
def test_a_decision_sees_no_more_than_its_context(small, context_ms):
    front_end = lda(small, context_ms=context_ms, no_filter=True).front_end
    context = front_end.signal.to_samples(context_ms)
    assert 0.8 * context <= front_end.context <= context
    counts = front_end.signal.to_counts(small.emg[: front_end.window + 100 * front_end.layout.step])
    changed = counts.copy()
    # Waveform length takes its first difference from the sample before.
    changed[: -context - 1] *= 3
    np.testing.assert_array_equal(front_end.run(counts).inputs[-1], front_end.run(changed).inputs[-1])


def test_classes_builds_a_subset_and_reports_the_others(small):
    bundle = lda(small, classes=[1, 3])
    assert bundle.decision.labels == [0, 1, 3]
    decisions = myoedge.Controller(bundle).push(small.emg)
    left_out = [
        d for d in decisions if (small.labels[d.sample - 1], small.repetitions[d.sample - 1]) == (2, 2)
    ]
    moves = 100 * np.mean([d.gesture != 0 for d in left_out])
    assert bundle.manifest.figures["left_out"] == {
        "moves": pytest.approx(moves),
        "by_label": {"2": pytest.approx(moves)},
    }


def test_steadiness_trades_right_movements_for_fewer_faults(sim_recording):
    quick, steady = (lda(sim_recording, steadiness=s).manifest.figures["validation"] for s in (0, 1))
    assert quick["right_move"] > steady["right_move"]
    assert quick["wrong_move"] + quick["false_activation"] > steady["wrong_move"] + steady["false_activation"]


@pytest.mark.parametrize(
    ("change", "options", "warning"),
    [
        ({"rest_label": 9}, {}, "no rest class"),
        ({}, {"test_reps": []}, "no repetition is held out"),
        ({}, {"test_reps": [2, 3]}, "could be spared for validation"),
    ],
)
def test_warnings(small, change, options, warning):
    assert warning in " ".join(lda(replace(small, **change), **options).manifest.figures["warnings"])


def test_a_dead_channel_does_no_harm(small):
    emg = small.emg.copy()
    emg[:, 1] = 0
    assert lda(replace(small, emg=emg)).manifest.figures["int8"]["balanced_accuracy"] > 70


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"test_reps": [9]}, "no repetition 9"),
        ({"test_reps": [1, 2, 3]}, "leaves none to train on"),
        ({"classes": [7]}, "--classes names 7"),
        ({"classes": [0]}, "only one class"),
        ({"context_ms": 1001}, "--context-ms must be from 1 to 1000"),
        ({"context_ms": 100, "window_ms": 200}, "longer than --context-ms"),
        ({"lowpass": 500}, "--lowpass 500 must be below 100 Hz"),
        ({"no_filter": True, "notch": 50}, "contradicts"),
        ({"width": 2}, "--width does not apply to lda"),
        ({"qat": "on"}, "do not apply to lda"),
        ({"max_kb": 0.1}, "the smallest --max-kb that it can meet is"),
        ({"max_mmac": 1e-5}, "the smallest --max-mmac"),
        ({"max_drop": float("nan")}, "--max-drop"),
    ],
)
def test_bad_options(small, options, cause):
    with pytest.raises(InputError, match=cause):
        lda(small, **options)


def test_bad_recordings(small):
    only_tested = np.where((small.labels == 2) & (small.repetitions != 2), 0, small.labels)
    brief = np.where((small.labels == 2) & (np.arange(small.samples) % 20 > 0), 0, small.labels)
    for change, options, cause in (
        ({"labels": only_tested}, {}, r"class 2 \(close\) is absent from the training"),
        ({"labels": brief}, {}, "never lasts a whole window"),
        ({"labels": None, "repetitions": None}, {}, "has no labels"),
        ({"labels": None, "repetitions": None}, {"test_reps": []}, "has no labels"),
        ({"emg": np.ones_like(small.emg)}, {}, "every channel is flat"),
        ({"kind": "envelope"}, {"highpass": 20}, "envelope"),
        ({"rate_hz": 30_000.0}, {}, "no training stretch is as long as one window"),
    ):
        with pytest.raises(InputError, match=cause):
            lda(replace(small, **change), **options)


def test_windows_are_those_that_the_bundle_sees(small):
    windows, bundle = myoedge.windows(small, BuildOptions(model="lda")), lda(small)
    assert windows.labels == [0, 1, 2, 3]
    assert (set(windows.train.repetitions), set(windows.test.repetitions)) == ({1, 3}, {2})
    inputs, ends, _ = bundle.front_end.run(bundle.signal.to_counts(small.emg))
    tested = small.repetitions[ends - 1] == 2
    np.testing.assert_array_equal(windows.test.inputs, inputs[tested])
    np.testing.assert_array_equal(windows.test.targets, small.labels[ends - 1][tested])
    assert windows.train.floats().std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("channels", [8, 16, 64])
def test_int8_holds_where_lda_has_too_little_to_learn_from(channels):
    scant = myoedge.simulate(1, channels=channels, rate_hz=200, gestures=3, repetitions=2, hold_s=2, rest_s=2)
    assert lda(scant).manifest.figures["agreement"] > 98


def test_a_model_may_not_be_tested_on_what_its_parent_learned(small):
    split = lda(small).manifest.split
    assert "validation scores are too high" in check_earlier(split, small, [2])[0]
    with pytest.raises(InputError, match="has learned repetitions 3 "):
        check_earlier(split, small, [2, 3])
    later = myoedge.simulate(rate_hz=200, gestures=1, repetitions=2)
    assert check_earlier(split, later, [2]) == []
    both = split_of(later, [1], [2], split)
    np.testing.assert_array_equal(both.trained(small), small.repetitions != 2)
    np.testing.assert_array_equal(both.trained(later), later.repetitions == 1)
