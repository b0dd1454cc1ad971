"""The decision settings that validation chooses."""

from itertools import pairwise

import numpy as np
import pytest

import myoedge

LEVELS = (0, 0.25, 0.5, 0.75, 1)


@pytest.fixture(scope="module")
def decisions():
    """Of two gestures that are never confused, so that validation alone sees no reason for caution."""
    recording = myoedge.simulate(rate_hz=200, repetitions=4)
    options = (myoedge.BuildOptions(model="lda", classes=[1, 2], steadiness=each) for each in LEVELS)
    return [myoedge.build(recording, None, each).decision for each in options]


def test_more_steadiness_always_needs_more_support(decisions):
    thresholds = [each.threshold for each in decisions]
    assert all(quicker < steadier for quicker, steadier in pairwise(thresholds))
    assert all(each.threshold < each.vote / (each.vote + each.doubt) for each in decisions)


def test_a_steadier_hand_moves_only_when_a_quicker_one_would(decisions):
    rng = np.random.default_rng(0)
    wandering = np.repeat(rng.normal(0, 20, (400, 3)), 10, axis=0) + rng.normal(0, 10, (4000, 3))
    logits, efforts = wandering.clip(-128, 127).astype(np.int8), np.zeros(4000, np.int32)
    moving = [each.run(logits, each.temperature / 10, efforts).gesture != 0 for each in decisions]
    for quicker, steadier in pairwise(moving):
        assert not (steadier & ~quicker).any()
        assert 0 < steadier.sum() < quicker.sum()
