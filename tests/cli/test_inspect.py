import json
import re
from dataclasses import replace

import numpy as np
import pytest

from myoedge import simulate
from myoedge.cli.main import main
from myoedge.recordings.formats.arrays import mat_file
from myoedge.recordings.formats.arrays.mat_writer import write_mat


@pytest.fixture
def inspect(capsys):
    return lambda *args: (main(["inspect", *map(str, args)]), *capsys.readouterr())


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    """Channel 2 is flat, 3 clipped and 4 humming, and a name holds markup and a terminal's escape."""
    recording = simulate(channels=5, gestures=2, repetitions=2)
    emg = recording.emg
    emg[:, 1], emg[:, 2] = 0, emg[:, 2].clip(-150, 150)
    emg[:, 3] += 300 * np.sin(2 * np.pi * 60 * np.arange(len(emg)) / 1000)
    path = tmp_path_factory.mktemp("inspect") / "r.mat"
    write_mat(replace(recording, names={1: "<script>\x1b[2J"}), path)
    return path


def test_json_of_a_public_file(inspect, data):
    status, out, err = inspect(data / "ninapro-db1/S1_A1_E1.mat", "--json")
    summary = json.loads(out)
    assert (status, err, summary["warnings"]) == (0, "", [])
    assert [summary[key] for key in ("kind", "channels", "rate_hz", "samples")] == [
        "envelope",
        10,
        100,
        101_014,
    ]
    assert (summary["classes"], summary["repetitions"]) == (list(range(13)), list(range(1, 11)))
    assert (sum(summary["class_samples"].values()), len(summary["rms"])) == (101_014, 10)


def test_text_with_warnings_on_standard_error(inspect, faulty):
    status, out, err = inspect(faulty)
    assert status == 0 and "5-channel raw EMG at 1000 Hz" in out and "\x1b" not in out
    assert re.findall(r"warning: channel (\d) is (\w+)", err) == [
        ("2", "flat"),
        ("3", "clipped"),
        ("4", "full"),
    ]


def test_the_page_plots_each_channel_and_keeps_names_as_text(inspect, faulty, tmp_path):
    assert inspect(faulty, "--html", tmp_path / "r.html")[0] == 0
    page = (tmp_path / "r.html").read_text()
    assert re.findall(r'<polyline[^>]*stroke="(.*?)"', page)[::2] == ["#2166ac", *["#c6352b"] * 3, "#2166ac"]
    assert "&lt;script&gt;" in page and not re.search(r"<script|https?:|src=|href=|\bnan\b", page)
    assert inspect(faulty, "--html", faulty)[0] == 2


def test_every_flag_reaches_the_reader(inspect, tmp_path):
    np.savetxt(
        tmp_path / "take3.csv", np.c_[np.random.default_rng(0).normal(size=(80, 3)), [9] * 40 + [1] * 40]
    )
    flags = "--rate 100 --channels 2-3 --label-column 4 --rest-label 9 --signal envelope"
    flags += " --pattern take{repetition}.csv"
    summary = json.loads(inspect(tmp_path, *flags.split(), "--json", "--html", tmp_path / "r.html")[1])
    assert [summary[key] for key in ("rate_hz", "channels", "kind", "repetitions")] == [
        100,
        2,
        "envelope",
        [3],
    ]
    assert summary["names"] == {"1": "gesture 1", "9": "rest"}


@pytest.mark.parametrize("second", ["4,5\n", "4,5,6\n"])
def test_a_folder_lists_people_and_visits_even_if_they_cannot_be_joined(inspect, tmp_path, second):
    (tmp_path / "ann-1.csv").write_text("1,2\n")
    (tmp_path / "bo-2.csv").write_text(second)
    status, out, err = inspect(
        tmp_path, "--rate", 20, "--pattern", "{person}-{visit}.csv", "--html", tmp_path / "r.html"
    )
    assert status == 0 and re.search(r"ann +1 +1 .*\nbo +2 +1 ", out) and "2 people" in err
    assert "<td>ann</td>" in (tmp_path / "r.html").read_text()
    named = inspect(*tmp_path.glob("*.csv"), "--rate", 20, "--pattern", "{person}-{visit}.csv")
    assert named[0] == (0 if second == "4,5\n" else 2)


def test_a_readers_details_are_shown(inspect, faulty, monkeypatch):
    plain = mat_file.read_mat

    def read(path, options):
        return replace(plain(path, options), details={"arm": "left"})

    monkeypatch.setattr(mat_file, "read_mat", read)
    assert "arm: left" in inspect(faulty)[1]


def test_bad_input_is_one_line_and_status_2(inspect, tmp_path):
    (tmp_path / "r.csv").write_text("1,2\n3,4\n")
    assert inspect(tmp_path / "r.csv", "--json") == (
        2,
        "",
        "error: r.csv does not say its sampling rate; give it with --rate HZ\n",
    )
