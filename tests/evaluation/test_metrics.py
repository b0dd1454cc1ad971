from dataclasses import replace

import numpy as np
import pytest

from myoedge import Recording, read
from myoedge.evaluation import metrics


@pytest.mark.parametrize(("subject", "tested"), [(("db1", 2), [2, 5, 7]), (("db5", 3), [2, 5])])
@pytest.mark.parametrize("wrong", [0.2, 0.99])
def test_figures_agree_with_the_independent_scorer(scorers, ninapro, subject, tested, wrong):
    recording = read(ninapro(*subject))
    step, random = round(recording.rate_hz / 20), np.random.default_rng(0)
    ends = np.arange(4 * step, recording.samples + 1, step)
    late = recording.labels[np.maximum(ends - 7 * step, 0)]
    raw, gesture = np.where(random.random((2, len(ends))) < wrong, random.integers(13, size=len(ends)), late)
    lines = [{"sample": s, "raw": r, "gesture": g} for s, r, g in np.c_[ends, raw, gesture].tolist()]

    truth = metrics.Timeline(recording).at(ends)
    held = np.isin(truth.repetitions, tested)
    got = metrics.accuracies(truth[held], raw[held]) | metrics.control_metrics(
        truth[held], gesture[held], step
    )
    got["windows"] = metrics.confusion(truth[held], raw[held], list(range(13))).sum()
    for scorer in scorers:
        expected = scorer.score(lines, *scorer.load(ninapro(*subject))[1:], tested)
        assert {name: got[name] for name in expected} == pytest.approx(expected, abs=1e-9)


@pytest.fixture
def minute():
    """At 100 Hz: a minute of rest, which is label 5, then a second of movement."""
    labels = np.repeat(np.int32([5, 1]), [6050, 100])
    return Recording(np.zeros((6150, 1), np.float32), 100, labels, np.ones(6150, np.int32), rest_label=5)


def test_no_scored_window_spans_two_files_or_two_labels(minute):
    truth = metrics.Timeline(replace(minute, starts=(0, 1000))).at(
        np.array([19, 20, 1000, 1019, 1020, 6069, 6070])
    )
    assert truth.whole.tolist() == [False, True, True, False, True, False, True]


def test_unasked_movements_are_counted_once_each(minute):
    truth = metrics.Timeline(minute).at(np.arange(5, 6151, 5))
    gesture = np.full(1230, 5)
    gesture[[10, 11, 12, 13, 50, 1205]] = 1, 1, 1, 2, 1, 1  # The last is too near the movement to count.
    figures = metrics.control_metrics(truth, gesture, 5)
    assert (figures["unasked_per_minute"], figures["right_move"], figures["onset_ms"]) == (3, 0, 1000)
    assert metrics.control_metrics(truth[np.arange(100)], gesture[:100], 5)["onset_ms"] is None


def test_confusion_has_a_row_for_each_true_label(minute):
    truth = metrics.Timeline(minute).at(np.array([100, 200, 300, 6100]))
    assert metrics.confusion(truth, np.array([5, 1, 1, 1]), [1, 5]).tolist() == [[1, 0], [2, 1]]
