"""Watches worker processes, so that a run that hangs or crashes costs that run alone."""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ndtstats.arguments import Floats
from ndtstats.errors import ComputationError, NdtstatsError
from ndtstats.uncertainty.models.base import Outcome, exit_reason, with_output
from ndtstats.uncertainty.propagate.worker import end_process_tree, forward_messages

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from ndtstats.uncertainty.propagate.worker import serve; serve()"
)
_GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Assignment:
    """What every batch of one set of runs shares. `token` tells its workers from others."""

    token: str
    packed_call: bytes
    vectorized: bool
    timeout: float | None
    retries: int
    time_slice: float


class _WorkerLostError(Exception):
    """The process died, or was ended at the time-out."""


class _Worker:
    """A process that leads its own group, so that all it starts can be ended with it."""

    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,
        )
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._ending = threading.Lock()
        self._last_words: str | None = None
        arguments = (self._process.stdout, self._answers)
        threading.Thread(target=forward_messages, args=arguments, daemon=True).start()
        threading.Thread(target=self._notice_exit, daemon=True).start()

    def load(self, assignment: Assignment) -> None:
        """Import the model. The time-out is for runs, so it does not apply here."""
        # The caller's function may come from a module that only the caller's path can find.
        path = [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100
        try:
            for message in (path, (assignment.packed_call, assignment.time_slice)):
                self.send(message)
                self.receive(None)
        except _WorkerLostError as lost:
            raise ComputationError(f"A worker could not load the model: {lost}") from None

    def send(self, message: Any) -> None:
        assert self._process.stdin is not None
        # If the process is gone, the wait for its answer says so.
        with suppress(OSError, ValueError):
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def receive(self, timeout: float | None) -> Any:
        try:
            answer = self._answers.get(timeout=timeout and min(timeout, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise _WorkerLostError(
                self.end(f"it outlasted the time-out of {timeout:g} s.")
            ) from None
        if answer is None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE_SECONDS)
            status = self._process.returncode
            ending = "stopped answering" if status is None else exit_reason(status)
            raise _WorkerLostError(self.end(f"its process {ending}."))
        if isinstance(answer, NdtstatsError):
            raise answer
        return answer

    def end(self, reason: str = "") -> str:
        """End the process and its children. Returns `reason` with what the last run printed."""
        assert self._process.stdin is not None
        with self._ending:
            if self._last_words is None:
                end_process_tree(self._process.pid, _GRACE_SECONDS)
                self._process.wait()
                with self._log, suppress(OSError):
                    self._last_words = with_output(reason, self._log.fileno())
                    self._process.stdin.close()
            return self._last_words or reason

    def _notice_exit(self) -> None:
        # A child that the model forked can hold the pipe open after the worker has died.
        self._process.wait()
        self._answers.put(None)


# Dask calls plain functions, so the workers of this process are kept here, by token and thread.
_workers: dict[tuple[str, int], _Worker] = {}
_dismissed: set[str] = set()
_registry = threading.Lock()


def run_batch(assignment: Assignment, rows: Floats) -> list[Outcome]:
    """The outcomes of the first rows: at least one, and as many as fit in the time slice."""
    outcomes = _attempt(assignment, rows, 0)
    for index, row in enumerate(rows[: len(outcomes)]):
        for attempt in range(1, assignment.retries + 1):
            if isinstance(outcomes[index], str):
                (outcomes[index],) = _attempt(assignment, row[None], attempt)
    return outcomes


def _attempt(assignment: Assignment, rows: Floats, attempt: int) -> list[Outcome]:
    key = (assignment.token, threading.get_ident())
    with _registry:
        if assignment.token in _dismissed:
            raise ComputationError("The runs were called off.")
        is_new = key not in _workers
        if is_new:
            _workers[key] = _Worker()
        worker = _workers[key]
    if is_new:
        worker.load(assignment)
    outcomes: list[Outcome] = []
    worker.send((rows, attempt))
    try:
        while ended := worker.receive(assignment.timeout):
            outcomes += ended
    except _WorkerLostError as lost:
        with _registry:
            _workers.pop(key, None)
        if assignment.vectorized and len(rows) > 1:
            # Any row of the one call may be at fault, so none is blamed until it is run alone.
            return outcomes or _attempt(assignment, rows[: len(rows) // 2], attempt)
        return [*outcomes, str(lost)][: len(rows)]
    return outcomes


def dismiss_workers(token: str) -> None:
    """End this process's workers for one set of runs, with all that they started."""
    with _registry:
        _dismissed.add(token)
        workers = [_workers.pop(key) for key in list(_workers) if key[0] == token]
    for worker in workers:
        worker.end()
