"""Tables that do not say what they hold, serial logs, and makers' preambles."""

import json
import os
import random
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from myoedge import InputError, ReadOptions, read
from myoedge.firmware_bridge.sources.lines.parser import LineParser
from myoedge.recordings.formats.text import rows as text_rows

AT_200 = ReadOptions(rate_hz=200)
COUNTS = np.random.default_rng(0).integers(300, 700, (400, 2))
VOLTS = (COUNTS - 500) / 4


def lines(form, values=VOLTS, rate_hz=1000):
    return "".join(
        form.format(a=a, b=b, n=n, t=n / rate_hz, frame=n // 10 + 1, sub=n % 10, lump=5 + n // 16 * 0.032)
        + "\n"
        for n, (a, b) in enumerate(values)
    )


BIOPAC = "arm.acq\n1 msec/sample\n2 channels\nEMG (30 - 500 Hz)\nmV\nEMG 2\nmV\n"
LABCHART = (
    "Interval=\t0.001 s\nExcelDateTime=\t4.5e+004\t05/03/2024 14:02:05\nChannelTitle=\tBiceps\tTriceps\n"
)
LABCHART += "Range=\t2.000 mV\t2.000 mV\nUnitName=\t*\t*\nTopValue=\t5\t5\n"
VICON = "Devices\n1000\n,,Plate - Force,Amplifier,,\nFrame,Sub Frame,Fz,Biceps,Triceps\n,,N,mV,mV\n"
VICON += lines("{frame},{sub},{b},{a},{b}")
PREAMBLES = {
    "Noraxon": '"type","name","time_units","begin_time","frequency","count"\n'
    '"record","7","s","0.0","1000","400"\n'
    '\n"time","Activity","Marker","RT FLEX (mV)","RT EXT (mV)"\n' + lines("{t},,,{a},{b}"),
    "Vicon": VICON,
    "Vicon, with markers": VICON
    + "\nTrajectories\n100\n,,LASI,,\nFrame,Sub Frame,X,Y,Z\n"
    + lines("{n},0,1,2,3"),
    "Biopac": BIOPAC + "min\tCH1\tCH40\t\n\t400\t400\t\n" + lines("{t}\t{a}\t{b}\t", rate_hz=60_000),
    "Biopac, with commas": BIOPAC + "sec,CH1,CH2,\n,400 samples,400 samples,\n" + lines("{t},{a},{b},"),
    "Biopac, with no times": BIOPAC + "CH1\tCH2\n400\t400\n" + lines("{a}\t{b}"),
    "Biopac, with no headings": BIOPAC + lines("{a}\t{b}"),
    "LabChart": LABCHART + lines("{t}\t{a}\t{b}").replace("\n0.2\t", "\t#* grip\n0.2\t"),
    "LabChart, with no times": LABCHART + lines("{a}\t{b}"),
    "LabChart, with decimal commas": (LABCHART + lines("{t}\t{a}\t{b}")).replace(".", ","),
    "text": "Sampling interval: 1 ms\nUnits: mV\n" + lines("{a},{b}"),
}
LOGS = [
    "14:02:{lump:06.3f} -> {a},{b}",
    "14:02:{lump:06.3f} > {a} {b}",
    "[2024-03-05 14:02:{lump:06.3f}] {a}\t{b}",
    "14:02:{lump:06.3f} -> A0:{a}, A1:{b}",
    "emg1:{a},emg2:{b}",
    "Flexor = {a} mV | Extensor = {b} mV",
    "{a},{b}",
]


@pytest.mark.parametrize("name", PREAMBLES)
def test_a_makers_preamble(save, monkeypatch, name):
    monkeypatch.setattr(text_rows, "BLOCK_CHARACTERS", 3000)
    recording = read(save(PREAMBLES[name]))
    assert_array_equal(recording.emg, VOLTS)
    assert (recording.rate_hz, recording.unit) == (1000, "mV")
    assert recording.format.startswith(name.partition(",")[0])
    assert len(recording.warnings) == ("Vicon" in name) + ("markers" in name)


@pytest.mark.parametrize(("width", "channels", "rate_hz"), [(15, 4, 200), (24, 8, 250), (24, 8, 1000)])
def test_brainflow(tmp_path, noise, width, channels, rate_hz):
    from brainflow.data_filter import DataFilter

    rows = np.zeros((width, 600))
    rows[0], rows[1:-2] = np.arange(600) // 2 % 200, noise(width - 3, 600).round()
    rows[-2] = 1.7e9 + np.arange(600) // 2 * 2.01 / rate_hz
    DataFilter.write_file(rows, str(tmp_path / "r.csv"), "w")
    recording = read(tmp_path / "r.csv")
    assert_array_equal(recording.emg, rows[1 : channels + 1].T)
    assert (recording.rate_hz, recording.unit, recording.warnings) == (rate_hz, "uV", ())


@pytest.mark.parametrize("form", LOGS)
def test_a_log_reads_as_the_port_would(save, form):
    text = "=~=~= PuTTY log 2024.03.05 14:02:05 =~=~=\nEMG shield v1.2\n" + lines(form, COUNTS)
    recording = read(save(text, "r.log"), None if "lump" in form else ReadOptions(rate_hz=500))
    assert_array_equal(recording.emg, COUNTS)
    assert recording.rate_hz == 500 and len(recording.warnings) == 0
    assert LineParser().feed(text.encode()) == (COUNTS.tolist(), 0)


def test_a_log_that_a_spreadsheet_saved_again(save):
    recording = read(save(lines('"14:02:{lump:06.3f} -> {a}";"{b}";', COUNTS) + ";;\n"))
    assert_array_equal(recording.emg, COUNTS)
    assert recording.warnings == ()


def test_a_table_with_headings_is_not_brainflows(save, noise):
    rows = np.c_[np.arange(200), noise(200, 12), 1.7e9 + np.arange(200) / 100, np.arange(200) // 100]
    assert read(save([["n", *"abcdefghijkl", "time", "label"], *rows.tolist()])).channels == 12
    assert read(save([["Left arm"], *rows.tolist()])).format == "BrainFlow"


def test_messages_in_a_log_are_passed_over_and_torn_lines_are_named(save):
    text = lines("emg:{a}", COUNTS).splitlines()
    text[100:100] = ["Battery: 80", "mg:5", "emg:4emg:5"]
    recording = read(save("\n".join(text)), AT_200)
    assert_array_equal(recording.emg, COUNTS[:, :1])
    assert recording.warnings == ("skipped incomplete lines 102, 103 of r.csv",)


def test_a_stamped_log_with_headings_and_labels(save):
    rows = zip(COUNTS[:, 0], ["rest"] * 200 + ["open"] * 200, strict=True)
    recording = read(save("14:02:04.990 -> a,label\n" + lines("14:02:{lump:06.3f} -> {a},{b}", rows)))
    assert_array_equal(recording.emg, COUNTS[:, :1])
    assert (recording.rate_hz, recording.name(1), recording.warnings) == (500, "open", ())


def test_an_accent_is_printed_in_the_c_locale(save):
    path = save([["emg", "label"], *zip(VOLTS[:, 0], ["rest"] * 200 + ["fermé"] * 200, strict=True)])
    command = [sys.executable, "-m", "myoedge", "inspect", path, "--rate", "200"]
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert b"ferm" in subprocess.run(command, env=plain, capture_output=True, check=True).stdout


def test_channels_on_lines_of_their_own_are_not_halved(save):
    with pytest.raises(InputError, match="all of a sample on one line"):
        read(save(lines("left:{a}\nright:{b}")), AT_200)


@pytest.mark.parametrize("title", ["", "EMG\n", "ready\n"])
def test_two_whole_numbers_are_never_one_in_silence(save, title):
    assert_array_equal(read(save(title + lines("{a},{b}", COUNTS)), AT_200).emg, COUNTS)
    padded = read(save(title + lines("{a},{b:03}", COUNTS - [0, 300])), AT_200)
    assert padded.channels == 1 and "decimal comma" in padded.warnings[0]
    signed = read(save(title + lines("{a}", VOLTS / 100).replace(".", ",")), AT_200)
    assert_array_equal(signed.emg, np.float32(VOLTS[:, :1] / 100))


@pytest.mark.parametrize("clock", [lambda n: n / 500, lambda n: 2 * n + 70, lambda n: 1.7e9 + n // 50 / 10])
def test_a_clock_with_no_heading_gives_the_rate(save, clock):
    path = save(np.c_[clock(np.arange(400)), VOLTS].tolist())
    assert (read(path).rate_hz, read(path).channels) == (500, 2)
    assert "own rate, 500 Hz" in read(path, AT_200).warnings[-1]


def test_a_counter_with_no_heading_gives_no_rate(save):
    with pytest.raises(InputError, match="does not say its sampling rate"):
        read(save(np.c_[np.arange(400), VOLTS].tolist()))


@pytest.mark.parametrize(("step", "pause", "rate_hz"), [(1e-5, 0.48 - 120e-5, 250), (1e-3, 5, 1000)])
def test_stamps_in_lumps_are_not_trials_with_pauses(save, noise, step, pause, rate_hz):
    times = np.arange(2400) * step + np.arange(2400) // 120 * pause
    assert read(save([["time", "a"], *np.c_[times, noise(2400, 1)].tolist()])).rate_hz == rate_hz


@pytest.mark.parametrize("axes", ["X-axis,Y-axis,Z-axis", "x,y,z", "ax,ay,az"])
def test_axes_are_not_emg(save, noise, axes):
    recording = read(save([["Myoware", axes, "Load (kg)", "gx"], *noise(50, 6)]), AT_200)
    assert (recording.channels, recording.acc.shape[1]) == (1, 3)


def test_several_samples_to_a_row_and_a_label_after_them(save, noise):
    gains = np.repeat([np.roll([1, 3, 2, 0.5, 1, 4, 0.7, 2], turn) for turn in range(3)], 800, axis=0)
    emg = (noise(3 * 800, 8) * gains).round().reshape(3, 100, 64)
    paths = [save(np.c_[rows, np.full(100, label)], f"{label}.csv") for label, rows in enumerate(emg)]
    recording = read(paths[0].parent, AT_200)
    assert_array_equal(recording.emg, emg.reshape(-1, 8))
    assert_array_equal(recording.labels, np.repeat([0, 1, 2], 800))
    assert "--label-column 65" in recording.warnings[0] and "8 samples of 8" in recording.warnings[1]
    assert "as strong as the gestures" in recording.warnings[2]
    assert read(paths[1], AT_200).channels == 8
    assert read(paths, ReadOptions(rate_hz=200, samples_per_row=1)).channels == 64
    with pytest.raises(InputError, match="do not make 5 samples"):
        read(paths, ReadOptions(rate_hz=200, samples_per_row=5))


def test_many_electrodes_are_not_samples(save, noise):
    gains = np.random.default_rng(1).uniform(0.5, 2, 64)
    grid = np.tile(noise(300, 8) * gains[:8], 8) + 0.2 * noise(300, 64, 1)
    for emg in (noise(300, 64), noise(300, 64) * gains, grid):
        assert read(save(emg), AT_200).channels == 64


def test_a_dead_electrode_is_not_labels(save):
    recording = read(save(np.c_[VOLTS, np.zeros(400)]), AT_200)
    assert (recording.channels, recording.labels) == (3, None)


def test_repeated_samples_and_a_rest_that_is_not_0(save, noise):
    labels = np.repeat([0, 1, 0, 2], 100)
    emg = noise(400, 2) * np.array([3, 1, 5])[labels, None]
    path = save([["a", "b", "class"], *np.repeat(np.c_[emg, labels], 5, axis=0)])
    repeated, rest = read(path, AT_200).warnings
    assert "about 5 rows" in repeated and "--rest-label 1" in rest
    assert read(path, ReadOptions(rate_hz=200, rest_label=1)).warnings == (repeated,)


@pytest.mark.parametrize("newer", [False, True])
@pytest.mark.parametrize("names", [("Hand_Close", "Hand_Open", "No_Motion"), ("Hand_Close", "Hand_Open")])
def test_libemg_folders(save, noise, newer, names):
    said = {}
    for repetition in range(2):
        for label, name in enumerate(names):
            file = f"C_{label}_R_{repetition}_emg.csv" if newer else f"R_{repetition}_C_{label}.csv"
            save(noise(50, 2, 9 * label + repetition), file)
            said[f"data/{file}"] = {"rep_idx": repetition, "class_idx": label, "class_name": name}
    if newer:
        save(noise(9, 6), "C_0_R_0_imu.csv")
        said = {"num_reps": 2, "class_map": dict(enumerate(names))}
    path = save(json.dumps(said), "collection_details.json" if newer else "metadata.json")
    recording = read(path.parent, AT_200)
    assert (recording.rest_label, recording.names) == (2, dict(enumerate(names)))
    assert len(set(zip(recording.labels, recording.repetitions, strict=True))) == 2 * len(names)
    path.write_text("[1")
    with pytest.raises(InputError, match=f"{path.name} is damaged"):
        read(path.parent, AT_200)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("r.json", "[1,\n2,\n3]", "JSON"),
        ("r.txt", '\ufeff{\n "emg": [\n1,\n2\n]}', "JSON"),
        ("r.acq", "1,2\n", "AcqKnowledge as text"),
        ("r.mat", "version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        ("r.csv", "<!DOCTYPE html>\n1\n", "HTML"),
    ],
)
def test_what_is_no_table_is_refused_by_name(save, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read(save(content, name), AT_200)


@pytest.mark.filterwarnings("error")
def test_damaged_preambles_and_logs(save):
    chance = random.Random(0)
    texts = [text[:900] for text in (*PREAMBLES.values(), *map(lines, LOGS))]
    pieces = ["", "0", "\n", "\t", ",", ":", "=", "->", '"', "9" * 40, "1e999", "nan", "\0", "é", "#", "-"]
    for _ in range(5 * int(os.environ.get("MYOEDGE_FUZZ", "60"))):
        text = chance.choice(texts)
        for _ in range(chance.choice([1, 2, 8])):
            at = chance.randrange(chance.choice([150, 900]))
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 5, 900]) :]
        with suppress(InputError):
            recording = read(save(text), chance.choice([None, AT_200]))
            assert recording.emg.size and np.isfinite(recording.emg).all()


@pytest.mark.parametrize(
    ("name", "given_hz", "shape", "rate_hz"),
    [
        ("screen-guided", 200, (3600, 8), 200),
        ("wide-64", 200, (1920, 8), 200),
        ("xyz-axis.csv", 200, (600, 1), 200),
        ("arduino-named.txt", 200, (1500, 2), 200),
        ("putty-two.log", 200, (1500, 2), 200),
        ("arduino-timestamps.txt", None, (1500, 3), 500),
        ("brainflow-ganglion.csv", None, (600, 4), 200),
        ("noraxon-signal.csv", None, (2000, 1), 2000),
        ("noraxon-record.csv", None, (1500, 2), 1500),
        ("biopac-text.txt", None, (1500, 2), 1000),
        ("wfdb", None, (4000, 1), 4000),
        ("vicon.csv", None, (2000, 2), 2000),
        ("labchart.txt", None, (1500, 2), 1000),
        ("time-no-heading.txt", None, (2000, 2), 5180),
        ("stamps-in-lumps.csv", None, (2400, 2), 250),
        ("recSession.mat", None, (4000, 2), 500),
    ],
)
def test_files_in_the_layouts_of_real_ones(data, name, given_hz, shape, rate_hz):
    recording = read(data / "formats/made" / name, ReadOptions(rate_hz=given_hz))
    assert (recording.emg.shape, recording.rate_hz) == (shape, pytest.approx(rate_hz, rel=0.002))
