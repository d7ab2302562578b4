"""The command. `run_study` and `plot` are those of `ndtstats.workflow` and `ndtstats.report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ndtstats.report import plot
    from ndtstats.workflow import StudyResult

__all__ = ["plot", "run_study"]

# Imports wait inside the functions: `ndtstats --help` passes through this file.


def run_study(
    path: Any, *, out: str | Path | None = None, seed: int | None = None
) -> "StudyResult":
    """`ndtstats.workflow.run_study`, whose first parameter is called `path` here."""
    from ndtstats import workflow

    return workflow.run_study(path, out=out, seed=seed)


def __getattr__(name: str) -> Any:
    if name != "plot":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ndtstats.report import plot

    return plot
