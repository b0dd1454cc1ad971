"""The protocol of docs/accuracy.md, a decision at a time. It is slow and plain, and uses nothing of myoedge.

It has the interface of `score.py`, the independent scorer that may lie beside the public recordings.
"""

from bisect import bisect
from itertools import groupby
from statistics import mean, median

import numpy as np
from scipy.io import loadmat
from sklearn.metrics import accuracy_score, recall_score


def movements(labels):
    """The first and last sample of each."""
    at = 0
    for label, run in groupby(labels):
        length = len(list(run))
        if label:
            yield at, at + length - 1
        at += length


def load(path):
    file = loadmat(path, squeeze_me=True)
    samples = min(len(file["emg"]), len(file["restimulus"]))
    labels, numbered = file["restimulus"][:samples].tolist(), file["rerepetition"]
    repetitions, spans = np.zeros(samples, int), list(movements(labels))
    for before, (first, _) in zip([None, *spans], spans, strict=False):
        repetitions[(before[1] + first) // 2 + 1 if before else 0 :] = numbered[first]
    return file["emg"][:samples], float(file.get("frequency", 100)), labels, repetitions.tolist()


def score(lines, rate_hz, labels, repetitions, tested):
    spans, window = list(movements(labels)), round(0.2 * rate_hz)
    edges = [edge for span in spans for edge in span]
    truth, raw, moving, resting, found = [], [], [], [], {}
    for line in lines:
        now, output = line["sample"] - 1, line["gesture"]
        if not 0 <= now < len(labels) or repetitions[now] not in tested:
            continue
        past = slice(max(0, now + 1 - window), now + 1)
        if labels[past] == [labels[now]] * window and len(set(repetitions[past])) == 1:
            truth.append(labels[now])
            raw.append(line["raw"] or 0)
        if labels[now]:
            moving.append("right" if output == labels[now] else "wrong" if output else "none")
            if output == labels[now]:
                found.setdefault(spans[bisect(spans, (now, len(labels))) - 1], now)
        elif min(abs(now - edge) for edge in edges) > 0.5 * rate_hz:
            resting.append(output != 0)
    waits = [found.get(span, span[1]) + 1 - span[0] for span in spans if repetitions[span[0]] in tested]
    return {
        "windows": len(truth),
        "balanced_accuracy": 100 * recall_score(truth, raw, labels=sorted(set(truth)), average="macro"),
        "accuracy": 100 * accuracy_score(truth, raw),
        "right_move": 100 * moving.count("right") / len(moving),
        "wrong_move": 100 * moving.count("wrong") / len(moving),
        "false_activation": 100 * mean(resting),
        "onset_ms": 1000 * median(waits) / rate_hz,
    }
