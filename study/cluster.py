"""Runs jobs on a Dask cluster. The scheduler gives a dead worker's job to another."""

from __future__ import annotations

import logging
import pickle
import time
import warnings
from concurrent.futures import CancelledError

from ..core.errors import DeviceError, InputError
from ..core.version import __version__
from .work import Order, Outcome, work

CONNECT_S = 15.0
PATIENCE_S = 600.0
"""How long a study waits while the cluster has no worker. A batch system may be slow to start one."""
_POLL_S = 1.0


class Cluster:
    def __init__(self, address: str, wanted: int | None, jobs: int) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask, the cluster extra; run: pip install distributed. "
                "Without --scheduler, jobs run on this machine"
            ) from None
        # It logs a traceback for each fault that is reported here in one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        # A recording travels inside its task. Scattered data would be lost with the worker that held it.
        warnings.filterwarnings("ignore", "Sending large graph")
        self._address, self._closed = address, False
        try:
            self._client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (ValueError, TypeError, AssertionError) as error:
            raise InputError(f"--scheduler takes an address such as tcp://HOST:8786: {error}") from None
        except OSError:
            raise DeviceError(
                f"no Dask scheduler answers at {address}; start `dask scheduler` there"
            ) from None
        # Twice the workers: the next order travels during a build, and workers that join find work.
        self.slots = min(jobs, wanted or 2 * max(1, self._workers()))

    def run(self, order: Order) -> Outcome:
        """Called from as many threads as there are slots."""
        try:
            future = self._client.submit(_work_on, __version__, pickle.dumps(order), pure=False)
            manned = time.monotonic()
            while not self._closed:
                try:
                    outcome: Outcome = future.result(_POLL_S)
                    return outcome
                except TimeoutError:
                    manned = time.monotonic() if self._workers() else manned
                if time.monotonic() - manned > PATIENCE_S:
                    raise DeviceError(self._stopped("has had no worker for too long; start `dask worker`"))
            return Outcome(error="interrupted")
        except DeviceError:
            raise
        except (Exception, CancelledError) as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise DeviceError(self._stopped("was lost")) from None
            if type(error).__name__ == "KilledWorker":
                return Outcome(error="every worker that tried it died; if memory ran out, give them more")
            reason = Outcome.of(error).error
            return Outcome(error=f"{reason}; is myoedge {__version__} on the scheduler and each worker?")

    def close(self) -> None:
        self._closed = True
        self._client.close()

    def _workers(self) -> int:
        return len(self._client.nthreads())

    def _stopped(self, what: str) -> str:
        return f"the Dask scheduler at {self._address} {what}. Finished jobs are kept: run the study again"


def _work_on(version: str, order: bytes) -> Outcome:
    """The order is opaque bytes, so that Dask does not search it for tasks."""
    if version != __version__:
        return Outcome(error=f"a worker has myoedge {__version__}, and this is {version}; install the same")
    return work(pickle.loads(order))
