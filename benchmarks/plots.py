"""Draws the manual's plots in docs/images/, from what the other benchmarks have kept.

usage: MYOEDGE_DATA=FOLDER python benchmarks/plots.py [size|everyday|learning ...]
"""

import json
import sys

import accuracy
import matplotlib.pyplot as plt
import numpy as np
from kept import KEPT, ROOT

import myoedge

BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#aa4499", "#666666"
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "myoedge",
    "font.family": "sans-serif",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.3,
    "figure.constrained_layout.use": True,
    "legend.frameon": False,
}


def log_axis(axes, ticks):
    axes.set_xscale("log")
    axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.minorticks_off()


def size():
    def mean(build, *keys):
        people = accuracy.people("DB1 1-4")
        found = [myoedge.load(accuracy.built(build, person)).manifest.figures for person in people]
        for key in keys:
            found = [each[key] for each in found]
        return np.mean(found)

    figure, axes = plt.subplots(figsize=(7, 3.8))
    for name, builds, style, colour in (
        ("myonet at four widths, 1 s of signal", [*accuracy.NARROW, "myonet"], "o-", BLUE),
        ("lda, 1 s", ["lda"], "s", GREEN),
        ("myonet, 200 ms", ["myonet-200"], "D", ORANGE),
        ("Slim msacnn-rm, 256 ms", ["msacnn-rm"], "^", PURPLE),
    ):
        sizes = [mean(build, "tflite_bytes") / 1000 for build in builds]
        scores = [mean(build, "int8", "balanced_accuracy") for build in builds]
        axes.plot(sizes, scores, style, color=colour, label=name)
    baseline = mean("myonet", "baseline", "balanced_accuracy")
    axes.axhline(baseline, color=GREY, linestyle="--", label="Hudgins with LDA, 200 ms")
    log_axis(axes, [2, 5, 10, 20, 50, 100])
    axes.set(xlabel="Size of the int8 model, kB", ylabel="Balanced accuracy, %")
    figure.legend(loc="outside lower center", ncols=3, fontsize="small")
    return figure


def everyday():
    found = json.loads((KEPT / "everyday-myonet.json").read_text())
    figure, both = plt.subplots(1, 2, figsize=(7, 3.6), sharex=True)
    for column, (axes, title) in enumerate(zip(both, ("The same day", "Another day"), strict=True), 1):
        axes.plot(found["none"][0], found["none"][column], "X", color=GREY, markersize=9, label="No gate")
        for key, name, colour in (
            ("default", "Gate", ORANGE),
            ("own", "Gate that has learned their activity", BLUE),
        ):
            curve = np.array(found[key])
            axes.plot(curve[:, 0], curve[:, column], ".-", color=colour, label=name)
            axes.plot(*curve[found["shifts"].index(0), [0, column]], "o", color=colour, markersize=9)
        log_axis(axes, [10, 100, 1000])
        axes.set(title=title, xlabel="Unasked movements an hour", ylim=(25, 103))
    both[0].set_ylabel("Gestures that get through, %")
    figure.legend(*both[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize="small")
    return figure


def learning():
    figure, axes = plt.subplots(figsize=(7, 3.8))
    for name, style, colour in (
        ("msacnn-rm", ".-", PURPLE),
        ("resnet-eca", ".-", GREEN),
        ("sigimg-gadf-mtf", ".-", ORANGE),
        ("cwt-dcnn-sam", ".-", BLUE),
        ("cwt-dcnn-sam-pooling", ".--", BLUE),
    ):
        result = json.loads((KEPT / "full-size" / f"{name}.json").read_text())
        epochs = [point["steps"] / result["curve"][0]["steps"] for point in result["curve"]]
        scores = [point["balanced_accuracy"] for point in result["curve"]]
        axes.plot(epochs, scores, style, color=colour, label=name)
    axes.set(xlabel="Epochs", ylabel="Balanced accuracy on validation, %")
    axes.xaxis.get_major_locator().set_params(integer=True)
    figure.legend(loc="outside lower center", ncols=3, fontsize="small")
    return figure


if __name__ == "__main__":
    plt.rcParams.update(STYLE)
    plots = {each.__name__: each for each in (size, everyday, learning)}
    for name in sys.argv[1:] or plots:
        plots[name]().savefig(
            ROOT / "docs" / "images" / f"{name}.svg", metadata={"Date": None, "Creator": None}
        )
        print(f"Drew docs/images/{name}.svg")
