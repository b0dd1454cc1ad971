"""The simulated subject, saved as Ninapro's first exercise is, for a clone that has no public recordings."""

import numpy as np
from scipy.io import savemat

from myoedge.recordings.datasets.simulate import Subject

MOVEMENTS = 12


def write_like(database, subject, path):
    """Each movement is repeated in a row. DB1 is an envelope in volts, and DB5 two armbands' signed bytes."""
    db1 = database == "db1"
    person = (
        Subject(subject, 10, 100, MOVEMENTS, kind="envelope") if db1 else Subject(subject, 16, 200, MOVEMENTS)
    )
    hold, rest = round(5 * person.rate_hz), round(3 * person.rate_hz)
    pieces, movements = [person.samples(rest, 0)], []
    for label in range(1, MOVEMENTS + 1):
        for repetition in range(1, (10 if db1 else 6) + 1):
            cue = sum(map(len, pieces))
            pieces.append(person.samples(hold, label))
            start = cue + person.lag
            pieces.append(person.samples(rest, 0))
            movements.append((slice(start, cue + hold + person.lag), label, repetition))
    counts = np.concatenate(pieces)
    labels, repetitions = np.zeros((2, len(counts), 1), np.uint8)
    for span, label, repetition in movements:
        labels[span], repetitions[span] = label, repetition
    variables = {"restimulus": labels, "rerepetition": repetitions, "subject": subject, "exercise": 1}
    if db1:
        variables["emg"] = np.round(counts.astype(float) * 5 / 2048, 4)
    else:
        variables["emg"] = np.clip(np.rint(counts / 6), -128, 127)
        tilt = np.arange(len(counts))[:, None] / [900, 1300, 1700]
        variables |= {"acc": np.float32(np.rint(1024 * np.sin(tilt)) / 2048), "frequency": 200}
    savemat(path, variables)
