"""Accuracy and size on the public recordings, as the mean over people. Finished builds are kept and reused.

usage: MYOEDGE_DATA=FOLDER python benchmarks/accuracy.py [TABLE ...]
"""

import argparse
import os
from pathlib import Path

import numpy as np
from kept import kept_bundle

import myoedge
from myoedge import BuildOptions, ReadOptions

THREE_DC = ReadOptions(rate_hz=1000, pattern="3dc_EMG_gesture_{repetition}_{label}.txt")
NARROW = {f"myonet-x{width}": BuildOptions(width=width) for width in (0.125, 0.25, 0.5)}
BUILDS = {
    "myonet": BuildOptions(),
    "myonet-200": BuildOptions(context_ms=200),
    "myonet-260": BuildOptions(context_ms=260),
    "lda": BuildOptions(model="lda"),
    "msacnn-rm": BuildOptions(model="msacnn-rm"),
    **NARROW,
}
TABLES = {
    "myonet": [("myonet", "DB1"), ("myonet", "DB5")],
    "short": [("myonet-200", "DB1"), ("myonet-200", "DB5")],
    "lda": [("lda", "DB1"), ("lda", "DB5")],
    "folders": [("myonet-260", "myo-armband"), ("myonet", "3dc")],
    "msacnn-rm": [("msacnn-rm", "DB1 1-4"), ("msacnn-rm", "DB5 1,3")],
    "sizes": [(build, "DB1 1-4") for build in ("lda", *NARROW, "myonet", "myonet-200")],
}


def people(data_set):
    """Each person's name, files and way of reading them."""
    data = Path(os.environ["MYOEDGE_DATA"])
    kind, _, some = data_set.partition(" ")
    if kind == "3dc":
        folders = sorted((data / "3dc").glob("Participant*"))
        return [(f.name, [f / "train" / "EMG", f / "test" / "EMG"], THREE_DC) for f in folders]
    if kind == "myo-armband":
        folders = sorted(path.parent for path in (data / kind).glob("EvaluationDataset/*/training0"))
        return [(f.name, [f / part for part in ("training0", "Test0", "Test1")], None) for f in folders]
    files = {
        int(file.name[1:].split("_")[0]): file for file in (data / f"ninapro-{kind.lower()}").glob("S*.mat")
    }
    chosen = {"1-4": (1, 2, 3, 4), "1,3": (1, 3), "1": (1,), "": sorted(files)}[some]
    return [(f"{kind}-S{number}", files[number], None) for number in chosen]


def built(build, person):
    """The path of the person's bundle."""
    name, files, read_options = person
    return kept_bundle(
        f"{build}-{name}", lambda: myoedge.build(files, None, BUILDS[build], read_options=read_options)
    )


def row(build, data_set):
    results = [myoedge.load(built(build, person)).manifest.figures for person in people(data_set)]

    def mean(*keys):
        values = results
        for key in keys:
            values = [value.get(key, {}) for value in values]
        return np.mean(values) if all(isinstance(value, int | float) for value in values) else np.nan

    control_metrics = ("right_move", "wrong_move", "false_activation", "onset_ms", "unasked_per_minute")
    return {
        "Build": build,
        "Data": f"{data_set} (n={len(results)})",
        **{key: f"{mean(key, 'balanced_accuracy'):.2f}" for key in ("baseline", "unpruned", "float", "int8")},
        "Plain": f"{mean('int8', 'accuracy'):.2f}",
        "Worst drop": f"{max(each['drop_points'] for each in results):.2f}",
        **{key: f"{mean('int8', key):.2f}" for key in control_metrics},
        **{
            key: f"{max(each[key] for each in results):,}"
            for key in ("tflite_bytes", "macs", "activation_bytes")
        },
        "Distilled, QAT": f"{mean('refinements', 'distill'):.0%}, {mean('refinements', 'qat'):.0%}",
        "CPU s": f"{mean('cpu_s'):.0f}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(TABLES)} (default: all)")
    args = parser.parse_args()
    wanted = [pair for table in args.tables or TABLES for pair in TABLES[table]]
    for index, (build, data_set) in enumerate(wanted):
        cells = row(build, data_set)
        if index == 0:
            print(f"| {' | '.join(cells)} |\n{'|---' * len(cells)}|")
        print(f"| {' | '.join(cells.values())} |".replace("nan%", "-").replace("nan", "-"), flush=True)


if __name__ == "__main__":
    main()
