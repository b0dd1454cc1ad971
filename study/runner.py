"""Runs a study's jobs, keeps each result as it comes, and writes the reports: `myoedge study`."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from ..core.errors import InputError, MyoedgeError
from ..core.limits import check_range
from ..core.progress import Progress, silent
from .cluster import Cluster
from .definition import define
from .jobs import Job, in_order, plan
from .outputs import check_folder, write_outputs
from .people import Person, find_people
from .processes import Processes
from .results import gather
from .store import Store
from .timing import time_job
from .work import Order, Outcome

MAX_SLOTS = 1000


def run_study(
    study: str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] = "study-results",
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    build: bool = True,
    timing: Literal["new", "all", "none"] = "new",
    progress: Progress = silent,
    log: Callable[[str], None] = lambda line: None,
    **settings: Any,
) -> dict[str, Any]:
    """Run what `output` does not hold yet, write the reports there, and return what results.json holds.

    `study` is a TOML file or the name of a ready study. `settings` are keys of a study file, and outrank
    the file's. Among `models` may be scikit-learn estimators, and functions that make a Keras model.
    With `build` false, only finished jobs are reported. `log` gets a line for each job.
    """
    if jobs is not None:
        check_range("--jobs", jobs, 1, MAX_SLOTS)
    if timing not in ("new", "all", "none"):
        raise InputError(f"--timing must be new, all or none, not {timing!r}")
    defined = define(study, settings)
    cohort = find_people(defined.data, defined.people, defined.read_options, progress)
    rows = plan(defined, cohort)
    planned, store = in_order(rows), Store(output)
    store.create()
    check_folder(Path(output), [study, *(file for person in cohort.people for file in person.files)])
    finished = {job.key: figures for job in planned if (figures := store.figures(job))}
    waiting = [job for job in planned if job.key not in finished]
    log(f"People: {len(cohort.people)}. Builds: {len(planned)}, of which {len(finished)} are finished.")

    failed: dict[str, Outcome] = {}
    if build and waiting:
        count = len(waiting)
        with closing(
            Processes(jobs, count) if scheduler is None else Cluster(scheduler, jobs, count)
        ) as workers:
            _run(waiting, workers, store, finished, failed, progress, log)
        if not finished and all(outcome.bad_input for outcome in failed.values()):
            raise InputError(failed[waiting[0].key].error)

    warnings = cohort.warnings
    untimed = [job for job in planned if job.key in finished and timing != "none"]
    untimed = [job for job in untimed if "float_only" not in finished[job.key]]
    untimed = [job for job in untimed if timing == "all" or "timing" not in finished[job.key]]
    for done, job in enumerate(untimed):
        progress("timing decisions", done / len(untimed))
        try:
            time_job(job, finished[job.key], store)
        except MyoedgeError as error:
            warnings.append(f"{job.title} could not be timed: {error}")

    errors = {key: outcome.error for key, outcome in failed.items()}
    results = gather(defined, cohort, rows, finished, errors)
    results["jobs"] = {"planned": len(planned), "finished": len(finished), "failed": len(failed)}
    write_outputs(results, Path(output))
    return results


def _run(
    jobs: list[Job],
    workers: Processes | Cluster,
    store: Store,
    finished: dict[str, dict[str, Any]],
    failed: dict[str, Outcome],
    progress: Progress,
    log: Callable[[str], None],
) -> None:
    """A thread for each slot reads a job's data and waits for its worker, so few recordings are in memory."""
    read = lru_cache(maxsize=2)(Person.read)

    def do(job: Job) -> Outcome:
        task = job.without_tuning() if job.start and "float_only" in finished[job.start.key] else job
        try:
            files = {"start": store.bundle(task.start).read_bytes()} if task.start else task.files
            order = Order(task.options, task.cuts, [read(cut.person) for cut in task.cuts], task.rest, files)
        except (InputError, OSError, MemoryError) as error:
            return Outcome.of(error)
        outcome = workers.run(order)
        if not outcome.error:
            store.keep(job, outcome.figures, outcome.bundle)
        return outcome

    def settle(job: Job, outcome: Outcome) -> None:
        if outcome.error:
            failed[job.key] = outcome
        else:
            finished[job.key] = outcome.figures
        result = f"failed: {outcome.error}" if outcome.error else f"{outcome.figures['build_s']:.0f} s"
        log(f"[{len(finished) + len(failed)}/{total}] {job.title}: {result}")
        for follower in followers.pop(job.key, ()):
            if outcome.error:
                settle(follower, outcome)
            else:
                ready.appendleft(follower)

    total, ready = len(finished) + len(jobs), deque[Job]()
    followers: dict[str, list[Job]] = {}
    for job in jobs:
        blocked = job.start and job.start.key not in finished
        (followers.setdefault(job.start.key, []) if job.start and blocked else ready).append(job)
    running: dict[Future[Outcome], Job] = {}
    threads = ThreadPoolExecutor(workers.slots)
    try:
        while ready or running:
            while ready and len(running) < workers.slots:
                running[threads.submit(do, ready[0])] = ready[0]
                ready.popleft()
            progress(
                f"{len(finished) + len(failed)} of {total} builds", (len(finished) + len(failed)) / total
            )
            for future in wait(running, 1.0, FIRST_COMPLETED).done:
                settle(running.pop(future), future.result())
    finally:
        threads.shutdown(wait=False)  # Closing the workers ends those that still wait.
