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


@dataclass(frozen=True)
class Assignment:
    """What every batch of one set of runs shares. `token` tells its workers from others."""

    token: str
    packed_call: bytes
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
        self._ended = False
        arguments = (self._process.stdout, self._answers)
        threading.Thread(target=forward_messages, args=arguments, daemon=True).start()

    def load(self, assignment: Assignment) -> None:
        """Import the model. The time-out is for runs, so it does not apply here."""
        # The caller's function may come from a module that only the caller's path can find.
        self._send([os.path.abspath(entry) for entry in sys.path])  # noqa: PTH100
        try:
            self.ask((assignment.packed_call, assignment.time_slice), None)
        except _WorkerLostError as lost:
            raise ComputationError(f"A worker could not load the model: {lost}") from None

    def ask(self, message: Any, timeout: float | None) -> Any:
        self._send(message)
        try:
            answer = self._answers.get(timeout=timeout and min(timeout, threading.TIMEOUT_MAX))
        except queue.Empty:
            self.end()
            reason = f"it was stopped at the time-out of {timeout:g} s."
        else:
            if isinstance(answer, NdtstatsError):
                raise answer
            if answer is not None:
                return answer
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            self.end()
            reason = f"its process {exit_reason(self._process.returncode)}."
        with self._log:
            raise _WorkerLostError(with_output(reason, self._log.fileno()))

    def end(self) -> None:
        with self._ending:
            if not self._ended:
                self._ended = True
                end_process_tree(self._process.pid, self._process.wait)
                self._process.wait()

    def _send(self, message: Any) -> None:
        assert self._process.stdin is not None
        # If the process is gone, the wait for its answer says so.
        with suppress(OSError):
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()


# Dask calls plain functions, so the workers of this process are kept here, by token and thread.
_workers: dict[tuple[str, int], _Worker] = {}
_dismissed: set[str] = set()
_registry = threading.Lock()


def run_batch(assignment: Assignment, rows: Floats) -> list[Outcome]:
    """The outcomes of the first rows: at least one, and as many as fit in the time slice."""
    outcomes = _attempt(assignment, rows)
    if outcomes is None:
        # No one can tell which row of the batch was at fault, so each is run by itself.
        return [run_batch(assignment, row[None])[0] for row in rows[:1]]
    for index, row in enumerate(rows[: len(outcomes)]):
        for _ in range(assignment.retries):
            if isinstance(outcomes[index], str):
                (outcomes[index],) = _attempt(assignment, row[None]) or ()
    return outcomes


def _attempt(assignment: Assignment, rows: Floats) -> list[Outcome] | None:
    """None if a worker was lost on a batch of several rows."""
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
    try:
        return worker.ask(rows, assignment.timeout)
    except _WorkerLostError as lost:
        with _registry:
            _workers.pop(key, None)
        return [str(lost)] if len(rows) == 1 else None


def dismiss_workers(token: str) -> None:
    """End this process's workers for one set of runs, with all that they started."""
    with _registry:
        _dismissed.add(token)
        workers = [_workers.pop(key) for key in list(_workers) if key[0] == token]
    for worker in workers:
        worker.end()
