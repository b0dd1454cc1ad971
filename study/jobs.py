"""From a study to its jobs. A job is one build, and is known by a digest of all that decides its result."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path

from ..core.errors import InputError
from ..core.version import __version__
from ..train.options import BuildOptions
from .definition import Study
from .entries import Entry
from .people import Cohort
from .protocols import Cut, Protocol, Split

MAX_JOBS = 50_000
_FOR_TUNING = (
    "recipe", "classes", "epochs", "max_kb", "max_mmac", "distill", "qat", "max_drop", "steadiness", "seed",
)  # fmt: skip
"""The model that is fine-tuned has fixed the other options."""


@dataclass(frozen=True, eq=False)
class Job:
    title: str
    options: BuildOptions
    cuts: tuple[Cut, ...]
    rest: bool
    fold: int
    files: dict[str, bytes]
    """The contents of what the options name: `model` for a user's model, `start` for a bundle."""
    start: Job | None = None

    @property
    def tested(self) -> list[str]:
        return [cut.person.name for cut in self.cuts if cut.tested]

    def without_tuning(self) -> Job:
        """For a model with no bundle to fine-tune: it learns the other people and this one together."""
        assert self.start
        others = (cut for cut in self.start.cuts if cut.learned)
        return replace(self.start, title=self.title, cuts=(*others, *self.cuts))

    @cached_property
    def key(self) -> str:
        options = asdict(self.options) | {"model": Path(self.options.model_name).name, "start_from": None}
        cuts = [(cut.person.digest, cut.by, cut.learned, cut.tested, cut.lots) for cut in self.cuts]
        files = {name: hashlib.sha256(content).hexdigest() for name, content in self.files.items()}
        # An option at its default is left out, so that a new option does not void old results.
        given = {name: value for name, value in options.items() if value != getattr(BuildOptions(), name)}
        facts = [__version__, given, cuts, self.rest, files, self.start and self.start.key]
        # The tested files of a person may be one visit or several, and each visit has its own figures.
        facts += [(cut.person.visits, cut.recalibration) for cut in self.cuts if cut.by == "files"]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Row:
    """One model under one protocol: a row of the table."""

    entry: Entry
    protocol: Protocol
    jobs: list[Job]
    unfit: dict[str, str]
    """The reason, for each person who has no job here."""


def plan(study: Study, cohort: Cohort) -> list[Row]:
    rows, count = [], 0
    files = {entry.name: _files(entry) for entry in study.entries}
    for protocol in study.protocols:
        unfit: dict[str, str] = {}
        splits = protocol.splits(cohort.people, unfit)
        if not splits:
            person, reason = next(iter(unfit.items()))
            raise InputError(f"{protocol.label} suits nobody in the data. {person}: {reason}")
        count += len(splits) * len(study.entries) * len(study.seeds)
        if count > MAX_JOBS:
            raise InputError(f"the study has over {MAX_JOBS:,} builds; use fewer seeds, folds or models")
        for entry in study.entries:
            jobs = [
                _job(entry, protocol, split, seed, files[entry.name])
                for seed in study.seeds
                for split in splits
            ]
            rows.append(Row(entry, protocol, jobs, cohort.absent | unfit))
    return rows


def in_order(rows: list[Row]) -> list[Job]:
    """Each job once. The rows take turns, so a bad option shows early, and half a study can be compared."""
    turns = sorted(
        ((turn, job) for row in rows for turn, job in enumerate(row.jobs)), key=lambda pair: pair[0]
    )
    jobs: dict[str, Job] = {}
    for _, job in turns:
        for each in filter(None, (job.start, job)):
            jobs.setdefault(each.key, each)
    return list(jobs.values())


def _job(entry: Entry, protocol: Protocol, split: Split, seed: int, files: dict[str, bytes]) -> Job:
    options, tested = replace(entry.options, seed=seed), [cut.person.name for cut in split.cuts if cut.tested]
    details = [entry.name, protocol.label, tested[0] if len(tested) == 1 else f"{len(tested)} people"]
    details += [f"fold {split.fold}"] * ("folds" in protocol.keys) + [f"seed {seed}"] * bool(seed)
    job = Job("; ".join(details), options, split.cuts, protocol.rest, split.fold, files)
    if split.start is None:
        return job
    start = replace(job, title=f"{job.title}; before fine-tuning", cuts=split.start.cuts)
    if options.model == "lda" or entry.estimator:
        return replace(job, start=start).without_tuning()
    tuning = BuildOptions(**{name: getattr(options, name) for name in _FOR_TUNING})
    return replace(job, options=tuning, files={}, start=start)


def _files(entry: Entry) -> dict[str, bytes]:
    options = entry.options
    network = "" if entry.source else options.model_name.rpartition(":")[0]
    paths = {"model": network if network.endswith(".py") else None, "start": options.start_from}
    try:
        files = {name: Path(path).read_bytes() for name, path in paths.items() if path}
    except OSError as error:
        raise InputError(
            f"cannot read {error.filename}: {error.strerror}; check the study's models"
        ) from None
    return files | {"model": entry.source} if entry.source else files
