"""Ending a process with all that it started, however the study itself is ended."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

# A launcher such as mpirun gets this long to end what it started on other machines.
_GRACE_SECONDS = 2.0


def apart() -> dict[str, Any]:
    """Keywords of Popen that keep Ctrl-C from a child, which would take it for a failed run."""
    if sys.platform == "win32":
        import subprocess

        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def end_process_tree(leader: int, *, alive: bool = True) -> None:
    """Ask, and then force, its group and its descendants to end, even those in other groups."""
    import psutil

    family: list[Any] = []
    with suppress(psutil.Error):
        if alive:  # Otherwise its number may be another program's by now.
            process = psutil.Process(leader)
            family = process.children(recursive=True)
            # The leader may be this very process, which must live to force the others.
            family += [] if leader == os.getpid() else [process]
    for force in (False, True):
        for member in family:
            with suppress(psutil.Error):
                (member.kill if force else member.terminate)()
        if sys.platform != "win32" and (force or leader != os.getpid()):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(leader, signal.SIGKILL if force else signal.SIGTERM)
        deadline = time.monotonic() + _GRACE_SECONDS
        while not force and any(map(_is_running, family)) and time.monotonic() < deadline:
            time.sleep(0.005)


def _is_running(process: Any) -> bool:
    import psutil

    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


class _Terminated(BaseException):
    pass


@contextmanager
def tidy_on_sigterm() -> Iterator[None]:
    """SIGTERM still ends the program, but only after the code inside has tidied up."""

    def stop(*_: object) -> None:
        raise _Terminated

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    except _Terminated:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM) from None  # A container's first process ignores it.
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
