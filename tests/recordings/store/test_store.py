import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.recordings.datasets.simulate import Subject
from myoedge.recordings.labels.onset import follow_muscles
from myoedge.recordings.labels.repetitions import run_edges
from myoedge.recordings.store.tables import Cue, Header
from myoedge.recordings.store.writer import StoreWriter

AS_CUED = myoedge.ReadOptions(labels="cue")


def write(path, person="P1", visit=0, kind="raw"):
    """Two repetitions of two gestures at 500 Hz. Returns the samples at which the muscles were halfway."""
    subject, edges = Subject(rate_hz=500, visit=visit, kind=kind), []
    header = Header(channels=8, rate_hz=500, kind=kind, person=person, visit=str(visit))
    writer = StoreWriter(path, header, {0: "rest", 1: "open", 2: "close"})
    writer.add(subject.samples(1000, 0))
    for repetition, label in ((1, 1), (1, 2), (2, 1), (2, 2)):
        writer.cue(Cue(writer.samples, writer.samples + 1000, label, repetition))
        for gesture in (label, 0):
            writer.add(subject.samples(1000, gesture))
            edges.append(writer.samples - 1000 + subject.lag)
    writer.close()
    return edges


def change(path, statement):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(statement)


@pytest.mark.parametrize(
    ("step", "zero", "codes", "stored"),
    [
        (1, 0, [-128, 127], "int8"),
        (3.3 / 1024, 512, [0, 1023], "int16"),
        (0.02235, 0, [-(2**23), 2**23 - 1], "int32"),
        (1, 0, [0.25, 3e30], "float32"),
    ],
)
def test_values_come_back_exactly_and_are_stored_as_counts(step, zero, codes, stored):
    header = Header(channels=2, rate_hz=200, step=step, zero=zero)
    emg = ((np.array([codes], float) - zero) * step).astype(np.float32)
    name, content = header.encode(emg)
    assert name == stored and np.array_equal(header.decode(name, content), emg)


@pytest.mark.parametrize("kind", ["raw", "envelope"])
def test_labels_move_to_the_muscles_and_the_cues_are_kept(tmp_path, kind):
    true = write(tmp_path / "r.db", kind=kind)
    assert run_edges(myoedge.read(tmp_path / "r.db", AS_CUED).labels).tolist() == list(range(0, 9001, 1000))
    found = run_edges(myoedge.read(tmp_path / "r.db").labels)[1:-1]
    assert np.abs(found - true).max() < 60 < min(edge % 1000 for edge in true)


def test_one_repetition_never_shapes_the_labels_of_another(tmp_path):
    write(tmp_path / "r.db")
    cued = myoedge.read(tmp_path / "r.db", AS_CUED)
    first = cued.repetitions == 1
    spoilt = replace(cued, emg=np.where(first[:, None], cued.emg, np.float32(7)))
    np.testing.assert_array_equal(follow_muscles(spoilt).labels[first], follow_muscles(cued).labels[first])
    np.testing.assert_array_equal(follow_muscles(spoilt).labels[~first], cued.labels[~first])


def test_a_repetition_is_set_aside_and_brought_back(cli, tmp_path):
    write(path := tmp_path / "r.db")
    summary = cli("inspect", path, "--set-aside", "Close:1", "--json").json()
    assert (summary["class_repetitions"]["2"], summary["samples"]) == ([2], 7000)
    assert myoedge.read(path).starts == (0, 2500)
    assert cli("inspect", path, "--bring-back", "1", "--json").json()["samples"] == 9000
    assert "name one as open:1" in cli("inspect", path, "--set-aside", "wave:1").err


def test_visits_are_combined_and_people_are_not(tmp_path):
    write(tmp_path / "a.db", visit=1)
    write(tmp_path / "b.db", visit=2)
    assert np.unique(myoedge.read(tmp_path).repetitions).tolist() == [1, 2, 3, 4]
    write(tmp_path / "c.db", "P2", visit=3)
    listed = [(visit["person"], visit["visit"]) for visit in myoedge.inspect(tmp_path)["visits"]]
    assert listed == [("P1", "1"), ("P1", "2"), ("P2", "3")]
    with pytest.raises(myoedge.InputError, match="--mix-people"):
        myoedge.read(tmp_path)


def test_a_cue_that_a_crash_left_open_runs_to_the_end(tmp_path):
    write(path := tmp_path / "r.db")
    change(path, "UPDATE cues SET stop = NULL WHERE start = 7000")
    assert (myoedge.read(path, AS_CUED).labels[7000:] == 2).all()


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "upgrade myoedge"),
        ("PRAGMA application_id = 0", "another program"),
        ("DELETE FROM samples", "no samples"),
        ("UPDATE samples SET count = 1e12", "damaged"),
        ("UPDATE samples SET emg = 'text'", "damaged"),
        ("UPDATE samples SET type = 'pickle'", "damaged"),
        ("UPDATE header SET value = '0' WHERE key = 'channels'", "channels"),
        ("UPDATE cues SET label = 1e12", "damaged"),
        ("UPDATE cues SET set_aside = 1", "every repetition"),
        ("DROP TABLE gaps; CREATE VIEW gaps AS SELECT 1 AS sample, 1 AS lost", "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_by_name(tmp_path, statement, message):
    write(path := tmp_path / "r.db")
    change(path, statement)
    with pytest.raises(myoedge.InputError, match=message):
        myoedge.read(path)


def test_a_file_cut_short_is_refused(tmp_path):
    write(path := tmp_path / "r.db")
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(myoedge.InputError, match="damaged"):
        myoedge.read(path)
