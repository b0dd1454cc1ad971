"""Everyday activity and positions of the arm, from `record` to the verdict."""

import json
import runpy

import numpy as np
import pytest
from scipy.io import savemat

import myoedge
import support
from myoedge.recordings.datasets.simulate import EVERYDAY, Subject

pytestmark = pytest.mark.slow
RECORD = ["--source", "sim:rate=200", "--fast", "--gestures", 3, "--reps", 3, "--hold", 2, "--rest", 2]


@pytest.fixture
def moving(tmp_path):
    emg = Subject(0, 8, 200, visit=7).samples(120 * 200, EVERYDAY)
    savemat(tmp_path / "moving.mat", {"emg": emg, "frequency": 200})
    return tmp_path / "moving.mat"


def figures(cli, *arguments):
    done = cli(*arguments, "--json")
    assert done.status == 0, done.err
    return json.loads(done.out)


def test_build_uses_what_was_recorded_and_verify_counts_unasked_movements(cli, tmp_path, moving):
    recording, plain, gated = (tmp_path / name for name in ("a.db", "plain.myo", "gated.myo"))
    done = cli("record", "-o", recording, *RECORD, "--everyday", 60, "--positions", 2)
    assert "60 s of everyday activity" in done.out and "arm hanging down" in done.err
    built = figures(cli, "build", recording, "-o", gated, "--model", "lda")
    assert built["everyday"]["learned"] and built["everyday"]["seconds"] == 60
    assert list(built["by_position"]) == ["forearm level", "arm hanging down"]
    shares = [each["right_move"] for each in built["by_position"].values()]
    assert min(shares) <= built["int8"]["right_move"] <= max(shares)
    text = cli("verify", gated, recording).out
    assert "arm hanging down" in text and "was trained on this activity" in text

    without = figures(cli, "build", recording, "-o", plain, "--model", "lda", "--gate", "off")
    assert without["verdict"] != "good" and "times an hour" in without["reasons"][0]
    before, after = (figures(cli, "verify", bundle, moving) for bundle in (plain, gated))
    assert after["unasked_per_hour"] < before["unasked_per_hour"] / 5 and not after["everyday"]["learned"]
    made = myoedge.Controller(plain).push(myoedge.read(moving).emg)
    begun = np.diff([each.gesture != 0 for each in made], prepend=False) & [
        each.gesture != 0 for each in made
    ]
    assert before["unasked_per_hour"] == pytest.approx(30 * begun.sum())
    done = cli("verify", plain, moving, "--require", "good")
    assert done.status == 1 and "Per hour" in done.out and "int8 check" not in done.out


def test_everyday_activity_from_any_file_is_learned_and_never_overwritten(cli, tmp_path, moving):
    cli("record", "-o", tmp_path / "a.db", *RECORD)
    build = ["build", tmp_path / "a.db", "--model", "lda", "--everyday", moving, "-o"]
    assert figures(cli, *build, tmp_path / "a.myo")["everyday"]["seconds"] == 120
    assert figures(cli, "verify", tmp_path / "a.myo", moving)["everyday"]["learned"]
    assert cli(*build, moving).status == 2 and myoedge.read(moving).samples == 120 * 200
    assert cli(*build, tmp_path / "b.myo", "--gate", "off").status == 2


def test_on_a_real_person_it_agrees_with_the_independent_scorer(cli, data, tmp_path):
    person, bundle = data / "daily-life" / "P12", tmp_path / "a.myo"
    if not (person.exists() and (data.parent / "wear.py").exists()):
        support.missing("daily-life and wear.py are not among the public recordings")
    wear = runpy.run_path(str(data.parent / "wear.py"))
    cli("build", person / "day1.mat", "-o", bundle, "--model", "lda", "--classes", "1,2,3,4")
    for name in ("walk.mat", "other.mat"):
        lines = cli("run", bundle, "--source", f"file:{person / name}", "--fast", "--jsonl").out.splitlines()
        expected = wear["unasked"]([json.loads(line) for line in lines], 200)
        found = figures(cli, "verify", bundle, person / name)["everyday"]
        assert expected["per_hour"] > 0 and {key: found[key] for key in expected} == pytest.approx(expected)
