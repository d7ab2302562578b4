"""Results as figures, an HTML report, a workbook and CSV tables."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.report.findings import Findings
from ndtstats.report.folder import OutputFolder

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ndtstats.workflow import StudyResult

__all__ = ["Findings", "OutputFolder", "plot", "to_html", "to_svg", "write_results"]


def findings_of(result: "StudyResult") -> tuple[Findings, ...]:
    """What `StudyResult.findings` gives."""
    return tuple(
        replace(import_module(f"{__name__}.chapters.{key}").findings(outcome), outcome=outcome)
        for key, outcome in result.outcomes.items()
    )


@checked
def plot(result: object, path: str | Path | None = None, *, ax: "Axes | None" = None) -> "Figure":
    """Draw a result's main picture.

    Args:
        result: A curve, fit, posterior or other result; or a whole study.
        path: Where to save the figure too, as .png, .svg or .pdf.
        ax: Matplotlib axes to draw on. A picture of several panels divides their place.

    Returns:
        The Matplotlib figure.

    Example:
        >>> from matplotlib.figure import Figure
        >>> from ndtstats.workflow import run_study
        >>> result = run_study({"sampling": {"tubes": 1000, "inspected": 100, "found": 1}})
        >>> left, right = Figure().subplots(1, 2)
        >>> plot(result, ax=right) is right.figure
        True
    """
    from ndtstats.report.figures import plot_result

    return plot_result(result, None if path is None else Path(path), ax)


@checked
def to_svg(result: object) -> str:
    """A result's main picture as the report shows it, several times faster than `plot`.

    Args:
        result: Whatever `plot` takes, or a figure of a study's `findings`.

    Returns:
        The text of an SVG file.

    Example:
        >>> from ndtstats.workflow import run_study
        >>> result = run_study({"sampling": {"tubes": 1000, "inspected": 100, "found": 1}})
        >>> "Defective tubes" in to_svg(result.findings[0].figure)
        True
    """
    from ndtstats.report.figures import render_svg

    return render_svg(result)


@checked
def to_html(result: "StudyResult", analysis: str | None = None) -> str:
    """A study's report, without writing any file.

    Args:
        result: What `run_study` returned.
        analysis: A key such as "pod", for that chapter alone. It is then a fragment for your own
            page, to be styled by this package's page.css.

    Returns:
        HTML that needs no other file.

    Example:
        >>> from ndtstats.workflow import run_study
        >>> result = run_study({"sampling": {"tubes": 1000, "inspected": 100, "found": 1}})
        >>> to_html(result).startswith("<!DOCTYPE html>")
        True
    """
    from ndtstats.report.page import Page

    chapters = {found.key: found for found in result.findings}
    if analysis is None:
        return Page().report(result)
    if analysis not in chapters:
        raise InputError(f"The study has no {analysis!r}. Choose from {', '.join(chapters)}.")
    return Page().chapter(chapters[analysis])


@checked
def write_results(result: "StudyResult", folder: OutputFolder) -> "StudyResult":
    """Write the report, result.json, the workbook, tables and figures, as `out=` does.

    Args:
        result: What `run_study` returned.
        folder: An output folder, entered by `with`.

    Returns:
        The result as written: it gains a warning if a file had to take another name.

    Example:
        >>> import tempfile
        >>> from ndtstats.report import OutputFolder
        >>> from ndtstats.workflow import run_study
        >>> result = run_study({"sampling": {"tubes": 1000, "inspected": 100, "found": 1}})
        >>> with tempfile.TemporaryDirectory() as name, OutputFolder(name) as folder:
        ...     written = write_results(result, folder)
        ...     (folder.path / "results.xlsx").exists()
        True
    """
    from ndtstats.report import files

    return files.write_results(result, folder)
