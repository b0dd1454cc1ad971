"""From the figures of jobs to a study's results: the object that results.json holds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..core.version import __version__
from ..train.options import BuildOptions
from .definition import Study
from .jobs import Job, Row
from .people import Cohort
from .statistics import compare, interval, precision_recall_f1

FORMAT_VERSION = 1
_FELT = ("right_move", "wrong_move", "false_activation", "onset_ms")
_OF_A_BUILD = ("tflite_bytes", "params", "macs", "width", "epochs", "build_s")
MEASURES = (
    "balanced_accuracy", "accuracy", "precision", "recall", "f1", "float_balanced_accuracy", "float_accuracy",
    "drop_points", "baseline_balanced_accuracy", "baseline_accuracy", "gain_points", *_FELT, *_OF_A_BUILD,
    "decision_us", "decision_p99_us",
)  # fmt: skip
OF_A_VISIT = ("balanced_accuracy", "before", "accuracy", *_FELT)

Figures = dict[str, Any]


def gather(
    study: Study, cohort: Cohort, rows: list[Row], finished: Mapping[str, Figures], errors: Mapping[str, str]
) -> Figures:
    # Seeds and folds of one person are not independent, so they are units only where there is nobody else.
    unit = "people" if len(cohort.people) > 1 else "runs"
    summaries = [_row(row, finished, errors, unit) for row in rows]
    return {
        "format_version": FORMAT_VERSION,
        "myoedge": __version__,
        "title": study.title,
        "about": study.about,
        "people": [person.name for person in cohort.people],
        "seeds": study.seeds,
        "metric": study.metric,
        "unit": unit,
        "complete": not any(row["missing"] for row in summaries),
        "rows": summaries,
        "comparisons": _comparisons(summaries, study.metric, unit),
        "warnings": cohort.warnings,
    }


def _row(row: Row, finished: Mapping[str, Figures], errors: Mapping[str, str], unit: str) -> Figures:
    missing = dict(row.unfit)
    for job in row.jobs:
        if job.key not in finished:
            missing |= dict.fromkeys(job.tested, errors.get(job.key, "not built yet"))
    scored = [
        (job, name, finished[job.key], scores)
        for job in row.jobs
        if job.key in finished
        for name, scores in zip(job.tested, finished[job.key]["people"], strict=True)
    ]
    runs = [_run(row, *each) for each in scored]
    # A mean of only the folds that worked would be too high, so such a person is missing altogether.
    scored = [each for each in scored if each[1] not in missing]
    by_person = defaultdict(list)
    for run in runs:
        if run["person"] not in missing:
            by_person[run["person"]].append(run)
    people = [_person(name, own) for name, own in by_person.items()]
    units = people if unit == "people" else [run for own in by_person.values() for run in own]
    builds = list({job.key: figures for job, _, figures, _ in scored}.values())
    float_only = next((build["float_only"] for build in builds if "float_only" in build), None)
    options, default = asdict(row.entry.options), asdict(BuildOptions())
    return {
        "model": row.entry.name,
        "protocol": row.protocol.label,
        "leaking": row.protocol.leaking,
        "options": {name: value for name, value in options.items() if value != default[name]},
        "summary": {key: interval(_known(units, key)) for key in MEASURES},
        "people": people,
        "runs": runs,
        "visits": _visits(scored, row.protocol.rest),
        "missing": [{"person": name, "reason": reason} for name, reason in missing.items()],
        "failed_gate": [person["person"] for person in people if not person["passed"]],
        **_confusion([scores for *_, scores in scored]),
        "learning_curve": _mean_curve(
            [build["learning_curve"] for build in builds if build.get("learning_curve")]
        ),
        "notes": list(dict.fromkeys(note for build in builds for note in build.get("notes", ()))),
        "deployable": not (float_only or row.entry.estimator),
        "float_only": float_only,
    }


def _run(row: Row, job: Job, person: str, figures: Figures, scores: Figures) -> Figures:
    final, timing = scores["int8"] or scores["float"], figures.get("timing", {})
    present = np.sum(scores["confusion"], axis=1) > 0
    shares = precision_recall_f1(scores["confusion"])
    # What a wearer feels is measured on whole movements and the rest between them.
    control_metrics = row.protocol.rest and not row.protocol.leaking
    return {
        "person": person,
        "seed": job.options.seed,
        "fold": job.fold,
        "passed": figures["passed"],
        "windows": scores["windows"],
        "balanced_accuracy": final["balanced_accuracy"],
        "accuracy": final["accuracy"],
        **{key: float(values[present].mean()) if present.any() else 0.0 for key, values in shares.items()},
        "recall": final["balanced_accuracy"],
        **{f"{kind}_{key}": value for kind in ("float", "baseline") for key, value in scores[kind].items()},
        "drop_points": scores["drop_points"],
        "gain_points": final["balanced_accuracy"] - scores["baseline"]["balanced_accuracy"],
        **{key: final.get(key) if control_metrics else None for key in _FELT},
        **{key: figures.get(key) for key in _OF_A_BUILD},
        "decision_us": timing.get("p50"),
        "decision_p99_us": timing.get("p99"),
        "bundle": None if "float_only" in figures else f"jobs/{job.key}.myo",
    }


def _visits(scored: list[tuple[Job, str, Figures, Figures]], with_rest: bool) -> list[Figures]:
    """Each visit of each person, as a mean over the seeds."""
    runs = defaultdict(list)
    for _, person, _, scores in scored:
        for visit in scores.get("visits", ()):
            unknown = dict.fromkeys(() if with_rest else _FELT)
            runs[person, visit["visit"]].append(dict.fromkeys((*OF_A_VISIT, "refused")) | visit | unknown)
    return [
        {
            "person": person,
            "visit": number,
            **{key: float(np.mean(values)) if (values := _known(own, key)) else None for key in OF_A_VISIT},
            "refused": next(iter(_known(own, "refused")), None),
        }
        for (person, number), own in runs.items()
    ]


def _known(units: list[Figures], key: str) -> list[float]:
    return [each[key] for each in units if each[key] is not None]


def _person(name: str, runs: list[Figures]) -> Figures:
    means = {key: float(np.mean(values)) if (values := _known(runs, key)) else None for key in MEASURES}
    return {"person": name, "runs": len(runs), "passed": all(run["passed"] for run in runs), **means}


def _confusion(scores: list[Figures]) -> Figures:
    """The sum over all runs, whose classes may differ."""
    names = dict(sorted({each["label"]: each["name"] for one in scores for each in one["classes"]}.items()))
    total = np.zeros((len(names), len(names)), np.int64)
    for one in scores:
        places = np.searchsorted(list(names), [each["label"] for each in one["classes"]])
        total[np.ix_(places, places)] += one["confusion"]
    shares = precision_recall_f1(total.tolist()) if names else {}
    classes = [
        {"label": label, "name": name, **{key: float(values[place]) for key, values in shares.items()}}
        for place, (label, name) in enumerate(names.items())
    ]
    return {"classes": classes, "confusion": total.tolist()}


def _mean_curve(curves: list[list[list[float]]]) -> list[list[float]]:
    """The loss against the percentage of training that is done, since people differ in their steps."""
    if not curves:
        return []
    arrays = [np.array(curve, float) for curve in curves]
    done = 100 * arrays[0][:, 0] / arrays[0][-1, 0]
    losses = np.mean([np.interp(done, 100 * each[:, 0] / each[-1, 0], each[:, 1]) for each in arrays], axis=0)
    points: list[list[float]] = np.c_[done, losses].round(4).tolist()
    return points


def _comparisons(rows: list[Figures], metric: str, unit: str) -> list[Figures]:
    """The models under each protocol, then the protocols for each model."""

    def sample(row: Figures) -> dict[Any, float]:
        if unit == "people":
            return {person["person"]: person[metric] for person in row["people"]}
        return {(run["seed"], run["fold"]): run[metric] for run in row["runs"] if row["people"]}

    families = []
    for within, among in (("protocol", "model"), ("model", "protocol"))[: 2 if unit == "people" else 1]:
        for name in dict.fromkeys(row[within] for row in rows):
            samples = {row[among]: sample(row) for row in rows if row[within] == name and row["people"]}
            if len(samples) > 1 and (family := compare(samples))["pairs"]:
                families.append({"within": name, "among": f"{among}s", **family})
    return families
