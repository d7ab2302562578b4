"""Progress of the runs, on standard error."""

import sys
import time

from ndtstats.uncertainty.propagate.execution import Progress

_QUIET_SECONDS = 1.0
_LONGEST_PAUSE = 300.0


class ProgressLine:
    """One line that is redrawn in a terminal. A log gets new lines, ever more rarely."""

    def __init__(self) -> None:
        self._pause = _QUIET_SECONDS
        self._due: float | None = None
        self._shown = False

    def __call__(self, progress: Progress) -> None:
        now, finished = time.monotonic(), progress.done == progress.total
        self._due = self._due or now + self._pause
        if now >= self._due or (finished and self._shown):
            if sys.stderr.isatty():
                # Ending on a return lets an error message overwrite the line.
                sys.stderr.write(f"{describe(progress):<60}" + ("\n" if finished else "\r"))
            else:
                sys.stderr.write(describe(progress) + "\n")
                self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            sys.stderr.flush()
            self._due, self._shown = now + self._pause, not finished


def describe(progress: Progress) -> str:
    parts = [f"Runs: {progress.done:,} of {progress.total:,} done"]
    if progress.failed:
        parts.append(f"{progress.failed:,} failed")
    if progress.seconds_left:
        parts.append(f"about {_duration(progress.seconds_left)} left")
    return ", ".join(parts)


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
