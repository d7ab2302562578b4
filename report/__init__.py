"""Results as figures, an HTML report, a workbook and CSV tables."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ndtstats.report.findings import Findings
from ndtstats.report.folder import OutputFolder

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ndtstats.workflow import StudyResult

__all__ = ["Findings", "OutputFolder", "findings_of", "plot", "write_results"]


def findings_of(result: "StudyResult") -> tuple[Findings, ...]:
    """What the summary and the report say of each analysis, in the order of running."""
    return tuple(
        outcome
        if isinstance(outcome, Findings)
        else replace(
            import_module(f"ndtstats.report.chapters.{key}").findings(outcome),
            result=outcome.stored(),
            warnings=outcome.warnings,
        )
        for key, outcome in result.outcomes.items()
    )


def write_results(result: "StudyResult", folder: OutputFolder) -> "StudyResult":
    from ndtstats.report import files

    return files.write_results(result, folder)


def plot(result: object, path: str | Path | None = None, *, ax: "Axes | None" = None) -> "Figure":
    """A result's main picture. `path` also saves it, as .png, .svg or .pdf."""
    from ndtstats.report.figures import plot_result

    return plot_result(result, None if path is None else Path(path), ax)
