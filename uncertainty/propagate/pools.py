"""Where batches of runs go: processes of this machine, or a Dask cluster."""

import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol

from ndtstats.arguments import Floats
from ndtstats.errors import ComputationError, InputError
from ndtstats.uncertainty.models.base import Call, Outcome, packed
from ndtstats.uncertainty.propagate.execution import Execution
from ndtstats.uncertainty.propagate.supervisor import Assignment, Crew

# A batch ends after this many seconds, so a run that takes longer is stored by itself.
_LOCAL_SLICE = 0.005
_CLUSTER_SLICE = 0.05
_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_COUNTS = 5.0
_RESUME = "Stored runs are kept: run the same command again once the cluster is back."
# Used inside each Dask worker, which runs the model in a child so that it can end a hung run.
_CLUSTER_CREW = Crew()


class Pool(Protocol):
    def capacity(self) -> int:
        """How many batches to keep under way."""

    def submit(self, rows: Floats) -> Future[list[Outcome]]: ...

    def result(self, future: Future[list[Outcome]]) -> list[Outcome]: ...


def open_pool(call: Call, execution: Execution, crew: Crew) -> AbstractContextManager[Pool]:
    """On leaving, for whatever reason, every run still under way is ended."""
    time_slice = _CLUSTER_SLICE if execution.scheduler else _LOCAL_SLICE
    assignment = Assignment(
        uuid.uuid4().hex,
        packed(call, call.model.label),
        call.model.vectorized,
        execution.timeout,
        execution.retries,
        time_slice,
    )
    if execution.scheduler:
        return _cluster_pool(assignment, execution.scheduler)
    return _local_pool(assignment, crew, execution.workers)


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
    return _CLUSTER_CREW.run(assignment, rows)


def _leave_cluster(token: str) -> None:
    _CLUSTER_CREW.call_off(token)
    _CLUSTER_CREW.dismiss()


class _ClusterPool:
    """Dask gives a lost worker's batches to the others."""

    def __init__(self, assignment: Assignment, client: Any) -> None:
        self._assignment, self._client = assignment, client
        self._executor = client.get_executor(pure=False)
        self._threads, self._counted_at = 1, -_SECONDS_BETWEEN_COUNTS

    def capacity(self) -> int:
        # Workers join and leave, so they are counted again now and then.
        if time.monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            with _cluster_errors():
                self._threads = max(1, sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()
        return self._threads

    def submit(self, rows: Floats) -> Future[list[Outcome]]:
        with _cluster_errors():
            return self._executor.submit(_run_on_cluster, self._assignment, rows)

    def result(self, future: Future[list[Outcome]]) -> list[Outcome]:
        with _cluster_errors():
            return future.result()


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, ComputationError):
        raise
    except (Exception, CancelledError) as error:  # Dask's errors share no base class.
        raise ComputationError(
            f"The Dask cluster failed ({type(error).__name__}: {error}). Its workers need "
            f"ndtstats, and the study's files at the same paths. {_RESUME}"
        ) from None


@contextmanager
def _cluster_pool(assignment: Assignment, address: str) -> Iterator[Pool]:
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
            yield _ClusterPool(assignment, client)
        finally:
            # A cluster that is gone has no processes left to end.
            with suppress(Exception):
                client.run(_leave_cluster, assignment.token, on_error="ignore")
