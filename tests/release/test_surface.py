"""A program that was written against the release still works. Never edit a file of pinned/.

checkout.py writes those that are missing, by running surface.py on the released code.
"""

import pytest
from release import surface


@pytest.mark.parametrize(
    "section",
    [pytest.param(each, marks=[pytest.mark.slow] * (each is not surface.flags)) for each in surface.SECTIONS],
    ids=lambda section: section.__name__,
)
def test_nothing_is_removed_or_changed(section, monkeypatch):
    monkeypatch.setenv("MYOEDGE_CONTROL", "control")
    pinned = (surface.PINNED / f"{section.__name__}.txt").read_text("utf-8").splitlines()
    lost = sorted(set(pinned) - surface.facts(section))
    assert pinned and not lost, "\n".join(lost)


@pytest.mark.parametrize(
    ("later", "works"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: 0, True),
        (lambda a=0, b=1, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (lambda a, b=3, *, c=2: 0, False),
        (lambda x, b=1, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_an_addition_passes_and_a_change_does_not(later, works):
    released = set(surface.parameters("f", lambda a, b=1, *, c=2: 0))
    assert (released <= set(surface.parameters("f", later))) == works
