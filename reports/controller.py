"""One controller on one recording, as a page that a clinician can read: `--html` of `build` and `verify`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..core.bundle import BundleLike, load
from ..core.bundle.figures import Figures
from ..core.control.direct import DirectSettings
from ..core.errors import InputError
from ..core.outputs import PAGE, check_output
from ..core.progress import Progress, silent
from ..core.recording import Recording
from ..edge.verify import examine, read_for
from ..evaluation.evaluate import MOST_GUARDED
from ..evaluation.metrics import confusion, row_shares
from ..evaluation.reliable import RELIABLE_RECALL
from ..evaluation.tracking import Tracking
from ..evaluation.verdict import HEADLINES
from ..recordings.find_files import files_of
from ..recordings.read import Data, ReadOptions
from ..recordings.store.tables import contents
from . import charts
from .page import write_page
from .timeline import timeline
from .traces import site_panels, target_panels

_PAIRS = 5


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
) -> dict[str, Any]:
    """Do what `verify` does, write it as a page, and return the same figures."""
    check_output(output, PAGE, [bundle, *files_of(data, read_options)])
    bundle = load(bundle)
    recording = read_for(bundle, data, read_options)
    result, evaluation = examine(bundle, recording, on=on, reps=reps, max_drop=max_drop, progress=progress)
    figures, built, labels = Figures.of(result), bundle.manifest.recorded(), bundle.decision.labels
    distinct = list(dict.fromkeys(recording.files))
    files = ", ".join(distinct[:3]) + (" and others" if len(distinct) > 3 else "")
    visits = _visits(files_of(data, read_options))
    days = sorted({visit["date"][:10] for visit in visits} - {""})
    subject = ", ".join(filter(None, [recording.person, " to ".join(days[:1] + days[1:][-1:])]))
    title = f"Controller report: {subject or files or 'a recording'}"
    common = {"bundle": bundle, "figures": figures, "built": built, "visits": visits}
    common |= {"headline": HEADLINES[result["verdict"]], "simulated": recording.device == "simulated"}
    if isinstance(evaluation, Tracking):
        write_page(output, "regression.html", title, panels=target_panels(evaluation), **common)
        return result
    names, shares = [each.name for each in bundle.decision.classes], row_shares(figures.confusion)
    known = np.isin(evaluation.truth.labels, labels)
    recalls = _recalls(np.array(figures.confusion))
    float_recalls = _recalls(confusion(evaluation.truth[known], evaluation.float_raw[known], labels))
    # Validation speaks only of the recording that the bundle was built on.
    validation = built.validation if set(recording.hashes()) <= set(bundle.manifest.split.hashes) else None
    reliable = validation.reliable if validation else _reliable(shares, labels)
    decision = bundle.decision
    levels = site_panels(evaluation, decision, recording) if isinstance(decision, DirectSettings) else {}
    write_page(
        output, "controller.html", title, **common, names=names, all_names=evaluation.names,
        reliable=[label for label in labels if label in reliable and label != bundle.decision.rest_label],
        validated=bool(validation), recalls=recalls, float_recalls=float_recalls, pairs=_pairs(shares, names),
        left_out_names=[name for label, name in evaluation.names.items() if label not in labels],
        panels=timeline(evaluation), levels=levels, charts=charts,
        MOST_GUARDED=MOST_GUARDED, RELIABLE_RECALL=RELIABLE_RECALL,
    )  # fmt: skip
    return result


def _visits(files: Iterable[Any]) -> list[dict[str, Any]]:
    """What `record` was told of those that it made."""
    visits = []
    for path in (Path(file) for file in files if str(file).lower().endswith(".db")):
        with suppress(InputError):
            visits.append({"name": path.name, **asdict(contents(path).header)})
    return visits


def _reliable(shares: np.ndarray, labels: list[int]) -> tuple[int, ...]:
    mistaken = np.sort(shares, axis=0)[-2] > 100 - RELIABLE_RECALL
    return tuple(np.array(labels)[(np.diag(shares) >= RELIABLE_RECALL) & ~mistaken].tolist())


def _recalls(matrix: np.ndarray) -> list[float | None]:
    return [100 * row[i] / sum(row) if sum(row) else None for i, row in enumerate(matrix.tolist())]


def _pairs(shares: np.ndarray, names: list[str]) -> list[list[str]]:
    shares = shares - np.diag(np.diag(shares))
    worst = (divmod(int(at), len(names)) for at in np.argsort(-shares, axis=None, kind="stable")[:_PAIRS])
    return [[names[a], names[b], f"{shares[a, b]:.0f}%"] for a, b in worst if shares[a, b] >= 0.5]
