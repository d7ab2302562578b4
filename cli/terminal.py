"""What the terminal shows: progress, then each answer with its few figures and its caveats."""

import logging
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ndtstats.results import worst_first
from ndtstats.text import printable
from ndtstats.workflow import StudyResult

_WIDEST = 100
_QUIET_SECONDS = 1.0
_LONGEST_PAUSE = 300.0


class Notices(logging.Formatter):
    """What the library must say before it works on, such as that stored runs will not serve."""

    def format(self, record: logging.LogRecord) -> str:
        return printable(f"Warning: {record.getMessage()}")


class ProgressLine:
    """One line on standard error, redrawn in a terminal. A log gets new lines, ever more rarely."""

    def __init__(self) -> None:
        self._pause, self._due, self._shown = _QUIET_SECONDS, 0.0, False
        self._start: tuple[float, int] | None = None

    def __call__(self, what: str, done: int, total: int) -> None:
        now, finished = time.monotonic(), done == total
        self._due = self._due or now + self._pause
        since, had = self._start = self._start or (now, done)
        if now >= self._due or (finished and self._shown):
            line = f"{what}: {done:,} of {total:,} done"
            if had < done < total:
                line += f", about {_duration((now - since) * (total - done) / (done - had))} left"
            if sys.stderr.isatty():
                # Ending on a return lets an error message overwrite the line.
                sys.stderr.write(f"{line:<60}" + ("\n" if finished else "\r"))
            else:
                sys.stderr.write(line + "\n")
                self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            sys.stderr.flush()
            self._due, self._shown = now + self._pause, not finished
        if finished:
            self._start = None


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def print_summary(result: StudyResult, out: Path | None) -> None:
    console = Console()
    # In a file or a pipe each sentence stays on one line, where it can be searched for.
    console.width = min(console.width, _WIDEST) if console.is_terminal else sys.maxsize
    told: set[str] = set()
    for found in result.answers:
        console.print(Text.assemble(_text(f"{found.title}: ", "bold"), _text(found.answer)))
        if verdict := found.verdict:
            _print_rows(console, [(f"Requirement {verdict.word}:", verdict.text)], "bold")
        for rows in (found.headline, found.listing):
            width = max((len(label) for label, _ in rows), default=0)
            _print_rows(console, [(label.ljust(width), text) for label, text in rows], "cyan")
        _print_warnings(console, [text for text in found.warnings if text not in told])
        told.update(found.warnings)
        console.print()
    _print_warnings(console, result.general_warnings)
    closing = f"Report: {out / 'report.html'}" if out else "Add --out DIR for the full report."
    console.print(_text(closing, "dim"), soft_wrap=True)


def _print_warnings(console: Console, warnings: Sequence[str]) -> None:
    _print_rows(console, [("Warning:", text) for text in worst_first(warnings)], "yellow")


def _print_rows(console: Console, rows: Sequence[tuple[str, str]], style: str) -> None:
    for label, text in rows:
        if console.is_terminal:
            grid = Table.grid(padding=(0, 2))
            grid.add_column(no_wrap=True)
            grid.add_column(overflow="fold")
            grid.add_row(_text(label, style), _text(text))
            console.print(Padding(grid, (0, 0, 0, 2), expand=False))
        else:
            console.print(_text(f"  {label}  {text}"))


def _text(text: str, style: str = "") -> Text:
    """Never markup, and spelled out where the terminal's encoding lacks a sign."""
    encoding = sys.stdout.encoding or "utf-8"
    return Text(printable(text).encode(encoding, "backslashreplace").decode(encoding), style)
