"""Where batches of runs go: processes of this machine, or a Dask cluster."""

import math
import re
import time
import uuid
import weakref
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol

from ndtstats.arguments import Floats
from ndtstats.errors import ComputationError, InputError
from ndtstats.uncertainty.models.base import Call, Outcome, packed
from ndtstats.uncertainty.propagate.batch_queue import log_folder, queued_workers
from ndtstats.uncertainty.propagate.execution import Execution
from ndtstats.uncertainty.propagate.history import announce
from ndtstats.uncertainty.propagate.supervisor import Assignment, Crew

# A batch ends after this many seconds, so a run that takes longer is stored by itself.
_LOCAL_SLICE = 0.005
_CLUSTER_SLICE = 0.05
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 60
_SECONDS_TO_END = 10
_BACKLOG = 64
_SECONDS_BETWEEN_COUNTS = 5.0
_RESUME = "Stored runs are kept: run the same command again once the cluster is back."
# Used inside each Dask worker, which runs the model in a child so that it can end a hung run.
_CLUSTER_CREW = Crew()


class Pool(Protocol):
    def capacity(self) -> int:
        """How many batches to keep under way."""

    def submit(self, rows: Floats) -> Future[list[Outcome]]: ...

    def result(self, future: Future[list[Outcome]]) -> list[Outcome]: ...


class Workers:
    """Those of one simulation. They are kept between sets of runs, to save starts and queueing."""

    def __init__(self, execution: Execution) -> None:
        self._execution, self._crew = execution, Crew()
        self._queued: Any = None
        self._jobs = ExitStack()
        weakref.finalize(self, self._jobs.close)

    @contextmanager
    def pool(self, call: Call) -> Iterator[Pool]:
        """On leaving, for whatever reason, every run still under way is ended."""
        execution = self._execution
        is_local = not (execution.scheduler or execution.queue)
        assignment = Assignment(
            uuid.uuid4().hex,
            packed(call, call.model.label),
            call.model.vectorized,
            execution.timeout,
            execution.retries,
            _LOCAL_SLICE if is_local else _CLUSTER_SLICE,
        )
        try:
            if execution.queue and self._queued is None:
                self._queued = self._jobs.enter_context(queued_workers(execution))
            with (
                _local_pool(assignment, self._crew, execution.workers)
                if is_local
                else _cluster_pool(assignment, self._queued or execution.scheduler, execution)
            ) as pool:
                yield pool
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._crew.dismiss()
        self._queued = None
        self._jobs.close()


@dataclass(frozen=True)
class _LocalPool:
    """Each thread only waits on a worker process."""

    assignment: Assignment
    crew: Crew
    threads: ThreadPoolExecutor
    workers: int

    def capacity(self) -> int:
        return self.workers

    def submit(self, rows: Floats) -> Future[list[Outcome]]:
        return self.threads.submit(self.crew.run, self.assignment, rows)

    def result(self, future: Future[list[Outcome]]) -> list[Outcome]:
        return future.result()


@contextmanager
def _local_pool(assignment: Assignment, crew: Crew, workers: int) -> Iterator[Pool]:
    with ThreadPoolExecutor(workers) as threads:
        try:
            yield _LocalPool(assignment, crew, threads, workers)
        finally:
            crew.call_off(assignment.token)


def _run_on_cluster(assignment: Assignment, rows: Floats) -> list[Outcome]:
    outcomes = _CLUSTER_CREW.run(assignment, rows)
    if any(re.search("signal 15|exit status 143", str(outcome)) for outcome in outcomes):
        # A job at its time limit ends solver and worker together, and that is no failed run.
        time.sleep(_SECONDS_TO_END)
    return outcomes


def _leave_cluster(token: str, for_good: bool) -> None:
    _CLUSTER_CREW.call_off(token)
    if for_good:
        _CLUSTER_CREW.dismiss()


class _ClusterPool:
    """Dask gives a lost worker's batches to the others."""

    def __init__(self, assignment: Assignment, client: Any, execution: Execution) -> None:
        self._assignment, self._client, self._execution = assignment, client, execution
        self._executor = client.get_executor(pure=False)
        self._threads, self._counted_at = 0, -math.inf
        self._first_rows: dict[Future[list[Outcome]], bytes] = {}
        self._orphans: set[bytes] = set()
        self._complain_at = time.monotonic() + _PATIENCE_SECONDS

    def capacity(self) -> int:
        """More than can run now: workers that join find work, and a cluster that adapts grows."""
        if (now := time.monotonic()) - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            with _cluster_errors():
                self._threads, self._counted_at = sum(self._client.nthreads().values()), now
            if self._threads:
                self._complain_at = now + _PATIENCE_SECONDS
            elif now > self._complain_at:
                self._complain_at = math.inf
                logs = f" If jobs have ended, see {log_folder(self._execution)}."
                announce(
                    "Still waiting for the cluster's workers." + logs * bool(self._execution.queue)
                )
        return 2 * self._threads + _BACKLOG

    def submit(self, rows: Floats) -> Future[list[Outcome]]:
        with _cluster_errors():
            future = self._executor.submit(_run_on_cluster, self._assignment, rows)
        self._first_rows[future] = rows[0].tobytes()
        return future

    def result(self, future: Future[list[Outcome]]) -> list[Outcome]:
        """A batch that only waited on workers that were lost is handed back."""
        from distributed import KilledWorker

        rows = self._first_rows.pop(future)
        with _cluster_errors():
            try:
                outcomes = future.result()
            except KilledWorker:
                if rows in self._orphans:
                    raise
                self._orphans.add(rows)
                return []
        self._orphans.clear()
        return outcomes


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, ComputationError):
        raise
    except (Exception, CancelledError) as error:  # Dask's errors share no base class.
        raise ComputationError(
            f"The Dask cluster failed ({type(error).__name__}: {error}). Its workers need "
            f"ndtstats, the study's files at the same paths, and time to finish a run. {_RESUME}"
        ) from None


@contextmanager
def _cluster_pool(assignment: Assignment, address: Any, execution: Execution) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask: pip install "ndtstats[dask]".') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Start it, or correct the address."
        ) from None
    with client:
        try:
            yield _ClusterPool(assignment, client, execution)
        finally:
            # A cluster that is gone has no processes left to end.
            with suppress(Exception):
                client.run(_leave_cluster, assignment.token, not execution.queue, on_error="ignore")
