"""The inside of a worker process. It talks to its parent by pickles on two private pipes."""

import os
import pickle
import queue
import random
import signal
import sys
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NdtstatsError
from ndtstats.uncertainty.models.base import Call, Outcome
from ndtstats.uncertainty.models.process_output import with_output
from ndtstats.uncertainty.propagate.processes import end_process_tree

_STANDARD_ERROR = 2


def serve() -> None:
    """Load models and run batches until the parent goes. It reads standard error, a file."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What the model reads and prints must not get into the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(_STANDARD_ERROR, 1)
    sys.stdout = sys.stderr

    def answer(message: object) -> None:
        try:
            answers.write(pickle.dumps(message))
            answers.flush()
        except OSError:  # The parent is gone. The listener ends this process, after its children.
            threading.Event().wait()

    answer(True)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while True:
        if (request := inbox.get()) is None:
            continue
        if isinstance(request, bytes):
            try:
                call = pickle.loads(request)
            except NdtstatsError as error:
                answer(error)
            else:
                answer(True)
            continue
        with call.model.ready():
            for outcomes in _run_rows(call, *request):
                answer(outcomes)
        answer([])


def forward_messages(pipe: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """Pass on each message, and None when the other end is gone."""
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(pipe))
    inbox.put(None)


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    # Even a parent killed outright closes its pipe, so no solver is left running without it.
    forward_messages(requests, inbox)
    end_process_tree(os.getpid())
    os.kill(os.getpid(), signal.SIGTERM)  # Windows has no group that ends this process too.


def _run_rows(call: Call, rows: Floats, attempt: int, time_slice: float) -> Iterator[list[Outcome]]:
    """Each outcome is sent at once, so that the parent knows which run hangs or crashes."""
    if call.model.vectorized and len(rows) > 1:
        with suppress(NdtstatsError):  # The rows are then run one by one, to find the bad one.
            _begin_run(rows, attempt)
            signals, failures = call.at_once(rows[:, 0], rows[:, 1:-1])
            yield [failures.get(row, value) for row, value in enumerate(signals.tolist())]
            return
    deadline = time.monotonic() + time_slice
    for row in rows:
        _begin_run(row, attempt)
        outcome = call.once(row[:-1])
        sys.stderr.flush()
        yield [with_output(outcome, _STANDARD_ERROR) if isinstance(outcome, str) else outcome]
        if time.monotonic() > deadline:
            return


def _begin_run(inputs: Floats, attempt: int) -> None:
    """Empty the log, and tie a noisy model's draws to its inputs rather than to its worker."""
    if os.lseek(_STANDARD_ERROR, 0, os.SEEK_CUR):
        os.ftruncate(_STANDARD_ERROR, 0)
        os.lseek(_STANDARD_ERROR, 0, os.SEEK_SET)
    seed = zlib.crc32(inputs.tobytes(), attempt)
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if openturns := sys.modules.get("openturns"):
        openturns.RandomGenerator.SetSeed(seed)
