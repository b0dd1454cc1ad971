"""Memory to open an hour of 16 channels at 2 kHz in each format, and the time of a clean CSV against NumPy's.

Usage: reading.py [MINUTES]. It needs Linux, 2 GB of memory and 1.2 GB of scratch space.
"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from scipy.io import savemat

from myoedge import ReadOptions, Recording, read
from myoedge.recordings.convert import convert

CHANNELS, RATE_HZ = 16, 2000
OPEN = """
import sys, time, myoedge
from myoedge.edge.targets.memory import peak_rss_mb
began = time.perf_counter()
summary = myoedge.inspect(sys.argv[1], myoedge.ReadOptions(rate_hz=2000))
print(summary["samples"], peak_rss_mb(), time.perf_counter() - began)
"""


def csv(path, emg, labels):
    """One second's text, repeated with new times: formatting an hour would take minutes."""
    rows = [",".join(f"{value:.0f}" for value in row) for row in emg[:RATE_HZ].tolist()]
    with path.open("w") as file:
        file.write(",".join(["time", *(f"ch{n + 1}" for n in range(CHANNELS)), "label"]) + "\n")
        second = "".join(f"@.{5 * at:04},{row},?\n" for at, row in enumerate(rows))
        for at, label in enumerate(labels[::RATE_HZ]):
            file.write(second.replace("@", str(at)).replace("?", str(label)))


def matlab_7_3(path, emg, labels):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in (("emg", emg), ("restimulus", labels[:, None])):
            file.create_dataset(name, data=values.T, dtype="f8").attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "CSV with times and labels": ("csv", csv),
    "MATLAB, doubles": (
        "mat",
        lambda path, emg, labels: savemat(path, {"emg": np.float64(emg), "restimulus": labels}),
    ),
    "MATLAB 7.3, doubles": ("mat", matlab_7_3),
    "NumPy .npy, doubles": ("npy", lambda path, emg, _: np.save(path, np.float64(emg))),
    "EDF+": ("edf", lambda path, emg, labels: convert(Recording(emg, RATE_HZ, labels), path)),
}


def memory(folder, minutes):
    second = np.random.default_rng(0).normal(0, 200, (RATE_HZ, CHANNELS)).round().astype(np.float32)
    emg = np.tile(second, (60 * minutes, 1))
    labels = np.int32(np.arange(len(emg)) // (5 * RATE_HZ) % 6)
    print(f"| {minutes} minutes, `inspect` | Peak MB | Times the samples | Seconds |")
    print("|---|---|---|---|")
    for name, (ending, write) in WRITERS.items():
        path = folder / f"hour.{ending}"
        write(path, emg, labels)
        samples, peak_mb, seconds = map(
            float, subprocess.check_output([sys.executable, "-c", OPEN, path]).split()
        )
        path.unlink()
        assert samples == len(emg)
        print(
            f"| {name} | {peak_mb:,.0f} | {peak_mb * 1e6 / emg.nbytes:.1f} | {seconds:.1f} |",
            flush=True,
        )


def timed(call):
    began = time.process_time()
    call()
    return time.process_time() - began


def speed(folder):
    print("\n| A minute of clean CSV | myoedge, s | numpy.loadtxt, s | Ratio |\n|---|---|---|---|")
    emg, path = np.random.default_rng(0).normal(0, 200, (60 * RATE_HZ, CHANNELS)), folder / "clean.csv"
    names = [f"ch{n + 1}" for n in range(CHANNELS)]
    seconds = np.arange(len(emg)) / RATE_HZ
    for name, values, form, headings in (
        ("Whole counts", emg, "%d", names),
        ("Decimals", emg, "%.4f", names),
        ("With times and labels", np.c_[seconds, emg, seconds // 5 % 2], "%.6g", ["time", *names, "label"]),
    ):
        np.savetxt(path, values, form, ",", header=",".join(headings), comments="")
        calls = (
            partial(read, path, ReadOptions(rate_hz=RATE_HZ)),
            partial(np.loadtxt, path, delimiter=",", skiprows=1),
        )
        ours, theirs = np.min([[timed(call) for call in calls] for _ in range(5)], axis=0)
        print(f"| {name} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        memory(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 60)
        speed(Path(scratch))
