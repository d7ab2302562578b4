"""The inside of a worker process. It talks to its parent by pickles on two private pipes."""

import os
import pickle
import queue
import random
import signal
import subprocess
import sys
import threading
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NdtstatsError
from ndtstats.uncertainty.models.base import Call, Outcome, with_output

_STANDARD_ERROR = 2
_GRACE_SECONDS = 0.5


def serve() -> None:
    """Answer batches until the parent goes. Standard error is a file that the parent reads."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What the model reads and prints must not get into the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(_STANDARD_ERROR, 1)
    sys.stdout = sys.stderr

    def answer(message: object) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    answer(True)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    packed_call, time_slice = inbox.get()
    try:
        call = pickle.loads(packed_call)
    except NdtstatsError as error:
        answer(error)
        return
    with call.model.ready():
        answer(True)
        while (rows := inbox.get()) is not None:
            answer(_run_rows(call, rows, time_slice))


def forward_messages(pipe: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """Pass on each message, and None when the other end is gone."""
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(pipe))
    inbox.put(None)


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    # Even a parent killed outright closes its pipe, so no solver is left running without it.
    forward_messages(requests, inbox)
    end_process_tree(os.getpid(), time.sleep)


def end_process_tree(leader: int, wait: Callable[[float], object]) -> None:
    """Ask first, so that a launcher such as mpirun can end what it started elsewhere."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        return
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            wait(_GRACE_SECONDS)
        os.killpg(leader, signal.SIGKILL)


def _run_rows(call: Call, rows: Floats, time_slice: float) -> list[Outcome]:
    if call.model.vectorized and len(rows) > 1:
        with suppress(NdtstatsError):  # The rows are then run one by one, to find the bad one.
            _begin_run(rows)
            signals, failures = call.at_once(rows[:, 0], rows[:, 1:-1])
            return [failures.get(row, value) for row, value in enumerate(signals.tolist())]
    outcomes: list[Outcome] = []
    deadline = time.monotonic() + time_slice
    for row in rows:
        _begin_run(row)
        outcome = call.once(row[:-1])
        sys.stderr.flush()
        failed = isinstance(outcome, str)
        outcomes.append(with_output(str(outcome), _STANDARD_ERROR) if failed else outcome)
        if time.monotonic() > deadline:
            break
    return outcomes


def _begin_run(inputs: Floats) -> None:
    """Empty the log, and tie a noisy model's draws to its inputs rather than to its worker."""
    if os.lseek(_STANDARD_ERROR, 0, os.SEEK_CUR):
        os.ftruncate(_STANDARD_ERROR, 0)
        os.lseek(_STANDARD_ERROR, 0, os.SEEK_SET)
    seed = zlib.crc32(inputs.tobytes())
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if openturns := sys.modules.get("openturns"):
        openturns.RandomGenerator.SetSeed(seed)
