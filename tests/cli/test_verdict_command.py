"""The verdict as users meet it: in each command that gives it, and each that refuses by it."""

from dataclasses import replace

import numpy as np
import pytest
from pi_rig.cards import write_card

import myoedge

pytest_plugins = ["pi_rig.fixtures"]
LDA = myoedge.BuildOptions(model="lda")
REAL_HAND = "lines:/dev/no-such-hand"


@pytest.fixture(scope="module")
def person():
    return myoedge.simulate(gestures=2, repetitions=4, hold_s=3, rest_s=2)


@pytest.fixture(scope="module")
def files(person, tmp_path_factory):
    """A person and pure noise, each as a recording and a bundle; and `old`, noise from before verdicts."""
    folder = tmp_path_factory.mktemp("verdict")
    noise = replace(
        person, emg=np.random.default_rng(0).normal(0, person.emg.std(), person.emg.shape).astype("f4")
    )
    for name, recording in (("person", person), ("noise", noise)):
        myoedge.convert(recording, folder / f"{name}.mat")
        bundle = myoedge.build(folder / f"{name}.mat", folder / f"{name}.myo", replace(LDA, max_drop=100))
    new = ("verdict", "reasons", "output_confusion", "activity")
    figures = {key: value for key, value in bundle.manifest.figures.items() if key not in new}
    replace(bundle, manifest=replace(bundle.manifest, figures=figures)).save(folder / "old.myo")
    return folder


@pytest.mark.parametrize("command", ["build", "verify"])
@pytest.mark.parametrize("name, level", [("person", "good"), ("noise", "unusable")])
def test_the_verdict_is_the_headline_and_only_require_fails_by_it(cli, files, tmp_path, command, name, level):
    data = files / f"{name}.mat"
    words = (
        [data, "--model", "lda", "-o", tmp_path / "x.myo"]
        if command == "build"
        else [files / f"{name}.myo", data]
    )
    words = [command, *words, "--max-drop", 100]
    done = cli(*words)
    head = done.out.split("\n\n")[0].splitlines()
    assert done.status == 0 and head[0].startswith(level.title()) and head[-1].startswith("int8 check passed")
    required = cli(*words, "--json", "--require", "doubtful")
    figures = required.json()
    assert (figures["verdict"], figures["passed"], bool(figures["reasons"])) == (level, True, level != "good")
    assert required.status == (level != "good") == ("--require" in required.err)


def test_scores_of_the_training_data_are_doubtful(cli, files, person):
    assert myoedge.build(person, None, replace(LDA, test_reps=())).manifest.figures["verdict"] == "doubtful"
    words = ("verify", files / "person.myo", files / "person.mat", "--reps", 1, "--require")
    assert (cli(*words, "doubtful").status, cli(*words, "good").status) == (0, 1)


def test_a_gesture_taken_as_rest_is_unusable_though_it_scores_well(person):
    labels = np.array([2, 1, 0], np.int32)[person.labels]
    figures = myoedge.build(replace(person, labels=labels, names={}), None, LDA).manifest.figures
    assert figures["int8"]["balanced_accuracy"] > 85 and figures["verdict"] == "unusable"
    assert "--rest-label 2" in figures["reasons"][0] and "--rest-label" in figures["warnings"][-1]


def test_a_report_on_another_day_uses_only_that_days_figures(person, tmp_path):
    bundle = myoedge.build(person, None, LDA)
    turned = replace(person, emg=np.roll(person.emg, 4, axis=1))
    pages = []
    for recording in (person, turned):
        myoedge.report(bundle, recording, tmp_path / "r.html", max_drop=100)
        pages.append((tmp_path / "r.html").read_text().partition("<main>")[2])
    assert "All of them" in pages[0] and "notice good" in pages[0]
    assert "All of them" not in pages[1] and "notice good" not in pages[1]
    assert "None yet" in pages[1]
    assert pages[1].index("Unusable") < pages[1].index("int8 check passed")


def test_run_refuses_only_a_real_hand(cli, files):
    words = ("run", files / "noise.myo", "--source", f"file:{files}/noise.mat", "--fast", "--seconds", 1)
    refused = cli(*words, "--hand", REAL_HAND)
    assert refused.status == 2 and "unusable" in refused.err and "--force" in refused.err
    assert "no-such-hand" in cli(*words, "--hand", REAL_HAND, "--force").err
    for harmless in (cli(*words), cli(*words, "--hand", "sim")):
        assert harmless.status == 0 and "warning: this bundle is unusable" in harmless.err


def test_a_bundle_from_before_verdicts_runs_with_a_warning(cli, files):
    words = ("run", files / "old.myo", "--source", f"file:{files}/noise.mat", "--fast", "--seconds", 1)
    done = cli(*words)
    assert done.status == 0 and "its stored figures" in done.err
    assert "no-such-hand" in cli(*words, "--hand", REAL_HAND).err


def test_a_map_may_not_give_opening_to_a_gesture_that_fails(cli, sim_bundle, tmp_path):
    bundle = myoedge.load(sim_bundle)
    outputs = [list(row) for row in bundle.manifest.figures["output_confusion"]]
    outputs[3] = [sum(outputs[3])] + [0] * (len(outputs) - 1)
    figures = bundle.manifest.figures | {"output_confusion": outputs, "verdict": "doubtful"}
    replace(bundle, manifest=replace(bundle.manifest, figures=figures)).save(tmp_path / "x.myo")
    for label, refused in ((3, True), (1, False)):
        (tmp_path / "hand.toml").write_text(f'[gestures]\n{label} = "open"\n2 = "close"\n')
        done = cli(
            "run", tmp_path / "x.myo", "--source", "sim", "--hand", f"{REAL_HAND},map={tmp_path}/hand.toml"
        )
        assert ("may not open" in done.err) == refused == (done.status == 2)


@pytest.mark.slow
@pytest.mark.usefixtures("host_payload")
@pytest.mark.parametrize("target", ["board", "card"])
def test_flash_wants_force(cli, files, tmp_path, target):
    card = write_card(tmp_path / "boot", "trixie")
    where = ["stm32f4"] if target == "board" else [f"sd:{card}", "--source", "sim"]
    words = (*where, "--dry-run")
    refused = cli("flash", files / "noise.myo", *words)
    assert refused.status == 2 and "unusable" in refused.err and "--force" in refused.err
    for done in (
        cli("flash", files / "noise.myo", *words, "--force"),
        cli("flash", files / "old.myo", *words),
    ):
        assert done.status == 0 and "unusable" in done.err


def test_export_warns(cli, files, tmp_path):
    done = cli("export", files / "noise.myo", "-o", tmp_path / "c")
    assert done.status == 0 and "warning: this bundle is unusable" in done.err


@pytest.mark.slow
def test_a_band_put_on_anew_in_the_public_recordings(data):
    options = myoedge.ReadOptions(rate_hz=200, label_column=9)
    bundle = myoedge.build(data / "myo-readings/12548-1", None, LDA, read_options=options)
    later = myoedge.verify(bundle, data / "myo-readings/12548-3", read_options=options)
    assert (bundle.manifest.figures["verdict"], later["verdict"]) == ("good", "unusable")
