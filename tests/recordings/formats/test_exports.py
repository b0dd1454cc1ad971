"""Text from devices' own programs: real files, and small ones laid out as those programs write them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from myoedge import InputError, ReadOptions, read

COUNTS = np.random.default_rng(0).integers(300, 700, (80, 8))
VOLTS = (COUNTS - 500) / 4


def test_a_real_delsys_export(data):
    recording = read(data / "formats/delsys-trigno.csv")
    assert (recording.emg.shape, recording.rate_hz, recording.unit) == ((2519, 2), 1259.259, "V")
    assert_array_equal(recording.emg[-1], np.float32([0.0002955825, -1.762417e-05]))
    assert (recording.device, recording.acc, len(recording.warnings)) == ("Delsys Trigno", None, 1)


def test_a_real_biosppy_file(data):
    recording = read(data / "formats/biosppy.txt")
    assert (recording.emg.shape, recording.rate_hz, recording.emg[0, 0]) == ((63_880, 1), 1000, 2034)


def test_a_real_file_that_does_not_say_what_its_columns_are(data):
    path = data / "formats/pyomyo.csv"
    slow, clock = read(path, ReadOptions(rate_hz=50)).warnings
    assert "channel 9 changes far more slowly" in slow and "column 10: a clock" in clock
    assert_array_equal(
        read(path, ReadOptions(rate_hz=50, channels="1-8")).emg, np.loadtxt(path, delimiter=",")[:, :8]
    )


def test_real_torn_lines(data):
    path = data / "formats/myo-readings-torn-lines.txt"
    recording = read(path, ReadOptions(rate_hz=200, label_column=9))
    assert (recording.emg.shape, "lines 1996, 1997 of" in recording.warnings[0]) == ((12_023, 8), True)
    unasked = read(path, ReadOptions(rate_hz=200))
    assert "--label-column 9" in unasked.warnings[0]
    assert_array_equal(unasked.labels, recording.labels)


@pytest.mark.parametrize("timed", [True, False])
def test_trigno_discover_with_sensors_at_two_rates(save, timed):
    signals = [
        ("EMG 1", "mV", 1259.2593, 50),
        ("ACC X", "G", 148.1481, 6),
        ("EMG 1", "mV", 1259.2593, 50),
        ("EMG 1", "mV", 2000, 80),
    ]

    def line(cells):
        return ", ".join(
            cell
            for signal, column in zip(signals, VOLTS.T, strict=False)
            for cell in cells(*signal, column)[not timed :]
        )

    lines = [
        "Application:, Trigno Discover (2.1.0.7)",
        "Date/Time:, 2024/02/29 15:50:51",
        "Collection Length (seconds):, 0.04",
        "Avanti Sensor 1 (75923), , , , Avanti Sensor 2 (75924)",
        line(lambda name, unit, *_: (f"{name} Time Series (s)", f"{name} ({unit})")),
        line(lambda _, __, hz, *___: ("", f"{hz} Hz")),
        line(lambda _, __, hz, *___: ("", f"{1 / hz} s")) + ", , Type, Name, Label, Time (s)",
    ]
    for row in range(80):
        marker = ", , General, E1, E1, 0.02" * (row == 0)
        lines.append(
            line(lambda _, __, hz, n, v, i=row: (f"{i / hz:.7f}", f"{v[i]}") if i < n else ("", "")) + marker
        )
    path = save("\n".join(lines))
    recording = read(path)
    assert_array_equal(recording.emg, VOLTS[:50, [0, 2]])
    assert (recording.rate_hz, recording.unit, recording.acc) == (1259.2593, "mV", None)
    assert not any("incomplete" in warning for warning in recording.warnings)
    faster = read(path, ReadOptions(channels="3"))
    assert (faster.samples, faster.rate_hz) == (80, 2000)
    with pytest.raises(InputError, match="one rate"):
        read(path, ReadOptions(channels="2-3"))


def test_emgworks_without_its_description(save):
    rows = [
        [row / 2000, VOLTS[row, 0], row / 1000, VOLTS[row, 1], row / 2000, VOLTS[row, 2]] for row in range(80)
    ]
    recording = read(
        save([["X[s]", "Biceps: EMG 1", "X[s]", "Deltoid: EMG 2", "X[s]", "Triceps: EMG 3"], *rows])
    )
    assert_array_equal(recording.emg, VOLTS[:, [0, 2]])
    assert (recording.rate_hz, "Deltoid" in recording.warnings[0]) == (2000, True)


def test_opensignals_with_two_devices(save):
    def device(position, *sensors):
        columns = ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"]
        return {
            "position": position,
            "sensor": sensors,
            "column": columns,
            "sampling rate": 1000,
            "device": "bitalino",
        }

    header = json.dumps({"20:16:B": device(1, "EMGBITREV", "EDA"), "20:16:A": device(0, "ECG", "EMG")})
    rows = [
        [i % 16, i // 40, 0, 0, 0, a, b, i % 16, 0, 0, 0, 0, c, d, ""]
        for i, (a, b, c, d) in enumerate(COUNTS[:, :4])
    ]
    body = "".join("\t".join(map(str, row)) + "\n" for row in rows)
    path = save(f"# OpenSignals Text File Format. Version 1\n# {header}\n# EndOfHeader\n{body}", "r.txt")
    recording = read(path, ReadOptions(label_column="I1"))
    assert_array_equal(recording.emg, COUNTS[:, 1:3])
    assert (recording.rate_hz, recording.format, recording.unit, recording.labels.sum()) == (
        1000,
        "OpenSignals",
        "counts",
        40,
    )
    assert len(recording.warnings) == 1 and "'ECG A1', 'EDA A2'" in recording.warnings[0]


@pytest.mark.parametrize(("version", "decimal"), [(5, "."), (4, "."), (4, ",")])
def test_openbci_gui(save, version, decimal):
    lines = ["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz", "%First Column = SampleIndex"]
    tail = "0.000, 0.012, 0.980, 18:51:16.059"
    if version == 5:
        names = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), "Accel Channel 0", "Not Used"]
        names += ["Digital Channel 0 (D11)", "Timestamp", "Marker Channel", "Timestamp (Formatted)"]
        lines = [
            "%OpenBCI Raw EXG Data",
            "%Number of channels = 8",
            "%Sample Rate = 250 Hz",
            ", ".join(names),
        ]
        tail = "0.0, 192.0, 0.0, 1.7092326760591E9, 0.0, 2024-02-29 18:51:16.059"
    lines += [", ".join([str(i), *map(str, row), tail]).replace(".", decimal) for i, row in enumerate(VOLTS)]
    recording = read(save("\n".join(lines), "OpenBCI-RAW.txt"))
    assert_array_equal(recording.emg, VOLTS)
    assert (recording.rate_hz, recording.unit, recording.format, recording.warnings) == (
        250,
        "uV",
        "OpenBCI GUI",
        (),
    )


def test_openbci_saved_again_with_every_cell_in_quotes(save):
    rows = [["%OpenBCI Raw EXG Data"], ["%Sample Rate = 250 Hz"]]
    rows += [
        ["Sample Index", "EXG Channel 0", "Accel Channel 0"],
        *([i, v, 0] for i, v in enumerate(VOLTS[:, 0])),
    ]
    recording = read(save([[f'"{cell}"' for cell in row] for row in rows]))
    assert_array_equal(recording.emg, VOLTS[:, :1])
    assert (recording.rate_hz, recording.unit, recording.acc) == (250, "uV", None)
