"""The short summary in the terminal: each answer, its few figures, and its caveats."""

import sys
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ndtstats.text import printable
from ndtstats.workflow.outcome import StudyResult

_WIDEST = 100


def print_summary(result: StudyResult, out: Path | None) -> None:
    console = Console()
    # In a file or a pipe each sentence stays on one line, where it can be searched for.
    console.width = min(console.width, _WIDEST) if console.is_terminal else sys.maxsize
    told: set[str] = set()
    for found in result.answers:
        console.print(Text.assemble(_text(f"{found.title}: ", "bold"), _text(found.answer)))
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
    _print_rows(console, [("Warning:", text) for text in warnings], "yellow")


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
