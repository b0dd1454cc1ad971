"""Formats that another library reads, on files from writers that are not ours where there is one."""

import os
import random
import struct
import sys
from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myoedge import InputError, ReadOptions, read

EMG = np.random.default_rng(0).integers(-200, 200, (200, 2)).astype(float)
WITH_FORCE = np.c_[EMG, EMG[::-1, 0]]
NAMES, UNITS = ["Biceps", "Triceps", "Plate"], ["mV", "mV", "N"]


def write_wfdb(folder):
    import wfdb

    scales = {"fmt": ["16"] * 3, "adc_gain": [10] * 3, "baseline": [5] * 3}
    wfdb.wrsamp("r", 1000, UNITS, NAMES, WITH_FORCE, write_dir=str(folder), **scales)
    return folder / "r.hea"


def write_c3d(folder):
    import ezc3d

    file = ezc3d.c3d()
    for group, values in {"POINT": ([100], ["wrist"], ["mm"]), "ANALOG": ([1000], NAMES, UNITS)}.items():
        for name, value in zip(("RATE", "LABELS", "UNITS"), values, strict=True):
            file["parameters"][group][name]["value"] = value
    file["data"]["points"], file["data"]["analogs"] = np.ones((4, 1, 20)), WITH_FORCE.T[None]
    file.write(str(folder / "r.c3d"))
    return folder / "r.c3d"


def write_xdf(folder, markers=("rest", "close")):
    """By github.com/sccn/xdf/wiki/Specifications."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def stream(number, name, format, rate_hz, samples, described=""):
        info = f"<info><name>{name}</name><type>{name}</type>"
        info += f"<channel_count>{3 if rate_hz else 1}</channel_count>"
        info += f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{format}</channel_format>"
        rows = b"".join(struct.pack("<Bd", 8, 50 + time) + values for time, values in samples)
        header = chunk(2, struct.pack("<I", number) + f"{info}<desc>{described}</desc></info>".encode())
        return header + chunk(3, struct.pack("<IBI", number, 4, len(samples)) + rows)

    rows = [(n / 1000, row.astype("<f4").tobytes()) for n, row in enumerate(WITH_FORCE)]
    channels = "".join(
        f"<channel><label>{n}</label><unit>{u}</unit></channel>" for n, u in zip(NAMES, UNITS, strict=True)
    )
    cues = [(n / 10, bytes([1, len(text)]) + text.encode()) for n, text in enumerate(markers)]
    (folder / "r.xdf").write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + stream(1, "Gaze", "float32", 1000, rows * 2)
        + stream(2, "EMG", "float32", 1000, rows, f"<channels>{channels}</channels>")
        + stream(3, "Markers", "string", 0, cues)
    )
    return folder / "r.xdf"


def write_xlsx(folder):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Notes", 3])
    sheet = book.create_sheet("Arm")
    headings = ["Time (s)", *(f"{name} ({unit})" for name, unit in zip(NAMES, UNITS, strict=True))]
    for row in [["Left arm"], [], headings, *np.c_[np.arange(200) / 1000, WITH_FORCE].tolist()]:
        sheet.append(row)
    book.save(folder / "r.xlsx")
    return folder / "r.xlsx"


def write_biopatrec(folder, packed=False, **changes):
    from scipy.io import savemat

    fields = {
        "date": [],
        "sF": 100,
        "cT": 0.3,
        "rT": 0.2,
        "nR": 2,
        "mov": np.array(["Open Hand", "Close Hand"], object),
    }
    fields["tdata"] = np.stack([EMG[:100], EMG[100:]], axis=2)
    savemat(folder / "r.mat", {"recSession": fields | changes}, do_compression=packed)
    return folder / "r.mat"


WRITERS = {"wfdb": write_wfdb, "c3d": write_c3d, "pyxdf": write_xdf, "openpyxl": write_xlsx}


@pytest.mark.parametrize("library", WRITERS)
def test_the_emg_is_picked_from_among_the_signals(tmp_path, library):
    path = WRITERS[library](tmp_path)
    recording = read(path)
    assert_allclose(recording.emg, EMG, rtol=1e-6)
    assert (recording.rate_hz, recording.unit) == (1000, "mV")
    assert any("'Plate" in warning for warning in recording.warnings)
    assert_allclose(read(tmp_path, ReadOptions(channels="2")).emg, EMG[:, 1:], rtol=1e-6)


@pytest.mark.parametrize("library", WRITERS)
def test_without_its_library_the_extra_is_named(tmp_path, monkeypatch, library):
    path = WRITERS[library](tmp_path)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=r"pip install 'myoedge\[(wfdb|c3d|xdf|xlsx)\]'"):
        read(path)


def test_wfdb_by_its_samples_and_without_them(tmp_path):
    samples = write_wfdb(tmp_path).with_suffix(".dat")
    assert_allclose(read(samples).emg, EMG, rtol=1e-6)
    samples.unlink()
    with pytest.raises(InputError, match=r"keeps its samples in r\.dat"):
        read(tmp_path)


@pytest.mark.parametrize(("write", "lost"), [(write_c3d, 1024), (write_xdf, 8)])
def test_a_cut_file_says_so(tmp_path, write, lost):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[:-lost])
    assert "cut short" in read(path).warnings[0]


def test_xdf_markers_are_labels_if_one_says_rest(tmp_path):
    recording = read(write_xdf(tmp_path))
    assert_array_equal(recording.labels, np.repeat([0, 1], 100))
    assert recording.name(1) == "close" and "'Gaze'" in recording.warnings[0]
    assert read(write_xdf(tmp_path, ("start", "stop"))).labels is None


def test_biopatrec(tmp_path):
    recording = read(write_biopatrec(tmp_path, packed=True, cmt="", ramp={"rampMin": 1}))
    assert_array_equal(recording.emg, EMG)
    assert_array_equal(recording.labels, np.repeat([2, 0, 2, 0, 1, 0, 1, 0], [30, 20] * 4))
    assert_array_equal(recording.repetitions, np.repeat([1, 2, 1, 2], 50))
    assert (recording.rate_hz, recording.name(2), recording.starts) == (100, "Open Hand", (0, 100))
    assert "its times give 150" in read(write_biopatrec(tmp_path, nR=3)).warnings[0]
    with pytest.raises(InputError, match="for 1 movements"):
        read(write_biopatrec(tmp_path, mov=np.array(["Open Hand"], object)))


def test_a_group_is_called_one(tmp_path):
    import h5py

    with h5py.File(tmp_path / "r.h5", "w") as file:
        file["data/table"] = EMG
    for options in (None, ReadOptions(rate_hz=200)):
        with pytest.raises(InputError, match=r"'data'.*a group"):
            read(tmp_path / "r.h5", options)


@pytest.mark.parametrize("write", [*WRITERS.values(), write_biopatrec])
def test_damage_gives_a_sound_recording_or_a_message(tmp_path, write):
    path, chance = write(tmp_path), random.Random(0)
    whole = path.read_bytes()
    for _ in range(int(os.environ.get("MYOEDGE_FUZZ", "60")) // 2):
        content = bytearray(whole)
        for _ in range(chance.choice([1, 3])):
            content[chance.randrange(min(len(whole), chance.choice([1200, 99_999])))] = chance.choice(
                b"\0\xff09 -x"
            )
        path.write_bytes(content)
        with suppress(InputError):
            recording = read(path)
            assert recording.emg.size and np.isfinite(recording.emg).all()
