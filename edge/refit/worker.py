"""Does all that is slow for a running controller: files in a thread, and fitting in a child process."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np

_CHILD = "import os; os.name == 'posix' and os.nice(19); from myoedge.pipeline.refit_job import main; main()"
"""The child lowers its priority before it imports NumPy, which takes a Pi a second or more."""
_LONGEST_S = 120.0


def _give_way() -> None:
    """Drop the real-time priority that this thread and its children inherit from the loop on a Pi."""
    if hasattr(os, "sched_setscheduler"):
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


class Worker:
    """What is given to `submit` runs in order, in one thread."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1, "refit", _give_way)
        self.submit = self._pool.submit
        self._child: subprocess.Popen[bytes] | None = None
        self._cancelled = threading.Event()

    def fit(self, job: dict[str, Any], counts: Sequence[np.ndarray]) -> dict[str, Any]:
        """Call it through `submit`. pipeline/refit_job.py describes the job and the answer."""
        if self._cancelled.is_set():
            return {"refused": "it was cancelled"}
        self._child = child = subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
                "OPENBLAS_NUM_THREADS": "1",
            },
            process_group=0 if os.name == "posix" else None,  # Ctrl-C is for the controller, which ends this.
        )
        overdue = threading.Timer(0 if self._cancelled.is_set() else _LONGEST_S, child.kill)
        overdue.start()
        answer = {"refused": "the fitting ended early, perhaps because memory or time ran out"}
        with suppress(OSError, ValueError), child:
            assert child.stdin and child.stdout
            with child.stdin:
                child.stdin.write(json.dumps(job).encode() + b"\n")
                child.stdin.writelines(each.data for each in counts)
            answer = json.loads(child.stdout.read())
        overdue.cancel()
        return answer

    def cancel(self) -> None:
        """End every fit that has been submitted so far."""
        self._cancelled.set()
        if self._child:
            self._child.kill()
        self.submit(self._cancelled.clear)

    def close(self) -> None:
        self.cancel()
        self._pool.shutdown()
