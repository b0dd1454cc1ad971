"""What a release saved opens in every later one, and gives the same decisions. Never change a sample."""

import hashlib
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from stored.make_samples import decisions, describe, read_visit

import myoedge
from myoedge.console.assessment.results import read_result
from myoedge.console.library import Library
from myoedge.core import bundle as bundle_format
from myoedge.edge.pi.installer.settings import read_settings
from myoedge.edge.refit.fits import Fit, Fits
from myoedge.firmware_bridge.codegen.export.reference import digest
from myoedge.recordings.store import tables as store

HERE = Path(__file__).parent
FOLDERS = sorted(path.parent.name for path in HERE.glob("*/expected.json"))
BUNDLES = sorted(path.relative_to(HERE).as_posix() for path in HERE.glob("*/*.myo"))


def expected(path):
    return json.loads(path.with_name("expected.json").read_text())[path.name]


@pytest.fixture
def copies(tmp_path):
    """Opening a recording may write to it."""
    for name in FOLDERS:
        shutil.copytree(HERE / name, tmp_path / name)
    return tmp_path


def test_every_version_has_a_sample(copies):
    bundles, recordings = set(), set()
    for name in BUNDLES:
        with zipfile.ZipFile(HERE / name) as archive:
            bundles.add(json.loads(archive.read("manifest.json"))["format_version"])
    for name in FOLDERS:
        with closing(sqlite3.connect(copies / name / "visit.db")) as database:
            recordings.add(database.execute("PRAGMA user_version").fetchone()[0])
    assert bundles == set(range(1, bundle_format.FORMAT_VERSION + 1))
    assert recordings == set(range(1, store.FORMAT_VERSION + 1))


@pytest.mark.parametrize("name", FOLDERS)
def test_a_recording_opens_whole(copies, name):
    path = copies / name / "visit.db"
    assert describe(read_visit(path.parent)) == expected(path)
    header = store.contents(path).header
    assert (header.person, header.arm) == ("P01", "left")


@pytest.mark.parametrize("name", BUNDLES)
def test_a_bundle_decides_as_it_did(copies, name):
    path = copies / name
    bundle, recording = myoedge.load(path), read_visit(path.parent)
    made = decisions(bundle, recording)
    assert made == expected(path)
    assert set(made["gesture"]) == set("012") or made["mean_targets"]
    assert myoedge.verify(bundle, recording)["target"]["mismatches"] == 0


@pytest.mark.parametrize("name", [name for name in BUNDLES if name.startswith("v1/")])
def test_a_board_flashed_with_a_format_1_bundle_still_matches_it(name):
    with zipfile.ZipFile(HERE / name) as archive:
        manifest, model = json.loads(archive.read("manifest.json")), archive.read("model_int8.tflite")
    settings = json.dumps([manifest[key] for key in ("front_end", "decision", "guards")], sort_keys=True)
    assert digest(myoedge.load(HERE / name)) == hashlib.sha256(settings.encode() + model).digest()[:16]


@pytest.mark.parametrize("name", FOLDERS)
@pytest.mark.parametrize("model", ["lda", "myonet"])
def test_a_bundle_still_calibrates(copies, name, model):
    bundle = myoedge.calibrate(copies / name / f"{model}.myo", copies / name / "visit.db", reps=[1])
    assert bundle.manifest.figures["int8"]["balanced_accuracy"] > 80


@pytest.mark.parametrize("name", FOLDERS)
def test_settings_open(copies, name, cli, monkeypatch):
    folder = copies / name
    settings = read_settings(folder)
    assert (settings.source, settings.stop_button, settings.model) == ("sim", 27, "lda")
    assert Library(folder).person == "P07"
    monkeypatch.setenv("MYOEDGE_CONTROL", str(folder / "control"))
    monkeypatch.chdir(folder)
    done = cli("run", "lda.myo", "--source=file:visit.db", "--hand=sim,map=hand.toml", "--fast", "--jsonl")
    assert done.status == 0 and "mug" in {json.loads(line)["grip"] for line in done.out.splitlines()}


def test_a_converted_mat_file_opens_whole():
    assert describe(myoedge.read(HERE / "v1/visit.mat")) == expected(HERE / "v1/visit.db")


def test_a_study_file_still_runs(copies):
    (row,) = myoedge.run_study(copies / "v1/study.toml", copies / "results", jobs=1)["rows"]
    assert row["people"][0]["balanced_accuracy"] > 80


def test_a_log_of_use_and_a_result_open():
    (day,) = myoedge.usage(HERE / "v2/usage.json")["logs"][0]["days"]
    assert (day["date"], day["hours"], day["grasps"], day["faults"]) == (
        "2026-12-01",
        1,
        12,
        {"bad_signal": 2},
    )
    result = read_result(HERE / "v2/result.json")
    assert (result.test, result.throughput, result.trials[0].completion_s) == ("target", 0.5, 2.5)


def test_kept_fits_are_found_again(copies):
    fits = Fits(copies / "v2/fits", myoedge.load(HERE / "v2/lda.myo"))
    assert (fits.history, fits.warnings) == ([Fit("given"), Fit("prompted", 1)], [])
