"""One controller on one recording, as a page that a clinician can read: `--html` of `build` and `verify`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.bundle import Bundle, BundleLike, load
from ..core.outputs import PAGE, check_output
from ..core.progress import Progress, silent
from ..core.recording import Recording
from ..edge.verify import examine, read_for
from ..evaluation.evaluate import MOST_GUARDED
from ..evaluation.metrics import confusion
from ..evaluation.reliable import RELIABLE_RECALL
from ..evaluation.verdict import Verdict
from ..recordings.find_files import files_of
from ..recordings.options import spell_numbers
from ..recordings.read import Data, ReadOptions
from .charts import bars, confusion_matrix
from .page import Content, cards, note, notice, table, tag, write_page
from .timeline import timeline

Figures = dict[str, Any]
_PAIRS = 5
_COLOURS = {"good": "good", "doubtful": "warning", "unusable": "bad"}


def report(
    bundle: BundleLike,
    data: Data | Recording,
    output: str | os.PathLike[str],
    *,
    on: str = "local",
    reps: Sequence[int] | None = None,
    max_drop: float = 1.0,
    read_options: ReadOptions | None = None,
    progress: Progress = silent,
) -> Figures:
    """Do what `verify` does, write it as a page, and return the same figures."""
    check_output(output, PAGE, [bundle, *files_of(data, read_options)])
    bundle = load(bundle)
    recording = read_for(bundle, data, read_options)
    figures, evaluation = examine(bundle, recording, on=on, reps=reps, max_drop=max_drop, progress=progress)
    names = {each.label: each.name for each in bundle.decision.classes}
    everything = evaluation.names
    known = np.isin(evaluation.truth.labels, list(names))
    in_float = confusion(evaluation.truth[known], evaluation.float_raw[known], list(names))
    in_int8 = np.array(figures["confusion"])
    distinct = list(dict.fromkeys(recording.files))
    files = ", ".join(distinct[:3]) + (" and others" if len(distinct) > 3 else "")
    write_page(
        output,
        f"Controller report: {files or 'a recording'}",
        _summary(figures, recording),
        _suggestion(bundle, names, recording, in_int8),
        tag("h2", "How well each movement is recognised"),
        note("The share of each movement's windows that the model named rightly, before any smoothing."),
        bars(list(names.values()), {"int8": _recalls(in_int8)}, "Recall of each movement"),
        tag("h2", "What is mistaken for what"),
        _pairs(in_int8, list(names.values())),
        note("Each row is an intended movement, in percent of its windows. Blue is right and red is wrong."),
        confusion_matrix(in_int8, list(names.values())),
        _left_out(figures, everything),
        tag("h2", "Decisions over time"),
        note("What the hand was asked for, after smoothing. Where nothing is drawn, it stayed still."),
        timeline(evaluation, everything),
        _rounding(figures, bundle, names, in_float, in_int8),
        _cost(bundle),
    )
    return figures


def _summary(figures: Figures, recording: Recording) -> Content:
    int8, target = figures["int8"], figures["target"]
    if figures["passed"]:
        check = note("int8 check passed: the integer model that runs on the device matches the original.")
    elif target["mismatches"]:
        check = notice(
            "bad", f"int8 check failed: {target['mismatches']} outputs on {target['name']} are wrong."
        )
    elif figures["guarded"] > MOST_GUARDED:
        check = notice("bad", f"int8 check failed: the signal was bad {figures['guarded']:.0f}% of the time.")
    else:
        check = notice("bad", f"int8 check failed: it lost {figures['drop_points']:.2f} points of accuracy.")
    verdict = Verdict(figures["verdict"], figures["reasons"])
    reasons = tag("ul", (tag("li", reason) for reason in verdict.reasons)) if verdict.reasons else None
    doubts = [*figures["warnings"]]
    if recording.device == "simulated":
        doubts.append("this recording is simulated, so its figures say nothing of a person")
    return [
        note(
            f"{figures['model']} on {target['name']}, scored on {figures['windows']:,} windows of "
            f"repetitions {spell_numbers(figures['repetitions'])}. A replay, not a trial with a hand."
        ),
        tag("div", tag("b", verdict.headline), reasons, class_=f"verdict notice {_COLOURS[verdict.level]}"),
        check,
        [notice("warning", f"{doubt[:1].upper()}{doubt[1:]}.") for doubt in doubts],
        cards(
            (name, "none" if int8[key] is None else shape.format(int8[key]), meaning)
            for name, key, shape, meaning in (
                ("Recognised", "balanced_accuracy", "{:.1f}%", "on average over movements and rest"),
                ("Right movement", "right_move", "{:.1f}%", "of the time that one was intended"),
                ("Wrong movement", "wrong_move", "{:.1f}%", "of that time; otherwise the hand waited"),
                ("Unasked moves", "unasked_per_minute", "{:.1f}", "in each minute of rest"),
                ("Delay", "onset_ms", "{:.0f} ms", "until the right movement, typically"),
            )
        ),
    ]


def _suggestion(bundle: Bundle, names: dict[int, str], recording: Recording, matrix: np.ndarray) -> Content:
    """Validation speaks only of the recording that the bundle was built on."""
    validation = bundle.manifest.recorded().validation
    heading = tag("h2", "Movements that this person can use reliably")
    movements = [label for label in names if label != bundle.decision.rest_label]
    if validation and set(recording.hashes()) <= set(bundle.manifest.split.hashes):
        found, where = (
            validation.reliable,
            "training repetitions of this recording that were held back in turn",
        )
    else:
        shares = 100 * matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
        mistaken = np.sort(shares, axis=0)[-2] > 100 - RELIABLE_RECALL
        found = tuple(np.array(list(names))[(np.diag(shares) >= RELIABLE_RECALL) & ~mistaken].tolist())
        where = "the repetitions scored here, and others were seldom mistaken for it"
    reliable = [label for label in movements if label in found]
    method = note(
        f"A reliable movement was recognised at least {RELIABLE_RECALL:.0f}% of the time in {where}."
    )
    if not reliable:
        return [
            heading,
            tag("p", "None yet. Check the electrodes. Then recalibrate, or record again."),
            method,
        ]
    if reliable == movements:
        return [heading, tag("p", "All of them."), method]
    flag = tag("code", f"--classes={','.join(map(str, reliable))}")
    return [
        heading,
        tag("ul", (tag("li", names[label]) for label in reliable)),
        tag("p", "To make a controller of these alone, build again with ", flag, "."),
        method,
    ]


def _recalls(matrix: np.ndarray) -> list[float | None]:
    return [100 * row[i] / sum(row) if sum(row) else None for i, row in enumerate(matrix.tolist())]


def _pairs(matrix: np.ndarray, names: list[str]) -> Content:
    shares = 100 * matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    np.fill_diagonal(shares, 0)
    worst = (divmod(int(at), len(names)) for at in np.argsort(-shares, axis=None, kind="stable")[:_PAIRS])
    rows = [[names[a], names[b], f"{shares[a, b]:.0f}%"] for a, b in worst if shares[a, b] >= 0.5]
    return table(["Intended", "Mistaken for", "How often"], rows) if rows else tag("p", "Next to nothing.")


def _left_out(figures: Figures, names: dict[int, str]) -> Content:
    if not figures["left_out"]:
        return None
    moves = figures["left_out"]["by_label"]
    return [
        tag("h2", "Movements that were left out"),
        note(
            "The controller was not taught these. This is how much of their time would move the hand anyway."
        ),
        bars([names[int(label)] for label in moves], {"moves": list(moves.values())}, "Movements left out"),
    ]


def _rounding(
    figures: Figures, bundle: Bundle, names: dict[int, str], in_float: np.ndarray, in_int8: np.ndarray
) -> Content:
    def row(name: str, before: float | None, after: float | None) -> list[str]:
        if before is None or after is None:
            return [name, "-", "-", "-"]
        return [name, f"{before:.1f}", f"{after:.1f}", f"{after - before:+.1f}"]

    rows = [
        row(name, figures["float"][key], figures["int8"][key])
        for name, key in (("Balanced accuracy", "balanced_accuracy"), ("Plain accuracy", "accuracy"))
    ]
    rows += map(row, names.values(), _recalls(in_float), _recalls(in_int8))
    layers = [
        [layer.name, layer.operator, f"{layer.snr_db:.1f}", f"{layer.own_snr_db:.1f}"]
        for layer in bundle.manifest.recorded().layers
    ]
    header = ["Layer", "Operator", "Signal to noise (dB)", "This layer alone (dB)"]
    return [
        tag("h2", "Float against int8"),
        note(
            "The model is trained in float and rounded to 8-bit integers for the device. "
            f"The two chose alike in {figures['agreement']:.1f}% of the windows."
        ),
        table(["Percent", "Float", "int8", "Change"], rows),
        tag(
            "details",
            tag("summary", "Layer by layer, as measured on the training recording"),
            table(header, layers),
        )
        if layers
        else None,
    ]


def _cost(bundle: Bundle) -> Content:
    front_end, built, signal = bundle.front_end, bundle.manifest.recorded(), bundle.signal
    counted = (
        ("Parameters", built.params),
        ("Multiply-accumulates in a decision", built.macs),
        ("Bytes of activations", built.activation_bytes),
    )
    rows = [
        ["Bytes of the int8 model", f"{len(bundle.model_int8):,}"],
        *([name, f"{count:,.0f}"] for name, count in counted if count is not None),
        ["Milliseconds between decisions", f"{1000 * front_end.layout.step / signal.rate_hz:.0f}"],
        ["Milliseconds of signal in a decision", f"{1000 * front_end.context / signal.rate_hz:.0f}"],
    ]
    kind = "raw EMG" if signal.kind == "raw" else "EMG envelope"
    return [
        tag("h2", "Size and cost"),
        note(f"For {signal.channels} channels of {kind} at {signal.rate_hz:g} Hz; {front_end.filters}."),
        table(["", "Amount"], rows),
    ]
