import numpy as np
import pytest
from numpy.testing import assert_array_equal

from myoedge import InputError, simulate
from myoedge.core.recording import guess_kind
from myoedge.recordings.datasets.simulate import Subject


@pytest.mark.parametrize("kind", ["raw", "envelope"])
def test_a_subject_is_the_same_however_it_is_cut(kind):
    whole, cut = Subject(3, kind=kind), Subject(3, kind=kind)
    for gesture in (0, 2, 0):
        assert_array_equal(
            whole.samples(700, gesture), np.concatenate([cut.samples(n, gesture) for n in (1, 0, 349, 350)])
        )


@pytest.mark.parametrize("kind", ["raw", "envelope"])
def test_labels_follow_the_muscles(kind):
    recording = simulate(gestures=2, repetitions=2, kind=kind)
    level = np.abs(recording.emg).mean(axis=1)
    assert level[recording.labels > 0].mean() > 4 * level[recording.labels == 0].mean()
    assert guess_kind(recording.emg, recording.rate_hz) == kind
    assert np.unique(recording.repetitions).tolist() == [1, 2]


def test_a_visit_keeps_the_person_and_a_seed_changes_them():
    first, again, other = (
        Subject(s, visit=v).samples(20_000, 1).std(axis=0) for s, v in ((0, 0), (0, 1), (1, 0))
    )
    assert np.std(np.log(first / again)) < np.std(np.log(first / other)) / 2


@pytest.mark.parametrize(
    "wrong", [{"channels": 0}, {"gestures": 999}, {"rate_hz": 1}, {"hold_s": 3600, "repetitions": 999}]
)
def test_impossible_requests_are_refused(wrong):
    with pytest.raises(InputError):
        simulate(**wrong)
