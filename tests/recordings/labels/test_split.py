from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.ndimage import distance_transform_edt

from myoedge import InputError, Recording
from myoedge.recordings.labels.repetitions import spread_to_rest
from myoedge.recordings.labels.split import choose_test_repetitions, stretches


def numbered(repetitions, **more):
    numbers = np.int32(repetitions)
    return Recording(np.zeros((len(numbers), 1), np.float32), 100, numbers * 0, numbers, **more)


@given(st.lists(st.sampled_from([0, 0, 0, 1, 2, 3]), min_size=1).filter(any))
def test_rest_joins_the_nearest_movement(numbers):
    numbers = np.array(numbers)
    nearest = distance_transform_edt(numbers == 0, return_distances=False, return_indices=True)[0]
    assert spread_to_rest(numbers, numbers > 0).tolist() == numbers[nearest].tolist()


@pytest.mark.parametrize(("count", "held"), [(1, ()), (2, (2,)), (5, (2,)), (6, (2, 5)), (10, (2, 5, 7))])
def test_usual_test_repetitions(count, held):
    assert choose_test_repetitions(numbered(range(1, count + 1)), None) == held


def test_asked_test_repetitions():
    recording = numbered([1, 2, 3])
    assert choose_test_repetitions(recording, [3, 1, 3]) == (1, 3)
    assert choose_test_repetitions(recording, []) == ()
    for asked, cause in (([4], "no repetition 4"), ([1, 2, 3], "none to train on")):
        with pytest.raises(InputError, match=cause):
            choose_test_repetitions(recording, asked)
    with pytest.raises(InputError, match="no labels"):
        choose_test_repetitions(replace(recording, labels=None, repetitions=None), None)


def test_stretches_stop_at_other_repetitions_and_at_files():
    recording = numbered([1, 1, 2, 3, 3, 3, 1, 2], starts=(0, 5))
    assert stretches(recording, [1, 3]) == [slice(0, 2), slice(3, 5), slice(5, 7)]
