"""One process does all the work. It stays warm for quick answers, and can be stopped at will."""

import asyncio
import atexit
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from ndtstats.errors import ComputationError, NdtstatsError, explain

# How long a stopped study gets to store its runs and end its solvers.
_GRACE_SECONDS = 5.0
_PROGRESS_SECONDS = 0.1


class StoppedError(NdtstatsError):
    """The user stopped the work."""


class Worker:
    """Calls the methods of a `Desk` in another process, one at a time."""

    def __init__(self) -> None:
        self.progress: dict[str, Any] = {}
        self._turn, self._closed = asyncio.Lock(), False
        self._start()
        # Python waits for its children at exit, and a closed pipe is what ends this one.
        atexit.register(lambda: self._pipe.close())

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._stop = context.Event()
        self._process = context.Process(target=_serve, args=(theirs, self._stop))
        self._process.start()
        theirs.close()

    async def call(self, method: str, **arguments: Any) -> Any:
        async with self._turn:
            self._stop.clear()
            try:
                reply = await asyncio.to_thread(self._exchange, method, arguments)
            finally:
                self.progress = {}
        if isinstance(reply, Exception):
            raise reply
        return reply

    def _exchange(self, method: str, arguments: dict[str, Any]) -> Any:
        if self._closed:
            return StoppedError()
        if not self._process.is_alive():
            self._start()
        deadline = None
        with suppress(EOFError, OSError):
            self._pipe.send((method, arguments))
            while deadline is None or time.monotonic() < deadline:
                if self._stop.is_set() and deadline is None:
                    deadline = time.monotonic() + _GRACE_SECONDS
                if self._pipe.poll(_PROGRESS_SECONDS):
                    done, content = self._pipe.recv()
                    if done and not self._stop.is_set():
                        return content
                    if done:
                        break  # it may have been cut off in an import, so it is replaced
                    self.progress = content
        self._process.kill()
        self._process.join()
        stopped = self._stop.is_set()
        if not self._closed:
            self._start()
        if stopped:
            return StoppedError()
        return ComputationError("The analysis ended abruptly. Its model may have crashed.")

    def stop(self) -> None:
        if self._turn.locked():
            self._stop.set()

    async def close(self) -> None:
        self._closed = True
        self.stop()
        async with self._turn:
            self._process.kill()


def _serve(pipe: Connection, stop: Any) -> None:
    _Working(pipe, stop).serve()


class _Working(logging.Handler):
    """The other end of the pipe. It also passes on what the library says before it works on."""

    def __init__(self, pipe: Connection, stop: Any) -> None:
        super().__init__(logging.WARNING)
        self._pipe, self._stop = pipe, stop
        self._busy, self._sending = False, threading.Lock()
        self._news: dict[str, Any] = {}

    def serve(self) -> None:
        signal.signal(signal.SIGINT, self._interrupt)
        from ndtstats.app.desk import Desk

        logging.getLogger("ndtstats").addHandler(self)
        threading.Thread(target=self._watch, daemon=True).start()
        desk = Desk(self._progress)
        with suppress(EOFError, OSError):
            while True:
                method, arguments = self._pipe.recv()
                reply = self._reply(getattr(desk, method), arguments)
                with self._sending:
                    self._news = {}
                    self._pipe.send((True, reply))

    def _reply(self, method: Callable[..., Any], arguments: dict[str, Any]) -> Any:
        try:
            try:
                self._busy = True
                return method(**arguments)
            finally:
                self._busy = False
        except KeyboardInterrupt:
            return StoppedError()
        except NdtstatsError as error:
            return error
        except Exception as error:
            if os.environ.get("NDTSTATS_DEBUG"):
                sys.excepthook(*sys.exc_info())
            return ComputationError(explain(error))

    def _interrupt(self, *_: object) -> None:
        """Stopping is a Ctrl-C, after which a study stores its runs and ends its solvers."""
        if self._busy:
            self._busy = False
            raise KeyboardInterrupt

    def _watch(self) -> None:
        parent = multiprocessing.parent_process()
        while parent is not None:
            time.sleep(_PROGRESS_SECONDS)
            with self._sending, suppress(OSError):
                if self._busy and self._news:
                    self._pipe.send((False, self._news))
            if self._busy and (self._stop.is_set() or not parent.is_alive()):
                signal.raise_signal(signal.SIGINT)

    def _progress(self, what: str, done: int, total: int) -> None:
        self._news = self._news | {"what": what, "done": done, "total": total}

    def emit(self, record: logging.LogRecord) -> None:
        self._news = self._news | {"notice": record.getMessage()}
