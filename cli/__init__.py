"""The command, study files and the report. From Python: run a study, or plot any result."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ndtstats.cli.outcome import StudyResult

__all__ = ["plot", "run_study"]

# Imports wait inside the functions: `ndtstats --help` passes through this file.


def run_study(
    path: str | Path, *, out: str | Path | None = None, seed: int | None = None
) -> "StudyResult":
    """Do what `ndtstats run` does, without the summary. A study file can run code."""
    from ndtstats.cli.runner import run_file

    return run_file(Path(path), out=None if out is None else Path(out), seed=seed)


def plot(result: object, path: str | Path | None = None) -> "Figure":
    """A result's main picture. `path` also saves it, as .png, .svg or .pdf."""
    from ndtstats.cli.output.figures import plot_result

    return plot_result(result, None if path is None else Path(path))
