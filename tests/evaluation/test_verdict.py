"""The verdict, on figures made for each case."""

import pytest

from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.evaluation.verdict import Finding, judge

DECISION = DecisionSettings(tuple(map(GestureClass, range(3), ("rest", "close", "open"))))
WORKS = {"right_move": 85.0, "wrong_move": 1.0, "false_activation": 0.5, "unasked_per_minute": 1.0}


@pytest.mark.parametrize(
    "change, level",
    [({}, "good"), ({"right_move": 50}, "doubtful"), ({"wrong_move": 63}, "unusable")],
)
def test_the_worst_figure_decides(change, level):
    verdict = judge({"int8": WORKS | change}, DECISION)
    assert (verdict.level, len(verdict.reasons)) == (level, len(change))


def test_a_callers_finding_counts_and_the_worst_comes_first():
    verdict = judge({"int8": WORKS | {"wrong_move": 63}}, DECISION, [Finding("doubtful", "Record more.")])
    assert verdict.level == "unusable" and verdict.reasons[1] == "Record more."
