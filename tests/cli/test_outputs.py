"""No output of a command or of the API replaces an input, or a file of another kind."""

import argparse
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import myoedge
from myoedge.cli.main import make_parser

READ, OTHER = "one of the files being read", "a file that is not"
REFUSED = {
    "build P -o P/1.db": READ,
    "build P -o P/../link": READ,
    "build P/1.db -o hard": READ,
    "build P -o other.db": OTHER,
    "build P -o notes.csv": OTHER,
    "build P -o recording.myo": OTHER,
    "build P -o notes.myo": OTHER,
    "build P -o arrays.npz": OTHER,
    "build P --from p.myo -o p.myo": READ,
    "build P -o new.myo --html P/1.db": READ,
    "build P -o new.myo --html p.myo": OTHER,
    "build P -o new --html ./new": "two outputs",
    "calibrate p.myo P -o P/1.db": READ,
    "calibrate p.myo P -o p.myo": READ,
    "calibrate p.myo P -o other.db": OTHER,
    "tune p.myo -o p.myo": READ,
    "tune p.myo P -o P/1.db": READ,
    "tune p.myo -o other.db": OTHER,
    "inspect P --html P/1.db": READ,
    "inspect P --html other.db": OTHER,
    "verify p.myo P --html other.db": OTHER,
    "verify p.myo P --html p.myo": READ,
    "convert notes.csv -o notes.csv --overwrite": READ,
    "convert P -o into.csv --overwrite": READ,
    "convert P -o notes.csv": "exists already",
    "run p.myo --source file:other.db --record other.db --overwrite": READ,
    "run p.myo --source FILE:P,loop=no --record hard --overwrite": READ,
    "run p.myo --source sim --seconds 1 --record p.myo --overwrite": READ,
    "run p.myo --source sim --seconds 1 --hand sim,map=hand.toml --record hand.toml --overwrite": READ,
    "record --source sim --fast --for p.myo -o p.myo --overwrite": READ,
    "record --source file:P --seconds 1 -o link --overwrite": READ,
    "record --source sim --seconds 1 -o other.db": "exists already",
    "export out/myoedge.tflite --format tflite -o out --force": READ,
    "flash p.myo stm32f4 -o recording.bin": OTHER,
    "flash p.myo stm32f4 -o bundle.hex": READ,
    "run p.myo --source sim --seconds 1 --adapt --fits other.db": "cannot keep fits",
    "run p.myo --source sim --seconds 1 --usage other.db": "not a log of use",
    "console --port 0 --data P --token-file other.db": "must hold 16 to 200",
    "hand sim -o other.db": "cannot use the map",
    "study P --models lda -o out": OTHER,
    "demo -o out": OTHER,
}
TESTED_ELSEWHERE = {
    ("fetch", "output"),  # In test_fetch.py, which has a server.
    ("build", "checkpoints"),  # Its files are named by a hash, never by the user.
    ("hand", "example"),  # It names no file, and test_wrist.py shows that it replaces none.
}


@pytest.fixture(scope="module")
def originals(tmp_path_factory, sim_bundle):
    folder = tmp_path_factory.mktemp("originals")
    for name in ("P", "out"):
        (folder / name).mkdir()
    options = myoedge.RecordOptions(gestures=("open", "close"), reps=3, hold_s=1, rest_s=1, check=False)
    myoedge.record("sim", folder / "P/1.db", options, fast=True)
    for name in ("other.db", "recording.myo", "recording.bin"):
        shutil.copy(folder / "P/1.db", folder / name)
    myoedge.convert(folder / "other.db", folder / "notes.csv")
    shutil.copy(folder / "notes.csv", folder / "out/results.csv")
    (folder / "out/simulated.mat").write_text("mine")
    (folder / "arrays.npz").write_bytes(b"PK\x03\x04" + bytes(26) + b"emg.npy")
    (folder / "hand.toml").write_text("version = 1")
    for name in ("p.myo", "out/myoedge.tflite"):
        shutil.copy(sim_bundle, folder / name)
    return folder


@pytest.fixture
def files(originals, tmp_path, monkeypatch):
    """Works in a folder of files, and gives a function that reads them all."""
    monkeypatch.chdir(shutil.copytree(originals, tmp_path / "work"))
    links = {"link": "P/1.db", "into.csv": "P/1.db", "notes.myo": "notes.csv", "bundle.hex": "p.myo"}
    for link, target in links.items():
        os.symlink(target, link)
    os.link("P/1.db", "hard")
    return lambda: {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", REFUSED)
def test_a_command_is_refused_and_changes_nothing(cli, files, command):
    before = files()
    done = cli(*shlex.split(command))
    assert (done.status, done.err.count("\n")) == (2, 1), done.err
    assert REFUSED[command] in done.err
    assert files() == before


def test_every_output_of_every_command_is_tried_above():
    (commands,) = (each for each in make_parser()._actions if isinstance(each, argparse._SubParsersAction))
    untried = [
        (name, action.dest)
        for name, parser in commands.choices.items()
        for action in parser._actions
        if action.nargs != 0 and (name, action.dest) not in TESTED_ELSEWHERE
        if action.dest in ("output", "html") or re.search(r"\b(write|save)\b", action.help or "")
        if not any(line.split()[0] == name and {*line.split()} & {*action.option_strings} for line in REFUSED)
    ]
    assert untried == [], "pass each to core.outputs.check_output, and add a line to REFUSED"


@pytest.mark.parametrize(
    "call",
    [
        lambda: myoedge.build(["P"], "P/1.db"),
        lambda: myoedge.build(myoedge.read("P"), "P/1.db"),
        lambda: myoedge.calibrate("p.myo", "P", "p.myo"),
        lambda: myoedge.report("p.myo", "P", "other.db"),
        lambda: myoedge.record(
            myoedge.open_source("file:P"), "hard", myoedge.RecordOptions(seconds=1, overwrite=True)
        ),
    ],
)
def test_the_api_refuses_the_same(files, call):
    before = files()
    with pytest.raises(myoedge.InputError, match=f"{READ}|{OTHER}"):
        call()
    assert files() == before


def test_an_earlier_output_is_replaced_even_beside_the_inputs(cli, files):
    shutil.copy("p.myo", "P/bundle")
    Path("P/page").touch()
    for _ in range(2):
        assert cli("build", "P", "--model", "lda", "-o", "P/bundle", "--html", "P/page").status == 0
    assert len(myoedge.load("P/bundle").decision.classes) == 3
    Path("damaged.myo").write_bytes(b"half a bun")
    myoedge.load("p.myo").save("damaged.myo")
    assert Path("damaged.myo").read_bytes() == Path("p.myo").read_bytes()


def test_a_second_recording_to_one_name_is_refused_even_with_overwrite(cli, tmp_path):
    path, seconds = tmp_path / "r.db", []

    def meanwhile(prompt):
        if not seconds:
            seconds.append(cli("record", "--source", "sim", "--seconds", 1, "-o", path, "--overwrite"))

    myoedge.record("sim", path, myoedge.RecordOptions(seconds=2), fast=True, show=meanwhile)
    assert (seconds[0].status, "being written by another recording" in seconds[0].err) == (2, True)
    assert (myoedge.read(path).samples, list(tmp_path.iterdir())) == (2000, [path])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_old_file_and_no_partial_one(tmp_path, number):
    (tmp_path / "file").write_text("old")
    script = (
        "import signal; from myoedge.core.atomic import replacing\n"
        f"signal.signal({number}, signal.SIG_DFL)\n"
        f"with replacing('file') as file: file.write(b'half'); signal.raise_signal({number})"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (-number, b"")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "old")]


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("run p.myo --source sim --hand sim --fast --seconds 1 --record new.db >&-", 0),
        ("run p.myo --source sim --fast --seconds 1 --record new.db --jsonl <&- >&- 2>&-", 0),
        ("record --source sim --fast --seconds 1 -o new.db <&- >&- 2>&-", 0),
        ("inspect absent 2>&-", 2),
        ("inspect absent 2>/dev/full", 2),
    ],
)
def test_a_closed_stream_changes_no_result(files, command, status):
    done = subprocess.run(
        f"{shlex.quote(sys.executable)} -m myoedge {command}", shell=True, capture_output=True
    )
    assert (done.returncode, done.stdout) == (status, b""), done.stderr
    assert status or myoedge.read("new.db").samples == 1000
