"""Watches worker processes, so that a run that hangs or crashes costs that run alone."""

import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ndtstats.arguments import Floats
from ndtstats.errors import ComputationError, NdtstatsError
from ndtstats.uncertainty.models.base import Outcome
from ndtstats.uncertainty.models.process_output import exit_reason, with_output
from ndtstats.uncertainty.propagate.processes import apart, end_process_tree
from ndtstats.uncertainty.propagate.worker import forward_messages

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from ndtstats.uncertainty.propagate.worker import serve; serve()"
)
_GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Assignment:
    """What every batch of one set of runs shares. `token` tells it from other sets."""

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
            **apart(),
        )
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._loaded = b""
        self._ending = threading.Lock()
        self._last_words: str | None = None
        arguments = (self._process.stdout, self._answers)
        threading.Thread(target=forward_messages, args=arguments, daemon=True).start()
        threading.Thread(target=self._notice_exit, daemon=True).start()

    def load(self, assignment: Assignment) -> None:
        """Import the model, if it is a new one. The time-out is for runs, and does not apply."""
        if self._loaded == assignment.packed_call:
            return
        # The caller's function may come from a module that only the caller's path can find.
        path = [str(Path(entry).absolute()) for entry in sys.path]
        try:
            for message in [*([] if self._loaded else [path]), assignment.packed_call]:
                self.send(message)
                self.receive(None)
        except _WorkerLostError as lost:
            raise ComputationError(f"A worker could not load the model: {lost}") from None
        self._loaded = assignment.packed_call

    def is_alive(self) -> bool:
        return self._last_words is None and self._process.returncode is None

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
                end_process_tree(self._process.pid, alive=self._process.returncode is None)
                self._process.wait()
                with self._log, suppress(OSError):
                    self._last_words = with_output(reason, self._log.fileno())
                    self._process.stdin.close()
            return self._last_words or reason

    def _notice_exit(self) -> None:
        # A child that the model forked can hold the pipe open after the worker has died.
        self._process.wait()
        self._answers.put(None)


class Crew:
    """The worker processes of one machine. They are kept between sets of runs, to save starts."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, str] = {}
        self._called_off: set[str] = set()
        self._lock = threading.Lock()
        weakref.finalize(self, _end_all, self._idle)

    def run(self, assignment: Assignment, rows: Floats) -> list[Outcome]:
        """The outcomes of the first rows: at least one, and as many as fit in the time slice."""
        outcomes = self._attempt(assignment, rows, 0)
        for index, row in enumerate(rows[: len(outcomes)]):
            for attempt in range(1, assignment.retries + 1):
                if isinstance(outcomes[index], str):
                    (outcomes[index],) = self._attempt(assignment, row[None], attempt)
        return outcomes

    def call_off(self, token: str) -> None:
        """End the runs of one assignment that are still under way, with all that they started."""
        with self._lock:
            self._called_off.add(token)
            busy = [worker for worker, task in self._busy.items() if task == token]
        _end_all(busy)

    def dismiss(self) -> None:
        with self._lock:
            _end_all(self._idle)

    def _attempt(self, assignment: Assignment, rows: Floats, attempt: int) -> list[Outcome]:
        outcomes: list[Outcome] = []
        try:
            with self._worker(assignment.token) as worker:
                worker.load(assignment)
                worker.send((rows, attempt, assignment.time_slice))
                while ended := worker.receive(assignment.timeout):
                    outcomes += ended
        except _WorkerLostError as lost:
            if assignment.vectorized and len(rows) > 1:
                # Any row of the one call may be at fault: none is blamed until it is run alone.
                return outcomes or self._attempt(assignment, rows[: len(rows) // 2], attempt)
            return [*outcomes, str(lost)][: len(rows)]
        return outcomes

    @contextmanager
    def _worker(self, token: str) -> Iterator[_Worker]:
        with self._lock:
            if token in self._called_off:
                raise ComputationError("The runs were called off.")
            self._idle[:] = [worker for worker in self._idle if worker.is_alive()]
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy[worker] = token
        try:
            yield worker
        except BaseException:
            worker.end()
            raise
        finally:
            with self._lock:
                del self._busy[worker]
                self._idle.append(worker)


def _end_all(workers: list[_Worker]) -> None:
    """All at once, since each may take its time."""
    threads = [threading.Thread(target=workers.pop().end) for _ in range(len(workers))]
    for thread in threads:
        try:
            thread.start()
        except RuntimeError:  # No thread can start while Python shuts down.
            thread.run()
    for thread in threads:
        if thread.ident:
            thread.join()
