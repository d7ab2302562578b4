"""Keeps what a user's model prints away from the JSON on standard output."""

import atexit
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress

_STDOUT, _STDERR = 1, 2


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Divert Python's stream and the descriptor too, which C code and child processes write to."""
    _flush()
    original = os.dup(_STDOUT)
    _divert()
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(original, _STDOUT)
        os.close(original)
        # Exit handlers and Fortran's buffers print later still. The last one registered runs first.
        atexit.unregister(_divert)
        atexit.register(_divert)


def _divert() -> None:
    with suppress(OSError):  # there may be no standard error
        os.dup2(_STDERR, _STDOUT)


def _flush() -> None:
    import ctypes

    for stream in (sys.stdout, sys.__stdout__):
        if stream is not None:
            stream.flush()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
