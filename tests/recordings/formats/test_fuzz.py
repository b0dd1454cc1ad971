"""Every reader on damaged files: a sound recording or a message, and no warning of Python's.

Set MYOEDGE_FUZZ to a larger number for a longer search.
"""

import io
import os
import random
import sqlite3
import zipfile
from contextlib import closing, suppress

import numpy as np
import pytest

import myoedge
from myoedge import InputError
from myoedge.core.archive import DAMAGE
from myoedge.recordings.datasets.fetch import _unpack
from myoedge.recordings.store.tables import Cue, Header, set_aside
from myoedge.recordings.store.writer import StoreWriter
from myoedge.recordings.summary import examine

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
ROUNDS = int(os.environ.get("MYOEDGE_FUZZ", "60"))
PIECES = [
    b"\0", b"\xff" * 4, b"\xff\xff\xff\x7f", b"-1", b"0", b"1e308", b"1e-308", b"9" * 30, b"nan", b" ", b"\n",
    b",", b'"', b"\x14", b"\x15", b"+", b"(", b"{", b"[]", b"null", b"true", b"\\ud800", b"\x00\x00\xc0\x7f",
]  # fmt: skip
CELLS = [None, -1, 0, 1, 2**31, -(2**63), 2**63 - 1, 0.5, 1e308, float("inf"), "", "x", b"", b"\xff" * 12]
CELLS += ["NaN", "1e300", "-1", "0", "null", "[]", '"\\ud800"', "float32", "int32", "1000000000"]


def damaged(content, chance):
    """Most changes fall near either end, where the headers are."""
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 5])):
        reach = chance.choice([200, 2500, len(content)])
        at = chance.choice([1, 1, -1]) * chance.randrange(min(reach, len(content))) % len(content)
        piece = chance.choice([*PIECES, *[chance.randbytes(1)] * 10])
        content[at : at + chance.choice([len(piece)] * 8 + [0, 50])] = piece
    return bytes(content)


def assert_sound_or_refused(path):
    with suppress(InputError):
        recording, summary = examine(path, myoedge.ReadOptions())
        assert recording.emg.size and np.isfinite(recording.emg).all() and np.isfinite(summary["rms"]).all()
        assert all(part.start < part.stop for part in recording.parts) and recording.starts[0] == 0
        for values in (recording.labels, recording.repetitions, recording.acc):
            assert values is None or len(values) == recording.samples
        repr(summary).encode()
        "".join([*recording.names.values(), recording.unit, recording.device]).encode()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


@pytest.fixture(scope="module")
def short():
    return myoedge.simulate(1, channels=2, rate_hz=200, gestures=2, repetitions=2, hold_s=0.3, rest_s=0.3)


@pytest.fixture
def store(short, tmp_path):
    header = Header(channels=2, rate_hz=200, acc_channels=2)
    writer = StoreWriter(tmp_path / "r.db", header, {0: "rest", 1: "open"})
    writer.add(short.emg, short.emg)
    writer.gap("lost", 3)
    for number in (1, 2):
        writer.cue(Cue(200 * number - 100, 200 * number, 1, number))
    writer.close()
    return writer.path


@pytest.mark.parametrize("ending", ["csv", "mat", "edf", "bdf"])
def test_a_damaged_export(short, tmp_path, ending):
    myoedge.convert(short, path := tmp_path / f"r.{ending}")
    whole, chance = path.read_bytes(), random.Random(0)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(whole, chance))
        assert_sound_or_refused(path)


def test_damaged_arrays_in_a_whole_archive(short, tmp_path):
    members, chance = {}, random.Random(0)
    for name, values in {"emg": short.emg, "fs": 200, "label": short.labels, "sensor": "myo"}.items():
        np.save(file := io.BytesIO(), values)
        members[f"{name}.npy"] = file.getvalue()
    for _ in range(ROUNDS):
        name = chance.choice(list(members))
        (tmp_path / "r.npz").write_bytes(zipped(members | {name: damaged(members[name], chance)}))
        assert_sound_or_refused(tmp_path / "r.npz")


def test_a_store_with_any_value_in_any_cell(store):
    whole, chance = store.read_bytes(), random.Random(0)
    for _ in range(2 * ROUNDS):
        store.write_bytes(whole)
        with closing(sqlite3.connect(store)) as database, suppress(sqlite3.IntegrityError), database:
            database.execute("PRAGMA synchronous = OFF")
            table = chance.choice(["header", "header", "gestures", "samples", "cues", "cues", "gaps"])
            column = chance.choice(database.execute(f"SELECT * FROM {table}").description)[0]
            row = chance.choice(database.execute(f"SELECT rowid FROM {table}").fetchall())[0]
            database.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (chance.choice(CELLS), row))
        assert_sound_or_refused(store)


def test_a_damaged_store(store):
    whole, chance = store.read_bytes(), random.Random(0)
    for _ in range(ROUNDS):
        store.write_bytes(damaged(whole, chance))
        assert_sound_or_refused(store)


@pytest.mark.parametrize(
    "code",
    [
        "CREATE TRIGGER t AFTER UPDATE ON cues BEGIN DELETE FROM samples; END",
        "ALTER TABLE gaps ADD COLUMN big AS (zeroblob(1000000000))",
    ],
)
def test_code_in_a_store_is_never_run(store, code):
    with closing(sqlite3.connect(store)) as database:
        database.executescript(code)
    with pytest.raises(InputError, match="code where plain tables belong"):
        set_aside(store, "1")


def test_a_damaged_download_gives_its_own_files_or_none(tmp_path):
    content, chance = b"MATLAB" + bytes(range(200)), random.Random(0)
    whole = zipped({"../s1/S1.mat": content, "notes.txt": b"x"})
    (folder := tmp_path / "out").mkdir()
    for _ in range(ROUNDS):
        (tmp_path / "s.zip").write_bytes(damaged(whole, chance))
        with suppress(*DAMAGE):
            _unpack(tmp_path / "s.zip", folder)
            assert (folder / "S1.mat").read_bytes() == content
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "s.zip"]
