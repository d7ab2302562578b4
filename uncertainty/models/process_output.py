"""How a process ended and what it printed, for the record of a failed run."""

import os
import signal as signals

_KEPT_BYTES = 1000


def exit_reason(status: int) -> str:
    if status >= 0:
        return f"ended with exit status {status}"
    return f"was killed by signal {-status} ({signals.strsignal(-status)})"


def with_output(reason: str, descriptor: int, title: str = "Output of the run") -> str:
    """`reason`, followed by the start and the end of an open file."""
    length = os.lseek(descriptor, 0, os.SEEK_END)
    os.lseek(descriptor, 0, os.SEEK_SET)
    content = os.read(descriptor, _KEPT_BYTES if length > 2 * _KEPT_BYTES else length)
    if length > 2 * _KEPT_BYTES:
        os.lseek(descriptor, -_KEPT_BYTES, os.SEEK_END)
        content += b"\n[...]\n" + os.read(descriptor, _KEPT_BYTES)
    text = content.decode(errors="replace").strip()
    return f"{reason}\n{title}:\n{text}" if text else reason
