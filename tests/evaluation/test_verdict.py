"""The verdict, on figures made for each case."""

import tomllib

import pytest

from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.evaluation.checks import OPENING_NAMES
from myoedge.evaluation.verdict import Finding, judge
from support import ROOT

NAMES = ("rest", "close", "Hand_Open", "pinch", "point")
DECISION = DecisionSettings(tuple(map(GestureClass, range(5), NAMES)))
WORKS = {"right_move": 85.0, "wrong_move": 1.0, "false_activation": 0.5, "unasked_per_minute": 1.0}


def figures(recalls=(90, 90, 90, 90), rest=(1, 1), quietest=(2, 3), rest_windows=100, **scores):
    """What a gesture misses is output as rest. None is a gesture that was not scored."""
    rows = [[rest_windows, 0, 0, 0, 0]] + [[0] * 5 for _ in recalls]
    for index, recall in enumerate(recalls, 1):
        if recall is not None:
            rows[index][0], rows[index][index] = 100 - recall, recall
    activity = [rest, (50, 50), (50, 50), quietest, (50, 50)]
    return {"int8": WORKS | scores, "confusion": rows, "output_confusion": rows, "activity": activity}


@pytest.mark.parametrize(
    "given, level, words",
    [
        (figures(right_move=49), "doubtful", "right movement during only 49%"),
        (figures(right_move=24), "unusable", "Check the electrodes"),
        (figures(wrong_move=6), "doubtful", "drop a gesture"),
        (figures(wrong_move=26), "unusable", "Recalibrate"),
        (figures(false_activation=11), "doubtful", "11% of rest"),
        (figures(false_activation=36, unasked_per_minute=11), "unusable", "36% of rest"),
        (figures(false_activation=11, unasked_per_minute=61), "unusable", "61 times a minute"),
        (figures((90, 90, 0, 90)), "doubtful", "pinch (0%)"),
        (figures((90, 90, 0, 19)), "unusable", "pinch (0%), point (19%)"),
        (figures((90, 39, 90, 90)), "doubtful", "may not open"),
        (figures((90, 19, 90, 90)), "unusable", "may not open: Hand_Open"),
        (figures((90, None, 90, 90)), "doubtful", "Not tested: Hand_Open"),
        (figures() | {"guarded": 11}, "doubtful", "Check each electrode"),
        (figures(rest=(8, 2)), "doubtful", "--rest-label 3"),
        (figures(rest=(18, 2)), "unusable", "--rest-label 3"),
        (figures(rest=(4, 6)), "unusable", "--rest-label 3"),
        (figures(rest=(8, 2), rest_windows=30), "unusable", "--rest-label 3"),
        (figures(quietest=(0, 0)), "unusable", "--rest-label 3"),
    ],
)
def test_each_fault_gives_its_level_and_says_what_to_do(given, level, words):
    verdict = judge(given, DECISION)
    assert verdict.level == level and words in verdict.reasons[0]


def test_figures_at_the_limits_are_good():
    given = figures(
        (40,) * 4, rest=(3, 4), right_move=50, wrong_move=5, false_activation=10, unasked_per_minute=10
    )
    assert judge(given, DECISION).to_json() == {"verdict": "good", "reasons": []}


def test_a_callers_finding_counts_and_the_worst_comes_first():
    verdict = judge(figures(wrong_move=63), DECISION, [Finding("doubtful", "Record more.")])
    assert verdict.level == "unusable" and verdict.reasons[1] == "Record more."
    assert not verdict.meets("doubtful") and judge(figures(wrong_move=6), DECISION).meets("doubtful")


def test_the_gestures_that_open_are_those_of_the_default_hand_map():
    (path,) = (ROOT / "firmware_bridge").rglob("defaults.toml")
    meanings = tomllib.loads(path.read_text())["gestures"]
    assert {name for name, meaning in meanings.items() if meaning == "open"} == OPENING_NAMES
