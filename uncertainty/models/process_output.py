"""How a process ended and what it printed, for the record of a failed run."""

import os
import signal as signals

_KEPT_BYTES = 1000


def exit_reason(status: int) -> str:
    if status >= 0:
        return f"ended with exit status {status}"
    return f"was killed by signal {-status} ({signals.strsignal(-status)})"


def wide_encoding(content: bytes) -> str | None:
    """The kind of UTF-16, which PowerShell and some solvers write, with or without its mark."""
    head = content[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if head.startswith("\ufeff".encode(encoding)) or high_bytes.count(0) > len(head) / 3:
            return encoding
    return None


def decoded(content: bytes) -> str:
    return content.decode(wide_encoding(content) or "utf-8", "replace").removeprefix("\ufeff")


def with_output(reason: str, descriptor: int, title: str = "Output of the run") -> str:
    """`reason`, followed by the start and the end of an open file."""
    length = os.lseek(descriptor, 0, os.SEEK_END)
    os.lseek(descriptor, 0, os.SEEK_SET)
    text = decoded(os.read(descriptor, _KEPT_BYTES if length > 2 * _KEPT_BYTES else length))
    if length > 2 * _KEPT_BYTES:
        os.lseek(descriptor, -_KEPT_BYTES, os.SEEK_END)
        text += "\n[...]\n" + decoded(os.read(descriptor, _KEPT_BYTES))
    text = text.strip()
    return f"{reason}\n{title}:\n{text}" if text else reason
