"""A job whose model cannot be deployed: it learns and is scored on a build's windows, and gives no bundle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.examples import Examples
from ..core.recording import Recording
from ..evaluation import metrics
from ..pipeline.set_up import Setup, set_up
from ..train.estimator import Predict, find_estimator, fit_estimator
from ..train.linear.baseline import score_baseline
from ..train.options import BuildOptions
from .protocols import Cut
from .settings import parse_value
from .visits import calibration_repetitions, tested_visits

_NOT_RECALIBRATED = "a float-only model is not recalibrated"
_NETWORKS_ONLY = ("recipe", "variants", "width", "epochs", "distill", "qat")


@dataclass(frozen=True, eq=False)
class FloatModel:
    setup: Setup
    predict: Predict
    figures: dict[str, Any]
    """`float_only` in it says why."""

    def score(self, cut: Cut, recording: Recording, scored: np.ndarray) -> dict[str, Any]:
        """Under the visit protocols it leaves out what a bundle would be recalibrated on, so rows compare."""
        visits, scored = list(tested_visits(cut, recording)) if cut.by == "files" else [], scored.copy()
        for _, visit, samples in visits if cut.recalibration else ():
            assert visit.repetitions is not None
            scored[samples] &= ~np.isin(visit.repetitions, calibration_repetitions(visit, cut.recalibration))
        training_set, (truth, guesses) = self.setup.training_set, self._guess(recording, scored)
        figures = {
            **_accuracies(truth, guesses),
            "baseline": score_baseline(training_set, self.setup.labelled, recording, truth),
            "classes": [{"label": each, "name": recording.name(each)} for each in training_set.labels],
            "confusion": metrics.confusion(truth, guesses, training_set.labels).tolist(),
        }
        by_visit = []
        for number, _, samples in visits:
            rows = np.isin(truth.ends - 1, samples)
            found = _accuracies(truth[rows], guesses[rows])
            by_visit.append({"visit": number, "windows": found["windows"], **found["float"]})
            if cut.recalibration:
                by_visit[-1] |= {"before": by_visit[-1]["balanced_accuracy"], "refused": _NOT_RECALIBRATED}
        return figures | {"visits": by_visit}

    def _guess(self, recording: Recording, scored: np.ndarray) -> tuple[metrics.Truth, np.ndarray]:
        training_set, timeline = self.setup.training_set, metrics.Timeline(recording)
        labels, ends, guesses = np.array(training_set.labels), [], [np.zeros(0, np.intp)]
        for part in recording.parts:
            windows = self.setup.front_end.run(training_set.signal.counts(recording, part))
            truth = timeline.at(part.start + windows.ends)
            rows = scored[truth.ends - 1] & truth.whole & np.isin(truth.labels, labels)
            ends.append(truth.ends[rows])
            if rows.any():
                targets = np.searchsorted(labels, truth.labels)
                guesses.append(
                    self.predict(Examples(windows.inputs, targets, truth.repetitions, truth.whole)[rows])
                )
        return timeline.at(np.concatenate(ends)), labels[np.concatenate(guesses)]


def set_up_or_fit(recording: Recording, options: BuildOptions, usable: np.ndarray) -> Setup | FloatModel:
    """The first half of a build; or if the model can never be in a bundle, that model, fitted in float."""
    given = {name: _parameter(value) for name, value in options.variants.items()}
    estimator = None if options.start_from else find_estimator(options.model_name, given)
    if estimator is not None:
        defaults = {name: getattr(BuildOptions(), name) for name in _NETWORKS_ONLY}
        setup = set_up(recording, replace(options, model="lda", **defaults), usable)
        predict, notes = fit_estimator(estimator, setup.labelled.examples, options.seed)
        return FloatModel(setup, predict, {"float_only": "an estimator has no int8 form", "notes": notes})
    setup = set_up(recording, options, usable)
    if setup.plan and ".py:" in setup.model and not options.start_from:
        from ..pipeline.keras_float import fit_float, why_not_int8

        if why := why_not_int8(setup):
            predict, figures = fit_float(setup, options)
            return FloatModel(setup, predict, figures | {"float_only": why})
    return setup


def _parameter(value: Any) -> Any:
    """TOML has no None."""
    return None if value == "None" else parse_value(value) if isinstance(value, str) else value


def _accuracies(truth: metrics.Truth, guesses: np.ndarray) -> dict[str, Any]:
    if not len(guesses):
        raise InputError(
            "there is nothing to score: no movement that the model knows lasts a whole window in those "
            "repetitions; check the labels and --rate"
        )
    return {
        "windows": len(guesses),
        "float": metrics.accuracies(truth, guesses),
        "int8": None,
        "drop_points": None,
    }
