"""CPU time and peak memory for a whole Ninapro person, and how they grow when the data is ten times as long.

The files are simulated, in the layouts of DB1 and DB2.
It needs Linux or macOS, 2.5 GB of disk and 4 GB of memory.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import savemat

from myoedge.recordings.datasets.simulate import Subject

# Name, channels, rate, kind, repetitions, the movements of each exercise.
DB1 = ("db1", 10, 100, "envelope", 10, (12, 17, 23))
DB2 = ("db2", 12, 2000, "raw", 6, (17, 23, 9))
# Seconds of a movement and of the rest after it. DB2's own are 5 and 3, which make half as many samples.
PEOPLE = (("db1", DB1, 5, 4), ("db2-tenth", DB2, 1, 0.7), ("db2", DB2, 10, 7))
MEASURE = """
import os, sys
from myoedge.cli.main import main
from myoedge.edge.targets.memory import peak_rss_mb
status = main(sys.argv[1:])
print(f"\\n{sum(os.times()[:4])} {peak_rss_mb()}")
sys.exit(status)
"""


def make_person(folder, database, hold_s, rest_s):
    """Three files, as Ninapro's: each movement is repeated in a row, and rest has no repetition."""
    name, channels, rate_hz, kind, repetitions, exercises = database
    subject = Subject(0, channels, rate_hz, sum(exercises), kind=kind)
    hold, rest = round(hold_s * rate_hz), round(rest_s * rate_hz)
    folder.mkdir(parents=True)
    before = 0
    for exercise, movements in enumerate(exercises, 1):
        total = rest + movements * repetitions * (hold + rest)
        emg = np.empty((total, channels), np.float32, order="F")
        cues, labels, numbers = np.zeros((3, total, 1), np.int8)
        emg[:rest] = subject.samples(rest, 0)
        for index, cue in enumerate(range(rest, total, hold + rest)):
            movement, release = index // repetitions + 1, cue + hold
            emg[cue:release] = subject.samples(hold, before + movement)
            start = cue + subject.lag
            emg[release : release + rest] = subject.samples(rest, 0)
            moving = slice(start, release + subject.lag)
            cues[cue:release] = labels[moving] = movement + (before if name == "db2" else 0)
            numbers[moving] = index % repetitions + 1
        before += movements
        variables = {"subject": 1, "exercise": exercise, "stimulus": cues, "restimulus": labels}
        variables |= {"repetition": numbers, "rerepetition": numbers}
        if name == "db1":
            savemat(folder / f"S1_A1_E{exercise}.mat", {"emg": np.float64(emg) * 0.0024, **variables})
        else:
            axes = np.linspace(0.5, 2, 36, dtype=np.float32)[:, None]
            acc = np.sin(axes * np.linspace(0, total / rate_hz, total, dtype=np.float32)).T
            savemat(folder / f"S1_E{exercise}_A1.mat", {"emg": emg * 5e-7, "acc": acc, **variables})


def measure(*arguments):
    """CPU seconds and peak MB of one command. A check that fails on simulated data still did its work."""
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode not in (0, 1) or "Traceback" in done.stderr:
        sys.exit(f"{arguments[0]} failed: {done.stderr}")
    seconds, peak_mb = map(float, done.stdout.splitlines()[-1].split())
    return f"{seconds:.1f} s, {peak_mb:,.0f} MB"


def report(folder, scratch, model):
    print(f"| Simulated person | `inspect` | `build --model {model}` | `verify` |\n|---|---|---|---|")
    for name, *shape in PEOPLE:
        data, bundle = folder / name, scratch / f"{name}.myo"
        if not data.exists():
            make_person(data, *shape)
        figures = [
            measure("inspect", data, "--json"),
            measure("build", data, "--model", model, "-o", bundle, "--json"),
            measure("verify", bundle, data, "--json"),
        ]
        print(f"| {name} | {' | '.join(figures)} |", flush=True)
    print("\n| 12 channels at 2 kHz | `record` | `inspect` of it |\n|---|---|---|")
    for minutes in (2, 20):
        path = scratch / f"{minutes}.db"
        source = "sim:channels=12,rate=2000"
        figures = [
            measure("record", "--source", source, "--seconds", 60 * minutes, "--fast", "-o", path, "--json"),
            measure("inspect", path, "--json"),
        ]
        print(f"| {minutes} minutes | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="keeps the files for the next run")
    parser.add_argument("--model", default="myonet")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        report(given.folder or Path(scratch), Path(scratch), given.model)
