import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax

from myoedge import InputError
from myoedge.core.control.decision import MAX_VOTE, DecisionSettings, GestureClass

LABELS = np.array([3, 7, 9, 20])
REST, SCALE = 7, 0.1
CLASSES = tuple(GestureClass(int(label), "", 1000, 5000) for label in LABELS)


def decide(logits, efforts=3000, **settings):
    efforts = np.zeros(len(logits), np.int32) + np.int32(efforts)
    return DecisionSettings(CLASSES, REST, **settings).run(np.int8(logits), SCALE, efforts)


def sure(*labels):
    return 127 * (np.array(labels)[:, None] == LABELS)


@pytest.mark.parametrize(("temperature", "rest_bias"), [(1, 0), (3, 1.5), (0.5, -2), (0.01, 0)])
def test_confidence_is_the_softmax(temperature, rest_bias):
    logits = np.random.default_rng(0).integers(-40, 40, (500, 4))
    decided = decide(logits, temperature=temperature, rest_bias=rest_bias)
    probabilities = softmax(logits * SCALE / temperature + rest_bias * (LABELS == REST), axis=1)
    assert_array_equal(decided.raw, LABELS[logits.argmax(axis=1)])
    assert_allclose(decided.confidence, probabilities[np.arange(500), logits.argmax(axis=1)], atol=0.004)


@given(
    vote=st.integers(1, MAX_VOTE), doubt=st.floats(0, 2), threshold=st.floats(0, 0.7), hold=st.floats(0, 1)
)
def test_the_vote_never_delays_a_stop(vote, doubt, threshold, hold):
    random = np.random.default_rng(vote)
    logits = np.repeat(random.integers(-128, 128, (80, 4)), random.integers(1, 40, 80), axis=0)
    decided = decide(logits, vote=vote, doubt=doubt / 8, threshold=threshold, hold=hold * threshold)
    moving = decided.gesture != REST
    assert moving.any() and not moving[decided.raw == REST].any()
    assert_array_equal(decided.gesture[moving], decided.raw[moving])
    assert not decided.speed[~moving].any()


def test_a_stray_class_is_outvoted_and_a_lasting_one_wins():
    said = [7, 3, 3, 3, 3, 9, 3, 3, 9, 9, 9, 7]
    done = [7, 3, 3, 3, 3, 7, 3, 3, 7, 9, 9, 7]
    assert decide(sure(*said), vote=5, threshold=0.55, hold=0.55).gesture.tolist() == done


def test_doubt_holds_a_start_back_until_enough_agree():
    assert decide(sure(3, 3, 3, 3), vote=4, doubt=1, threshold=0.7, hold=0.7).gesture.tolist() == [7, 7, 3, 3]


def test_it_takes_more_confidence_to_start_than_to_go_on():
    logits = [[level, 0, -128, -128] for level in (8, 30, 8, 1, 8)]  # 69%, 95%, 69%, 52%, 69%.
    assert decide(logits, threshold=0.9, hold=0.6).gesture.tolist() == [7, 3, 3, 7, 7]


def test_speed_follows_effort_between_its_bounds():
    speeds = decide(sure(*[3] * 5), [0, 1000, 2000, 5000, 2**31 - 1]).speed
    assert_allclose(speeds, [0, 0, 0.25, 1, 1], atol=1e-3)


@pytest.mark.parametrize("wrong", [{"vote": 0}, {"vote": 33}, {"hold": 0.1}, {"temperature": float("nan")}])
def test_settings_out_of_range_are_refused(wrong):
    with pytest.raises(InputError):
        DecisionSettings(CLASSES, **wrong)
