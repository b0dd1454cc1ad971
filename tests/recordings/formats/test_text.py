from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_array_equal

from myoedge import InputError, ReadOptions, read
from myoedge.recordings.formats.text import layout as text_layout, rows as text_rows

AT_200 = ReadOptions(rate_hz=200)
EMG = np.random.default_rng(0).normal(0, 3, (60, 3)).round(4)
LABELS = np.repeat([0, 1, 0, 2, 0, 1], 10)
NEAR_MIDNIGHT = datetime(2024, 2, 29, 23, 59, 59, 900_000)
CLOCKS = {
    "time": lambda row: f"{row / 200:.3f}",
    "Time (ms)": lambda row: 5 * row + 1000,
    "timestamp": lambda row: f"{1.7e9 + row / 200:.4f}",
    "t_us": lambda row: 5000 * row,
    "Date Time": lambda row: (NEAR_MIDNIGHT + timedelta(seconds=row / 200)).isoformat(
        timespec="milliseconds"
    ),
}


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("text") / "r.csv"


@settings(max_examples=200)
@given(
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    title=st.sampled_from([[], ["Forearm of Zoë, left"], ["# recorded 2024-02-29", "# gain: 24", ""]]),
    clock=st.sampled_from(list(CLOCKS)),
    case=st.sampled_from([str, str.upper, str.title]),
    quirks=st.sets(st.sampled_from(["units", "blanks", "trailing", "index", "names", "quotes", "padding"])),
)
def test_however_a_file_is_saved_it_reads_the_same(
    scratch, marks, encoding, newline, title, clock, case, quirks
):
    separator, decimal = marks
    labels = np.array(["Rest", "close", "open"])[LABELS] if "names" in quirks else LABELS
    rows = [[CLOCKS[clock](row), *EMG[row], labels[row]] for row in range(60)]
    rows = [[str(cell).replace(".", decimal) for cell in row] for row in rows]
    head = [[case(name) for name in (clock, "ch1", "ch2", "ch3", "label")]]
    head += [["", "µV", "µV", "µV", ""]] * ("units" in quirks)
    if "index" in quirks:
        head, rows = [["", *row] for row in head], [[str(index), *row] for index, row in enumerate(rows)]
    cell = '"{}"' if "quotes" in quirks else " {} " if "padding" in quirks else "{}"
    lines = [
        separator.join(map(cell.format, row)) + separator * ("trailing" in quirks) for row in head + rows
    ]
    if "blanks" in quirks:
        lines[30:30] = ["", separator * 4]
    scratch.write_bytes(newline.join([*title, *lines, ""]).encode(encoding))
    recording = read(scratch)
    assert_array_equal(recording.emg, np.float32(EMG))
    assert_array_equal(recording.labels, LABELS)
    assert_array_equal(recording.repetitions, [1] * 45 + [2] * 15)
    assert (recording.rate_hz, recording.unit) == (200, "uV" * ("units" in quirks))
    assert len(recording.warnings) == ("index" in quirks)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["Öffnen", "fermé", "puño", "main\u2019s"])
def test_an_accent_is_read_wherever_it_first_comes(save, monkeypatch, encoding, name):
    rows = [["a", "label"], *[[row**2 % 7, "rest"] for row in range(60)], [1, name], [2, name]]
    path = save(rows, encoding=encoding)
    for size in (*range(428, 442, 2), 1 << 16):  # So that a block ends within the name.
        monkeypatch.setattr(text_layout, "BLOCK_BYTES", size)
        assert read(path, AT_200).name(1) == name


@pytest.mark.parametrize("noise", ["\x81", "\xff\xfe\x9d", "\xc3"])
def test_line_noise_that_is_in_no_encoding_tears_only_its_line(save, noise):
    rows = ["abc", *EMG[:30].tolist(), [1, noise, 3], *EMG[30:].tolist()]
    assert read(save(rows, encoding="latin-1"), AT_200).warnings == ("skipped incomplete line 32 of r.csv",)


PIECES = [
    *'0123456789,,,;\t\n\n\r .-+e"#%:_µ\0',
    "nan",
    "inf",
    "1e999",
    "time",
    "label",
    "rep",
    "X[s]",
    " Hz",
    "emg",
]
STARTS = [
    "",
    "time,emg1,label,repetition\n",
    "%OpenBCI\n",
    "X[s],EMG,X[s],EMG\n",
    "t,subject,acc,a\n",
    "a,file,b,class\n",
]


@pytest.mark.filterwarnings("error")
@settings(max_examples=300)
@given(
    start=st.sampled_from(STARTS),
    rows=st.sampled_from([0, 1, 2, 30]),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 5), st.lists(st.sampled_from(PIECES))), max_size=4
    ),
    options=st.sampled_from([ReadOptions(), AT_200, ReadOptions(rate_hz=200, label_column=3)]),
)
def test_any_text_gives_a_sound_recording_or_a_message(scratch, start, rows, edits, options):
    text = start + "".join(f"{row / 200},{EMG[row, 0]},{LABELS[row]},1\n" for row in range(rows))
    for place, cut, pieces in edits:
        at = int(place * len(text))
        text = text[:at] + "".join(pieces) + text[at + cut :]
    scratch.write_bytes(text.encode())
    with suppress(InputError):
        recording = read(scratch, options)
        assert recording.emg.dtype == np.float32 and recording.emg.size and np.isfinite(recording.emg).all()
        assert (
            recording.labels is None
            or len(recording.labels) == len(recording.repetitions) == recording.samples
        )


@pytest.mark.parametrize(
    "torn", ["1.5,2", "1,2,3,4,5", "1,,3", "1,2\0\0,3", "1,2,3\r4,5,6", "a,b,c", "1,2_0,3", "#N/A,2,3"]
)
@pytest.mark.parametrize("line", [3, 40, 62])
def test_a_torn_line_is_skipped_and_named(save, monkeypatch, torn, line):
    monkeypatch.setattr(text_rows, "BLOCK_CHARACTERS", 200)
    rows = ["abc", *EMG.tolist()]
    rows.insert(line - 1, [torn])
    recording = read(save(rows), AT_200)
    assert_array_equal(recording.emg, np.float32(EMG))
    assert recording.warnings == (f"skipped incomplete line {line} of r.csv",)


@pytest.mark.parametrize("heading", [None, "x", "ch0"])
@pytest.mark.parametrize("count", [np.arange(60), np.arange(60) % 16, 7.5 + np.arange(60) / 200])
def test_a_counter_is_never_a_channel_in_silence(save, heading, count):
    rows = [[heading, "ch1", "ch2", "ch3"]] * bool(heading) + np.c_[count, EMG].tolist()
    assert "clock" in read(save(rows), AT_200).warnings[0]


@pytest.mark.parametrize("cell", ["N/A", "#DIV/0!", "12x"])
def test_a_bad_first_row_is_not_taken_for_a_title(save, cell):
    assert read(save([[cell, 2, 3], *EMG]), AT_200).warnings == ("skipped incomplete line 1 of r.csv",)


def test_spellings_of_one_gesture_are_one_label(save):
    names = ["Rest.", "rest", "hand_öffnen", "Hand  O\u0308ffnen"]
    assert read(save([["a", "label"], *zip(EMG[:4, 0], names, strict=True)]), AT_200).labels.tolist() == [
        0,
        0,
        1,
        1,
    ]


def test_columns_by_flag(save):
    recording = read(save(np.c_[EMG, LABELS]), ReadOptions(rate_hz=200, channels="3,1", label_column="4"))
    assert_array_equal(recording.emg, np.float32(EMG[:, [2, 0]]))
    assert_array_equal(recording.labels, LABELS)


def test_decimal_commas_that_begin_late(save):
    recording = read(save("a;b\n" + "0;0\n" * 400 + "0,5;1,25\n" * 9), AT_200)
    assert recording.emg[-1].tolist() == [0.5, 1.25]


def test_stamps_that_come_in_packets_and_a_gap(save, noise):
    times = np.arange(2000) // 4 * 4 / 500 + 3 * (np.arange(2000) >= 1000)
    recording = read(save([["time", "a"], *np.c_[times, noise(2000, 1)]]))
    assert (recording.rate_hz, "jumps 1 time" in recording.warnings[0]) == (500, True)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("a,b\n1,2\n3,1\n", {}, "--rate HZ"),
        ("", {}, "is empty"),
        ("time,a,b\n", {}, "no rows of numbers"),
        ("a,b\n1,2\n3,nan\n", {"rate_hz": 200}, "NaN on line 3, column 2"),
        ("a,b\n1,2\n", {"rate_hz": 200, "channels": "1-3"}, "has only 2"),
        ("a,b\n1,2\n", {"rate_hz": 200, "channels": "2-1"}, "--channels takes"),
        ("a,b\n1,2\n", {"rate_hz": 200, "label_column": "pose"}, "no column 'pose'"),
        ("a,label\n1,0.5\n", {"rate_hz": 200}, "whole numbers"),
        ("time,label\n0,1\n0.01,1\n", {}, "no column of EMG"),
        ("a;b\n1.234;512\n987;2.345\n", {"rate_hz": 200}, "fraction or thousands"),
        ("a (mV),b (V)\n1,2\n", {"rate_hz": 200}, "pick one kind"),
        ("a,subject\n1,Ann\n2,Bo\n", {"rate_hz": 200}, "2 people"),
        ("a,b\n" + "1,2\n1,2\n1,x\n" * 9, {"rate_hz": 200}, "line 4 has 'x' in column 2"),
        ("\0\1\2\3" * 99, {}, "known format"),
    ],
)
def test_what_is_unclear_is_refused_with_a_way_out(save, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(save(text), ReadOptions(**options))


def test_a_unit_may_have_a_space_after_its_prefix(save):
    assert read(save([["EMG 1 (m V)"], *EMG[:, :1].tolist()]), AT_200).unit == "mV"


def test_headings_alone_are_no_samples(save):
    with pytest.raises(InputError, match="a header but no samples"):
        read(save("timestamp,EMG 1 (mV),EMG 2 (mV),acc x,gesture\n"), AT_200)


def test_files_whose_channels_are_in_different_orders_are_not_joined(save):
    first, second = ([names, *EMG[at : at + 20, :2].tolist()] for at, names in ((0, "ab"), (20, "ba")))
    with pytest.raises(InputError, match="different orders"):
        read([save(first, "1.csv"), save(second, "2.csv")], AT_200)
