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
from myoedge.console.library import Library
from myoedge.core import bundle as bundle_format
from myoedge.edge.pi.installer.settings import read_settings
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
    assert made == expected(path) and set(made["gesture"]) == set("012")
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
