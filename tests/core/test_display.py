"""Bundles, recordings and results are short at a prompt, and safe as HTML."""

import json
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import myoedge
from support import ROOT

NASTY = '<img src=x onerror="alert(1)">'


class Page(HTMLParser):
    def __init__(self, thing):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(thing._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data + " "


@pytest.fixture(scope="module")
def shown():
    person = myoedge.simulate(channels=4, rate_hz=200, gestures=2, repetitions=3)
    texts = {"device": NASTY, "person": NASTY, "unit": NASTY, "files": (NASTY,), "warnings": (NASTY,)}
    recording = replace(person, names={1: NASTY}, **texts)
    bundle = myoedge.build(recording, model="lda")
    return recording, bundle, myoedge.verify(bundle, recording)


def test_the_short_forms_give_the_main_facts(shown):
    recording, bundle, result = shown
    score = f"{result['int8']['balanced_accuracy']:.1f}% balanced accuracy"
    assert repr(recording) == "<Recording: 4 channels at 200 Hz, 32.0 s, simulated, 3 classes, 3 repetitions>"
    assert repr(bundle) == f"<Bundle: lda, 4 raw channels at 200 Hz, 3 classes, {score}, verdict good>"
    assert "verdict=good" in repr(result) and "balanced_accuracy" in repr(result)
    windows = myoedge.windows(recording, model="lda")
    assert score in Page(bundle).text
    assert max(len(repr(each)) for each in (result, bundle.manifest, bundle.figures)) < 450
    assert len(repr(windows.train)) < 80


def test_a_users_text_stays_text(shown):
    for page in map(Page, (*shown, myoedge.Result({NASTY: {NASTY: NASTY}}))):
        assert NASTY in page.text and page.tags <= {"div", "b", "table", "tr", "th", "td", "p"}


def test_a_result_is_still_a_dict(shown):
    result = shown[2]
    assert json.loads(json.dumps(result))["int8"] == dict(result)["int8"] and "confusion" in repr(
        dict(result)
    )


def test_a_printed_result_loses_nothing(shown):
    result = shown[2]
    assert f"{result}" == str(result) == repr(dict(result))


def test_a_huge_value_stays_short():
    result = myoedge.Result(
        {f"key {n}": ["x" * 9000] * 500 for n in range(500)} | {"warnings": ["y" * 9000] * 500}
    )
    recording = myoedge.Recording(np.ones(9000), 200, np.arange(9000), np.arange(9000), device="z" * 9000)
    for thing in (result, recording):
        assert len(repr(thing)) < 450 and len(thing._repr_html_()) < 40_000


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "stored").rglob("*.myo")), ids=lambda path: path.name
)
def test_each_stored_bundle_shows_itself(path):
    bundle = myoedge.load(path)
    assert len(repr(bundle)) < 200 and bundle.manifest.model in Page(bundle).text
