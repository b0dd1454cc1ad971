"""A bundle's int8 and float models on a recording: the measurement behind `build` and `verify`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.bundle import Bundle, Decoder
from ..core.bundle.figures import SiteFigures
from ..core.control.controller import Controller
from ..core.control.direct import DirectSettings
from ..core.control.tuning import turned_off
from ..core.errors import DeviceError, InputError
from ..core.progress import Progress, silent
from ..core.recording import Recording
from ..core.schema import to_json
from ..core.tflite.classifier import Classifier
from . import metrics

MOST_GUARDED = 10.0
"""In percent of the decisions. With more on a bad signal, the figures say little of the model."""
_CHUNK_STEPS = 500


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One entry for each decision in the scored samples."""

    bundle: Bundle
    truth: metrics.Truth
    raw: np.ndarray
    gesture: np.ndarray
    float_raw: np.ndarray
    guarded: np.ndarray
    """Where a signal guard kept the model from running, or a bad channel was ignored."""
    names: dict[int, str]
    """Of the bundle's classes, and of the other labels that were scored."""
    activity: tuple[list[float], ...] = ()
    """Each channel's amplitude in each of the bundle's classes."""
    positions: np.ndarray | None = None
    """The name of the arm's position, if the recording tells."""

    def __post_init__(self) -> None:
        if isinstance(decision := self.bundle.decision, DirectSettings) and decision.alternates:
            # Opening and closing are both right for the one gesture.
            self.gesture[self.gesture == decision.second_label] = decision.sites[0].label

    def doubts(self) -> list[str]:
        """What a reader of the figures must know."""
        doubts = []
        if self.guarded.any():
            doubts.append(
                f"a channel was noisy, flat, stuck or swamped by mains in {100 * self.guarded.mean():.3g}% "
                "of the decisions, so they gave rest or ignored it; look at the recording with `inspect`"
            )
        scored = {*self.truth.labels[self.truth.whole].tolist(), unrecorded(self.bundle.decision)}
        if absent := [each.name for each in self.bundle.decision.classes if each.label not in scored]:
            doubts.append(
                f"the figures leave out {', '.join(absent):.200}: none occurs in the scored repetitions"
            )
        return doubts

    def figures(self) -> dict[str, Any]:
        labels = self.bundle.decision.labels
        known = np.isin(self.truth.labels, sorted(set(labels) - turned_off(self.bundle.decision)))
        truth, raw, float_raw = self.truth[known], self.raw[known], self.float_raw[known]
        in_float, in_int8 = metrics.accuracies(truth, float_raw), metrics.accuracies(truth, raw)
        return {
            "windows": int(truth.whole.sum()),
            "float": in_float,
            "int8": in_int8
            | metrics.control_metrics(truth, self.gesture[known], self.bundle.front_end.layout.step),
            "drop_points": in_float["balanced_accuracy"] - in_int8["balanced_accuracy"],
            "agreement": metrics.percent((raw == float_raw)[truth.whole]),
            "guarded": metrics.percent(self.guarded),
            "classes": [{"label": each.label, "name": each.name} for each in self.bundle.decision.classes],
            "confusion": metrics.confusion(truth, raw, labels).tolist(),
            "output_confusion": metrics.output_confusion(truth, self.gesture[known], labels).tolist(),
            "activity": list(self.activity),
            "left_out": self._left_out(~known),
            **self._by_position(known),
            **_sites(self.bundle.decision),
        }

    def _by_position(self, known: np.ndarray) -> dict[str, Any]:
        if self.positions is None:
            return {}
        step, scores = self.bundle.front_end.layout.step, {}
        for name in filter(None, dict.fromkeys(self.positions[known & self.truth.whole].tolist())):
            truth = self.truth[rows := known & (self.positions == name)]
            control = metrics.control_metrics(truth, self.gesture[rows], step)
            scores[name] = metrics.accuracies(truth, self.raw[rows]) | control
        return {"by_position": scores} if len(scores) > 1 else {}

    def _left_out(self, unknown: np.ndarray) -> dict[str, Any] | None:
        """How often movements that the model was not taught would move the hand."""
        if not unknown.any():
            return None
        labels, moves = self.truth.labels[unknown], self.gesture[unknown] != self.truth.rest_label
        return {
            "moves": metrics.percent(moves),
            "by_label": {str(label): metrics.percent(moves[labels == label]) for label in np.unique(labels)},
        }


def unrecorded(decision: Decoder) -> int | None:
    """The label of a class that no recording is expected to have, if there is one."""
    return decision.unrecorded if isinstance(decision, DirectSettings) else None


def _sites(decision: Decoder) -> dict[str, Any]:
    return {"sites": to_json(SiteFigures.of(decision))} if isinstance(decision, DirectSettings) else {}


def evaluate(
    bundle: Bundle, recording: Recording, scored: np.ndarray, progress: Progress = silent
) -> Evaluation:
    """Stream each file through the controller from its start, as `run` does. `scored` masks samples."""
    inputs: list[np.ndarray] = []
    controller = Controller(bundle, model_inputs=inputs)
    twin = Classifier(bundle.model_float) if bundle.model_float else None
    if twin and (twin.inputs, twin.classes) != (
        np.prod(bundle.front_end.shape),
        len(bundle.decision.classes),
    ):
        raise InputError("the bundle is damaged: its float model does not fit its manifest; build it again")
    chunk = _CHUNK_STEPS * bundle.front_end.layout.step
    labels, rest = bundle.decision.labels, bundle.decision.rest_label
    rows: list[tuple[int | None, ...]] = []
    for part in recording.parts:
        controller.reset()
        for start in range(part.start, part.stop, chunk):
            counts = bundle.signal.counts(recording, slice(start, min(start + chunk, part.stop)))
            inputs.clear()
            decisions = controller.push_counts(counts)
            if controller.model_error:
                raise DeviceError(f"the model failed: {str(controller.model_error).splitlines()[0]}")
            ran = (decision.sample for decision in decisions if decision.raw is not None)
            given = {end: values for end, values in zip(ran, inputs, strict=False) if scored[end - 1]}
            bests = twin.run(np.array([*given.values()])).argmax(axis=1) if twin else []
            best = dict(zip(given, bests, strict=True))
            for decision in (decision for decision in decisions if scored[decision.sample - 1]):
                in_float = labels[best[decision.sample]] if decision.sample in best else decision.raw
                # A guard that has tripped would have kept the float model from running too.
                raws = (rest, rest) if decision.raw is None else (decision.raw, in_float)
                bad = decision.raw is None or bool(decision.ignored_channels)
                rows.append((decision.sample, decision.gesture, *raws, bad))
            progress("scoring", start / recording.samples)
    ends, gesture, raw, float_raw, guarded = np.array(rows, np.int64).reshape(-1, 5).T
    truth = metrics.Timeline(recording).at(ends)
    if not (truth.whole & np.isin(truth.labels, sorted(set(labels) - turned_off(bundle.decision)))).any():
        raise InputError(
            "there is nothing to score: no movement that the bundle knows lasts a whole window in those "
            "repetitions; check the labels and --rate"
        )
    names = {label: recording.name(label) for label in np.unique(truth.labels).tolist()}
    names |= {each.label: each.name for each in bundle.decision.classes}
    activity = tuple(
        metrics.activity(recording, bundle.signal.kind, ends[truth.whole & (truth.labels == label)])
        for label in labels
    )
    positions = None
    if len(recording.positions) == len(recording.starts):
        positions = np.array(recording.positions, object)[np.searchsorted(recording.starts, ends) - 1]
    return Evaluation(bundle, truth, raw, gesture, float_raw, guarded > 0, names, activity, positions)


def passes(figures: dict[str, Any], max_drop: float) -> bool:
    """The gate: int8 stays near float, on a signal that let them both run."""
    return bool(figures["drop_points"] <= max_drop and figures["guarded"] <= MOST_GUARDED)
