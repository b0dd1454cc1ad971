"""The gate and gentle effort, on the simulated subject."""

from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge import BuildOptions, Controller, InputError, Recording
from myoedge.core.control.gate import gate_front_end
from myoedge.core.control.guards import Guards
from myoedge.core.frontend.layout import AMPLITUDE, Layout
from myoedge.pipeline.set_up import set_up
from myoedge.recordings.datasets.simulate import EVERYDAY, Subject, simulate
from myoedge.train.gate.fit import gate_edges
from myoedge.train.gentle import gentler

RATE = 200
LDA = BuildOptions(model="lda")


def everyday(seconds, visit, kind="raw"):
    return Recording(Subject(0, 8, RATE, visit=visit, kind=kind).samples(seconds * RATE, EVERYDAY), RATE)


def starts(bundle, recording):
    moving = np.array([each.gesture != 0 for each in Controller(bundle).push(recording.emg)])
    return int((moving[1:] & ~moving[:-1]).sum())


def with_gate(bundle, gate):
    return replace(bundle, manifest=replace(bundle.manifest, decision=replace(bundle.decision, gate=gate)))


@pytest.fixture(scope="module")
def recording():
    return simulate(rate_hz=RATE, gestures=4)


@pytest.fixture(scope="module")
def bundle(recording):
    return myoedge.build(recording, None, LDA)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["raw", "envelope"])
def test_everyday_activity_moves_the_hand_less_and_less_again_once_it_is_learned(kind):
    recording, other = simulate(rate_hz=RATE, gestures=4, repetitions=10, kind=kind), everyday(300, 2, kind)
    changes = {"gate": "off"}, {}, {"everyday": everyday(120, 1, kind)}
    none, default, own = bundles = [myoedge.build(recording, None, replace(LDA, **each)) for each in changes]
    assert starts(none, other) > 1.3 * starts(default, other) > 1.3 * starts(own, other)
    assert starts(own, other) < starts(none, other) / 10
    later = simulate(rate_hz=RATE, gestures=4, repetitions=12, kind=kind, visit=1)
    scores = [myoedge.verify(each, later)["int8"] for each in bundles]
    assert len({each["balanced_accuracy"] for each in scores}) == 1
    assert min(each["right_move"] for each in scores) > scores[0]["right_move"] - 3


def test_unknown_is_neither_rest_nor_a_gesture(bundle):
    subject = Subject(0, 8, RATE, visit=3)
    rest, gesture, _, other = (
        Controller(bundle).push(subject.samples(seconds * RATE, intent))[20:]
        for seconds, intent in ((20, 0), (3, 2), (2, 0), (60, EVERYDAY))
    )
    assert not any(each.unknown for each in rest + gesture) and {each.gesture for each in gesture} == {2}
    unknown = [each for each in other if each.unknown]
    assert len(unknown) > len(other) / 2 and {(each.gesture, each.speed) for each in unknown} == {(0, 0)}


def test_a_gesture_gets_through_straight_after_other_activity(recording):
    bundle = myoedge.build(recording, None, replace(LDA, everyday=everyday(60, 1)))
    for gesture in range(1, 5):
        subject, controller = Subject(0, 8, RATE, visit=4), Controller(bundle)
        controller.push(subject.samples(20 * RATE, EVERYDAY))
        assert gesture in {each.gesture for each in controller.push(subject.samples(2 * RATE, gesture))}


def test_the_c_gives_the_scores_that_the_threshold_was_chosen_on(bundle):
    gate, other = replace(bundle.decision.gate, threshold=-3, hold=-3, caution=0), everyday(60, 5)
    # With no guards, which may put an estimate in the place of a channel.
    bundle = replace(bundle, manifest=replace(bundle.manifest, guards=Guards()))
    counts = bundle.signal.to_counts(other.emg)
    values = gate_front_end(bundle.front_end, gate.edges).stream(scaled=False).push(counts).inputs
    plain, gated = (Controller(with_gate(bundle, each)).push(other.emg) for each in (None, gate))
    scores = gate.scores(values)[np.arange(len(plain)), [each.raw for each in plain]]
    moves = np.array([[each.gesture != 0 for each in made] for made in (plain, gated)])
    assert moves[1].sum() > 10 and (moves[0] & ~moves[1]).sum() > 10
    assert scores[moves[1]].min() >= -3
    starting = moves[0] & ~np.roll(moves[0], 1)
    np.testing.assert_array_equal(moves[1][starting], scores[starting] >= -3)


def test_a_saved_gate_decides_alike_and_a_damaged_one_is_refused(bundle, tmp_path):
    bundle.save(tmp_path / "a.myo")
    assert myoedge.load(tmp_path / "a.myo").decision == bundle.decision
    gate = bundle.decision.gate
    for damage in ({"unit_weights": gate.unit_weights[1:]}, {"class_biases": (0,)}, {"threshold": 1e9}):
        with pytest.raises(InputError, match="gate"):
            replace(gate, **damage)
    for damage in ({"edges": (2, 4, 8, 21)}, {"unit_weights": gate.unit_weights * 2}, {"unit_shift": 40}):
        with_gate(bundle, replace(gate, **damage)).save(tmp_path / "b.myo")
        with pytest.raises(InputError, match="damaged"):
            myoedge.load(tmp_path / "b.myo")


def test_test_repetitions_do_not_shape_the_gate(recording):
    options = replace(LDA, classes=[1, 2], test_reps=[2])
    louder = replace(recording, emg=recording.emg.copy())
    louder.emg[recording.repetitions == 2] *= 2
    first, second = (myoedge.build(each, None, options).decision.gate for each in (recording, louder))
    assert first == second


def test_movements_that_were_left_out_are_learned_as_no_gesture():
    recording = simulate(rate_hz=RATE, gestures=4, repetitions=18)
    moves = [
        myoedge.build(recording, None, replace(LDA, classes=[1, 2], gate=gate)).manifest.figures["left_out"]
        for gate in ("off", "auto")
    ]
    assert moves[1]["moves"] < moves[0]["moves"] / 3


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (everyday(2, 1), "only 2.0 s"),
        (Recording(np.ones((2000, 3), np.float32), RATE), "has 3 EMG channels"),
        (replace(everyday(10, 1), rate_hz=1000), "1000 Hz"),
        (simulate(rate_hz=RATE, repetitions=1), "labelled gestures"),
    ],
)
def test_everyday_activity_that_does_not_suit_is_refused(recording, given, words):
    with pytest.raises(InputError, match=words):
        myoedge.build(recording, None, replace(LDA, everyday=given))


@pytest.mark.parametrize(
    ("oldest", "edges"), [((2, 4, 8, 14, 20), (2, 4, 8, 20)), ((4,), (1, 2, 3, 4)), ((3,), None)]
)
def test_the_spans_are_the_models_own_where_it_has_enough(oldest, edges):
    assert gate_edges(Layout(10, 1, 1, (AMPLITUDE,), tuple((0, each, 0) for each in oldest))) == edges


@pytest.mark.parametrize("kind", ["raw", "envelope"])
def test_gentler_copies_weaken_steady_gestures_and_leave_rest_as_it_was(kind):
    made = simulate(rate_hz=RATE, gestures=2, repetitions=4, hold_s=5, kind=kind)
    level = np.where(made.labels > 0, 100.0, 10.0)[:, None]
    noise = np.random.default_rng(0).standard_normal(made.emg.shape)
    steady = replace(made, emg=(level * noise if kind == "raw" else level + noise).astype(np.float32))
    training_set = set_up(steady, LDA).training_set
    copy = gentler(training_set, np.random.default_rng(0)).recording
    rest, gestures = (
        np.sqrt(np.mean(copy.emg[(copy.labels > 0) == moving] ** 2)) for moving in (False, True)
    )
    assert 9 < rest < 11.5 and 25 < gestures < 65

    rising = np.where(made.labels > 0, np.arange(made.samples) % (2 * RATE) / (2 * RATE), 1)[:, None]
    assert not set_up(replace(steady, emg=steady.emg * np.maximum(rising, 0.1)), LDA).training_set.gentlest


@pytest.mark.slow
def test_calibration_turns_the_gate_and_it_keeps_what_it_learned(recording):
    def worn(made):
        return replace(made, emg=np.roll(made.emg, 3, axis=1) * 2)

    old = myoedge.build(recording, None, replace(LDA, everyday=everyday(120, 1)))
    new = myoedge.calibrate(old, worn(simulate(rate_hz=RATE, gestures=4, repetitions=3, visit=1)), reps=[1])
    assert new.manifest.figures["int8"]["right_move"] > old.manifest.figures["int8"]["right_move"] - 10
    other = worn(everyday(300, 2))
    assert starts(new, other) < starts(with_gate(new, None), other) / 5
